import { nowUs } from '../../system/clock';

const LONGEST_TURN_US = 20_000;

export interface Beat {
  /** Beats since the clock's zero. */
  index: number;
  /** Beats left out just before this one, because too many had fallen due. */
  skipped: number;
}

/** Calls back once for each multiple of a period on the monotonic clock, and catches up after a blocked main thread. */
export class Metronome {
  private next: number;
  private timer: NodeJS.Timeout | undefined;
  private running = true;

  constructor(
    private readonly periodUs: number,
    private readonly longestBacklog: number,
    private readonly onBeat: (beat: Beat) => void,
  ) {
    this.next = this.due();
    this.schedule();
  }

  /** How many beats have fallen due and not yet been called. */
  backlog(): number {
    return this.running ? Math.min(this.longestBacklog, this.due() - this.next) : 0;
  }

  stop({ catchUp }: { catchUp: boolean }): void {
    if (catchUp) this.beatUntil(Infinity);
    this.running = false;
    clearTimeout(this.timer);
  }

  /** The first beat that is still to come. */
  private due(): number {
    return Math.floor(nowUs() / this.periodUs) + 1;
  }

  private schedule(): void {
    const waitMs = Math.max(0, Math.ceil((this.next * this.periodUs - nowUs()) / 1000));
    this.timer = setTimeout(() => {
      this.beatUntil(nowUs() + LONGEST_TURN_US);
      if (this.running) this.schedule();
    }, waitMs);
  }

  private beatUntil(deadlineUs: number): void {
    const due = this.due();
    while (this.running && this.next < due && nowUs() < deadlineUs) {
      const skipped = Math.max(0, due - this.next - this.longestBacklog);
      this.next += skipped + 1;
      this.onBeat({ index: this.next - 1, skipped });
    }
  }
}
