import type { CaptureContract, LiveFigures } from '@shared/capture/contract';
import { framePeriodUs } from '@shared/media/frame-rate';
import { Room } from '../../formats/byte-source';
import { toScreenPicture } from '../../pictures';
import type { CameraFeed } from '../../recording/feeds/camera-feed';
import { expectedBytesPerSecond, freeBytes } from '../../recording/files/disk-space';
import type { Feeds } from '../../recording/recording-plan';
import { SilenceWatch, TICK_MS } from '../../recording/timing/silence-watch';
import { recordedBytes } from '../../stream/receive/copy-encoder';
import { nowUs } from '../../system/clock';
import type { AppWindow } from '../app-window';

const TICKS_PER_SECOND = 1000 / TICK_MS;
const HISTORY_SECONDS = 60;
const NO_SIGNAL_US = 1_000_000;

/** What the window shows as it happens: the picture, the level meters and the running figures. */
export class LiveView {
  private timer: NodeJS.Timeout | undefined;
  private readonly silence = new SilenceWatch();
  private readonly room = new Room();
  private history: LiveFigures['history'] = [];
  private ticks = 0;
  private wasQuiet = false;

  constructor(
    private readonly window: AppWindow<CaptureContract>,
    private readonly feeds: () => Feeds,
  ) {}

  /** A device has come on. With none on, nothing here runs. */
  wake(): void {
    this.timer ??= setInterval(() => this.tick(), TICK_MS);
  }

  show(feed: CameraFeed): void {
    this.wake();
    let [count, dueUs] = [0, 0];
    this.history = [];
    this.silence.heard();
    feed.on('frame', ({ data, damaged, timeUs }) => {
      this.silence.heard();
      count += 1;
      const { mode } = feed;
      const { display, method } = this.window.state;
      const { previewRate } = display;
      const oneField = method.name === 'tape' && method.deinterlace && mode.height > 288;
      if (damaged || (previewRate > 0 && timeUs < dueUs - framePeriodUs(mode.rate) / 2)) return;
      dueUs = previewRate > 0 ? Math.max(dueUs + 1e6 / previewRate, timeUs) : 0;
      this.window.pictures.offer(
        (shown) => toScreenPicture(data, mode, shown, { oneField, room: this.room }),
        count,
      );
    });
  }

  close(): void {
    clearInterval(this.timer);
    this.timer = undefined;
  }

  private tick(): void {
    this.silence.tick(nowUs());
    const peaks = this.feeds().microphone?.takePeaks() ?? [];
    const quiet = peaks.every((peak) => peak === 0);
    if (!(quiet && this.wasQuiet) && this.window.isSeen) this.window.emit('levels', peaks);
    this.wasQuiet = quiet;
    const { camera, microphone } = this.feeds();
    const idle = !camera && !microphone;
    if (idle || this.ticks++ % (TICKS_PER_SECOND / 2) === 0) void this.updateFigures();
    if (idle) this.close();
  }

  private async updateFigures(): Promise<void> {
    const { camera, microphone } = this.feeds();
    const { folder, parameters, recording, live, method } = this.window.state;
    const silent =
      camera?.running && this.silence.silentUs > NO_SIGNAL_US + 2 * framePeriodUs(camera.mode.rate);
    const realRate = silent ? 0 : (camera?.realRate ?? null);
    if (realRate !== null)
      this.history = [
        ...this.history.slice(1 - 2 * HISTORY_SECONDS),
        { realRate, bufferFill: recording?.bufferFill ?? 0 },
      ];
    const pace = expectedBytesPerSecond(
      camera?.mode ?? null,
      camera?.newest ? recordedBytes(camera.newest) : null,
      microphone?.format ?? null,
      parameters,
    );
    const byTheClock = !['time-lapse', 'stop-motion', 'several'].includes(method.name);
    const free = pace > 0 && byTheClock ? await freeBytes(folder) : null;
    const secondsLeft = recording?.secondsLeft ?? (free === null ? null : free / pace);
    if (this.window.isSeen && (camera || live.realRate !== null || secondsLeft !== live.secondsLeft)) {
      this.window.update({ live: { realRate, secondsLeft, history: this.history } });
    }
  }
}
