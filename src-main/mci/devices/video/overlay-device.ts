import { once } from 'node:events';
import { nowUs } from '../../../system/clock';
import type { Device, DeviceHost, Opening } from '../../device';
import { existingFile } from '../../file-names';
import type { Arguments } from '../../language/arguments';
import { failingAs, within } from '../../language/errors';
import { counting, MILLISECONDS, type TimeFormatName, type TimeFormats } from '../../language/time-formats';
import { framesPerSecond } from '@shared/media/frame-rate';
import type { Fade } from '../common/level';
import { CameraInput, isCameraId } from '../picture/camera-input';
import { Display } from '../picture/display';
import type { PictureDevice } from '../picture/picture-device';
import { whole } from '../picture/pixels';
import { readImage, StillSettings } from '../picture/stills';
import { isFramed } from '../picture/window-commands';

/** The size of the boards that overlay scripts were written for, and uncompressed, so that freezing needs no decoder. */
const USUAL_MODE = { width: 640, height: 480, pixelFormat: 'yuy2' } as const;
const NEXT_PICTURE_MS = 1000;

/** The live camera in a window. */
export class OverlayDevice implements Device, PictureDevice {
  readonly operation = null;
  readonly stills = new StillSettings();
  timeFormat: TimeFormatName = 'milliseconds';
  /** The image that was last loaded or saved. */
  file: string | null = null;
  /** The settings that were last given on the FlashBus scale of 0 to 255, and so are answered on it. */
  readonly inBytes = new Set<string>();

  private constructor(
    readonly host: DeviceHost,
    readonly camera: CameraInput,
    readonly display: Display,
  ) {
    camera.on('picture', (incoming) => {
      const { width, height } = camera.feed!.mode;
      const { buffer } = display;
      display.resize({ width, height });
      if (display.buffer !== buffer) display.changed().catch(() => undefined);
      display.present(incoming);
    });
  }

  /** The element is a camera's id, a clip that stands in for a camera, or an image to load. */
  static async open({ element, alias, args, host }: Opening): Promise<OverlayDevice> {
    const framed = isFramed(args);
    const path = element === null || isCameraId(element) ? null : existingFile(element, args.folder);
    const image =
      path && /\.(bmp|dib|png|jpe?g)$/i.test(path) && (await failingAs('INVALID_FILE', readImage(path)));
    const id = element?.startsWith('file:')
      ? `file:${existingFile(element.slice('file:'.length), args.folder)}`
      : element;
    const camera = new CameraInput(host, image ? null : path ? `file:${path}` : id, USUAL_MODE);
    const { width, height } = (await camera.open()).mode;
    const device = new OverlayDevice(
      host,
      camera,
      new Display(host, { width, height }, { title: alias, framed }),
    );
    try {
      await camera.start();
    } catch (error) {
      await device.close();
      throw error;
    }
    if (image) device.display.buffer.load(image, whole({ width, height }));
    if (image) device.file = path;
    return device;
  }

  mode(): string {
    return this.camera.feed?.running ? 'stopped' : 'not ready';
  }

  timeFormats(): TimeFormats {
    const rate = this.camera.feed?.mode.rate;
    return { milliseconds: MILLISECONDS, frames: counting(rate ? framesPerSecond(rate) : 30) };
  }

  /** A picture from after the command, which shows what the commands before it have set. */
  async settled(): Promise<void> {
    if (!this.camera.feed?.running) return;
    await once(this.camera, 'picture', { signal: AbortSignal.timeout(NEXT_PICTURE_MS) }).catch(
      () => undefined,
    );
  }

  fade(args: Arguments): Fade | null {
    const over = args.number('over');
    if (over === undefined) return null;
    const format = args.has('clocktime') ? MILLISECONDS : this.timeFormats()[this.timeFormat]!;
    return { durationUs: format.read(within(over, 0, 2 ** 32, '"over"')), clockUs: nowUs };
  }

  async close(): Promise<void> {
    await this.camera.close();
    await this.display.close();
  }
}
