import type { GapCause } from '@shared/recording/report';
import { emptyTally, type Tally, type TimedFrame } from '../slot';
import { type SlotClock, SlotTimeline } from './slot-timeline';

/** Keeps a product that is a whole number on paper from falling just below it. */
const ROUNDING = 1e-7;

export interface PlacedPicture {
  picture: Uint8Array | GapCause;
  tally: Tally;
}

/** Fills the file's slots one after another from the camera's, accounting for each frame and each empty slot. */
export class PictureTrack {
  /** Filled slots that wait for their sound. */
  readonly ready: PlacedPicture[] = [];
  /** The file's next slot. */
  next = 0;
  /** True once the time of slot `limit` has come. */
  full = false;
  private readonly timeline: SlotTimeline<TimedFrame>;
  private tally = emptyTally();
  private last: { cameraSlot: number; timeUs: number } | null = null;
  private lastCause: { slot: number; cause: GapCause } | null = null;

  constructor(
    cameraPeriodUs: number,
    /** File slots for each slot of the camera. Below 1, pictures are left out. */
    private readonly ratio: number,
    clock: SlotClock,
    public limit: number,
  ) {
    this.timeline = new SlotTimeline(cameraPeriodUs, clock, (frame, slot) => this.place(frame, slot));
  }

  get begun(): boolean {
    return this.timeline.begun;
  }

  /** The place of a moment in the file, in slots and fractions of one. */
  slotAt(timeUs: number): number {
    return this.timeline.slotAt(timeUs) * this.ratio;
  }

  push(frame: TimedFrame): void {
    // Many cameras begin with a broken frame or two; the recording begins with the first good one.
    if (this.begun || !frame.damaged) this.timeline.push(frame);
  }

  flush(): void {
    this.timeline.flush();
  }

  /** Gives up on the slots that were over by `timeUs`. */
  fillUntil(timeUs: number): void {
    this.flush();
    this.fill(Math.floor(this.slotAt(timeUs)), 'no-picture');
  }

  /** What is not yet counted in any slot. */
  takeTally(): Tally {
    const { tally } = this;
    this.tally = emptyTally();
    return tally;
  }

  private place(frame: TimedFrame, cameraSlot: number): void {
    if (this.full) return;
    const previous = this.last ?? { cameraSlot: -1, timeUs: frame.timeUs };
    // A count that leaps with no time passing is a fault of the counter.
    const skipped = this.last
      ? Math.min(frame.skipped, Math.max(0, cameraSlot - previous.cameraSlot - 1))
      : 0;
    const overflowed = Math.min(skipped, frame.overflowed);
    const slot = this.fileSlot(cameraSlot);
    const { tally } = this;
    if (this.next < this.limit) {
      tally.lost += skipped - overflowed;
      tally.dropped += overflowed;
    }
    this.fill(
      this.fileSlot(cameraSlot - skipped),
      this.ratio > 1 && cameraSlot - skipped - previous.cameraSlot === 1 ? 'slow-camera' : 'no-picture',
    );
    this.fill(slot, overflowed > 0 ? 'overflow' : 'driver');
    if (this.full) return;

    this.tally.beats += this.last ? 1 + skipped : 0;
    this.tally.beatsUs += frame.timeUs - previous.timeUs;
    this.last = { cameraSlot, timeUs: frame.timeUs };
    if (frame.damaged) {
      this.tally.damaged += 1;
      // At a lower rate, a later picture may yet fill this slot.
      this.lastCause = { slot, cause: 'damaged' };
      this.fill(Math.min(this.limit, slot + 1, this.fileSlot(cameraSlot + 1)), 'damaged', false);
    } else if (slot === this.next) {
      this.emit(frame.data);
    } else {
      this.tally.dropped += 1;
      if (cameraSlot > previous.cameraSlot && slot === this.fileSlot(previous.cameraSlot))
        this.tally.thinned += 1;
    }
  }

  private fileSlot(cameraSlot: number): number {
    return Math.floor(cameraSlot * this.ratio + ROUNDING);
  }

  private fill(until: number, cause: GapCause, timeHasCome = true): void {
    while (this.next < Math.min(until, this.limit))
      this.emit(this.lastCause?.slot === this.next ? this.lastCause.cause : cause);
    if (timeHasCome && until >= this.limit) this.full = true;
  }

  private emit(picture: PlacedPicture['picture']): void {
    this.ready.push({ picture, tally: this.takeTally() });
    this.next += 1;
  }
}
