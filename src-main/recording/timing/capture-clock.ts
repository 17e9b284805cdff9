/** A driver on the host's clock may stamp a frame a moment after we read that clock. */
const EARLY_SLACK_US = 5000;
const PLAUSIBLE_DELAY_US = 3_000_000;
/** How much slower than the host's a device's own clock may run. */
const CREEP = 0.005;
const LAG_LIMIT_US = { hostClock: 1_000_000, ownClock: 200_000 };
const LAG_PATIENCE_US = 1_000_000;

/**
 * Turns a device's timestamps, with all their faults, into capture times on the host's clock.
 * The timestamps give the spacing, since they do not suffer from delivery; arrival times keep them honest.
 */
export class CaptureClock {
  private lastDeviceUs: number | null = null;
  /** Added to a timestamp. Zero for as long as the device is believed to use the host's clock. */
  private offsetUs = 0;
  /** The usual time from capture to arrival, learnt while timestamps could be believed. */
  private delayUs: number | null = null;
  private lagging: { sinceUs: number; lagUs: number } | null = null;

  constructor(private readonly framePeriodUs: number) {}

  captureTimeUs(deviceUs: number | null, arrivalUs: number): number {
    const estimateUs = arrivalUs - (this.delayUs ?? 0);
    if (deviceUs === null) return estimateUs;
    const stepUs = this.lastDeviceUs === null ? null : deviceUs - this.lastDeviceUs;
    this.lastDeviceUs = deviceUs;
    const lagUs = estimateUs - (deviceUs + this.offsetUs);
    const onHostClock = this.offsetUs === 0;

    const inFuture = onHostClock ? deviceUs > arrivalUs + EARLY_SLACK_US : lagUs < 0;
    const broken = stepUs === null ? lagUs > PLAUSIBLE_DELAY_US : stepUs < this.framePeriodUs / 16;
    if (inFuture || broken || this.staysBehind(lagUs, arrivalUs, onHostClock)) {
      this.offsetUs += lagUs;
      this.lagging = null;
    } else if (onHostClock) {
      const delayUs = Math.max(0, arrivalUs - deviceUs);
      this.delayUs = Math.min(delayUs, (this.delayUs ?? delayUs) + this.framePeriodUs * CREEP);
    } else {
      this.offsetUs += Math.min(lagUs, (stepUs ?? 0) * CREEP);
    }
    return deviceUs + this.offsetUs;
  }

  /** Frames that were only held up come in a burst, and their lag shrinks. A lag that stays is a wrong clock. */
  private staysBehind(lagUs: number, arrivalUs: number, onHostClock: boolean): boolean {
    if (lagUs < LAG_LIMIT_US[onHostClock ? 'hostClock' : 'ownClock']) {
      this.lagging = null;
      return false;
    }
    const catchingUp = this.lagging !== null && lagUs < this.lagging.lagUs - this.framePeriodUs;
    const heldUpAgain = this.lagging !== null && lagUs > this.lagging.lagUs + LAG_PATIENCE_US / 2;
    if (!this.lagging || catchingUp || heldUpAgain) this.lagging = { sinceUs: arrivalUs, lagUs };
    return arrivalUs - this.lagging.sinceUs > LAG_PATIENCE_US;
  }
}
