/** A main thread that was away longer than this has left packets waiting in ffmpeg. */
const BLOCKED_US = 100_000;
const CAUGHT_UP_US = 40_000;

/**
 * Tells when ffmpeg received each packet. That is when we read it, except after the main thread was blocked:
 * the backlog then comes all at once, and is spaced out again by the device's own times.
 */
export class ArrivalClock {
  private awakeUs: number | null = null;
  private backlogUntilUs = 0;
  private last: { deviceUs: number; arrivalUs: number } | null = null;

  constructor(private readonly periodUs: number) {}

  /** To be called every few hundredths of a second. */
  tick(nowUs: number): void {
    const awayUs = nowUs - (this.awakeUs ?? nowUs);
    // A backlog is read far faster than it built up; this bounds the harm of device times that run slow.
    if (awayUs > BLOCKED_US) this.backlogUntilUs = Math.max(this.backlogUntilUs, nowUs) + 2 * awayUs;
    this.awakeUs = nowUs;
  }

  hasBacklog(nowUs: number): boolean {
    this.tick(nowUs);
    return nowUs < this.backlogUntilUs;
  }

  arrivalOf(deviceUs: number, nowUs: number): number {
    let arrivalUs = nowUs;
    if (this.hasBacklog(nowUs) && this.last) {
      const stepUs = deviceUs - this.last.deviceUs;
      const believable = stepUs > this.periodUs / 4 && this.last.arrivalUs + stepUs < nowUs + CAUGHT_UP_US;
      arrivalUs = Math.min(nowUs, Math.round(this.last.arrivalUs + (believable ? stepUs : this.periodUs)));
      if (nowUs - arrivalUs < CAUGHT_UP_US) this.backlogUntilUs = 0;
    }
    this.last = { deviceUs, arrivalUs };
    return arrivalUs;
  }
}
