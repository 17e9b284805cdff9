import type { CameraFeed } from '../feeds/camera-feed';
import type { Warn } from '../recording';
import { messageOf } from '@shared/errors';
import { SilenceWatch } from '../timing/silence-watch';
import { isBlank } from './luma';
import { tapLuma } from './luma-tap';

/** Notices that a camera has sent no picture, or only a blank one, for too long. */
export class SignalWatch {
  private readonly watch = new SilenceWatch();
  private readonly heard = (): void => this.watch.heard();
  private readonly stopTap: () => void;

  constructor(
    private readonly camera: CameraFeed,
    private readonly limitSeconds: number,
    warn: Warn,
  ) {
    this.stopTap = tapLuma(
      camera,
      (luma) => isBlank(luma) || this.heard(),
      (error) => {
        warn(`${messageOf(error)} A blank picture will not count as a loss of signal.`);
        camera.on('frame', this.heard);
      },
    );
  }

  /** Called every `TICK_MS`. */
  isLost(nowUs: number): boolean {
    this.watch.tick(nowUs);
    return this.watch.silentUs > this.limitSeconds * 1e6;
  }

  close(): void {
    this.stopTap();
    this.camera.off('frame', this.heard);
  }
}
