export const TICK_MS = 100;
const MOST_PER_TICK_US = 2 * TICK_MS * 1000;

/**
 * How long a device has sent nothing. Time during which the main thread was blocked hardly counts,
 * since what the device sent meanwhile may still be waiting in its queue.
 */
export class SilenceWatch {
  silentUs = 0;
  private lastTickUs: number | null = null;

  heard(): void {
    this.silentUs = 0;
  }

  /** Called every `TICK_MS`. */
  tick(nowUs: number): void {
    this.silentUs += Math.min(MOST_PER_TICK_US, nowUs - (this.lastTickUs ?? nowUs));
    this.lastTickUs = nowUs;
  }
}
