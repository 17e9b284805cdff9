const KEPT_SAMPLES = 30;
/** Times are left exactly as sent until the two clocks are surely this far apart. */
const DEAD_BAND_US = 20_000;
/** Faster than quartz clocks drift apart, and slow enough for the recorder to follow unnoticed. */
const SLEW = 0.0003;
/** So large a difference is a machine that has slept. */
const LEAP_US = 2_000_000;
const MOST_AHEAD_US = 5_000_000;
const MOST_BEHIND_US = 60_000_000;

/** Places the sender's timestamps on this machine's clock, keeping their spacing. */
export class SenderClock {
  private samples: { offsetUs: number; doubtUs: number }[] = [];
  private applied: { offsetUs: number; atUs: number } | null = null;

  get known(): boolean {
    return this.applied !== null;
  }

  /** A ping left at `sentUs`, was answered at `senderUs` on the sender's clock, and the answer came at `nowUs`. */
  measure(sentUs: number, senderUs: number, nowUs: number): void {
    const sample = {
      offsetUs: Math.round((sentUs + nowUs) / 2 - senderUs),
      doubtUs: Math.abs(nowUs - sentUs) / 2,
    };
    if (
      this.applied &&
      Math.abs(sample.offsetUs - this.best.offsetUs) > LEAP_US + sample.doubtUs + this.best.doubtUs
    )
      [this.samples, this.applied] = [[], null];
    this.samples = [...this.samples.slice(1 - KEPT_SAMPLES), sample];
    const { offsetUs, doubtUs } = this.best;
    const applied = this.applied ?? { offsetUs, atUs: nowUs };
    const errorUs = offsetUs - applied.offsetUs;
    const stepUs =
      Math.abs(errorUs) > DEAD_BAND_US + doubtUs ? Math.sign(errorUs) * SLEW * (nowUs - applied.atUs) : 0;
    this.applied = { offsetUs: applied.offsetUs + stepUs, atUs: nowUs };
  }

  /** A time that cannot be true gives way to the time of arrival, so that no sender can flood a file with filler. */
  localUs(senderUs: number, nowUs: number): number {
    const timeUs = senderUs + this.applied!.offsetUs;
    return timeUs > nowUs + MOST_AHEAD_US || timeUs < nowUs - MOST_BEHIND_US ? nowUs : timeUs;
  }

  /** Uncertain by half the shortest round trip. */
  delayUs(senderUs: number, nowUs: number): number {
    return nowUs - senderUs - this.best.offsetUs;
  }

  private get best(): SenderClock['samples'][number] {
    return this.samples.reduce((best, sample) => (sample.doubtUs <= best.doubtUs ? sample : best));
  }
}
