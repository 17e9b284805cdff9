import { CapstanError } from '@shared/errors';
import type { DeviceInfo } from '@shared/media/devices';
import type { Warn } from './recording';
import { SilenceWatch } from './timing/silence-watch';

const WARN_AFTER_US = 1_200_000;
/** Many cameras take this long to wake. */
const FIRST_WARN_AFTER_US = 3_000_000;

/** Notices a device that has stopped sending: first to say so, and at last to give up. */
export class Watchdog {
  private readonly watch = new SilenceWatch();
  private everHeard = false;
  private warned = false;

  constructor(
    /** Such as "The camera has sent no picture". */
    private readonly complaint: () => string,
    /** The usual time from one delivery to the next. */
    private readonly intervalUs: number,
    private readonly giveUpSeconds: number,
    private readonly warn: Warn,
    private readonly device: DeviceInfo,
  ) {}

  heard(): void {
    this.watch.heard();
    this.everHeard = true;
    this.warned = false;
  }

  /** Waits the whole time again, with no second warning. */
  startOver(): void {
    this.watch.heard();
  }

  /** Called every `TICK_MS`. Returns the failure once it is time to give up. */
  tick(nowUs: number): CapstanError | null {
    this.watch.tick(nowUs);
    const silentUs = this.watch.silentUs - 2 * this.intervalUs;
    const check = `Check ${this.device.backend === 'stream' ? 'the sender and the network' : 'its cable and signal'}`;
    if (!this.warned && silentUs > (this.everHeard ? WARN_AFTER_US : FIRST_WARN_AFTER_US)) {
      this.warned = true;
      this.warn(
        `${this.complaint()} for over a second. Capstan is waiting for it, and the file is safe. ${check}.`,
        true,
      );
    }
    if (this.giveUpSeconds === 0 || silentUs < this.giveUpSeconds * 1e6) return null;
    return new CapstanError(
      'stalled',
      `${this.complaint()} for ${this.giveUpSeconds} s. ${check}, or raise stallSeconds.`,
    );
  }
}
