import type { DeviceInfo, DriverDialog, SourceOptions, SourceSettings } from '@shared/media/devices';
import { type FrameRate, framePeriodUs, frameRate, rateFromPeriodUs } from '@shared/media/frame-rate';
import type { ModeRange, VideoMode } from '@shared/media/video-mode';
import { deviceError } from '../device-errors';
import { FrameCheck } from '../frame-check';
import { negotiateMode, offersMode } from '../modes';
import {
  type BufferState,
  type CapturedFrame,
  QUEUE_LIMIT_BYTES,
  type StartOptions,
  type StreamListener,
  type VideoSource,
} from '../sources';
import type { DeviceAddon, NativeCamera } from './addon';
import { CameraOptions } from './camera-options';
import { Handle } from './handle';
import { Pump } from './pump';

const USUAL_BUFFER_COUNT = 8;

export async function openNativeCamera(
  addon: DeviceAddon,
  backend: string,
  address: string,
): Promise<VideoSource> {
  return new AddonCamera(addon, await Handle.open(addon.createCamera(), 'camera', backend, address));
}

/** A V4L2, DirectShow or Video for Windows camera. */
class AddonCamera implements VideoSource {
  readonly info: DeviceInfo;
  readonly fallbackReason = null;
  readonly grab?: () => Promise<Uint8Array>;
  private readonly settings: CameraOptions;
  private mode: VideoMode | null = null;
  private pump: Pump | null = null;

  constructor(
    private readonly addon: DeviceAddon,
    private readonly handle: Handle<NativeCamera>,
  ) {
    this.info = handle.info;
    this.settings = new CameraOptions(handle);
    if (this.info.backend === 'vfw') this.grab = () => handle.call((camera) => camera.grab());
  }

  async modes(): Promise<ModeRange[]> {
    const ranges = await this.handle.call((camera) => camera.modes());
    return ranges.map(({ naturalSize, preferred, rates, ...range }) => ({
      ...range,
      rates: rates.map(trueRate),
      ...(naturalSize && { naturalSize }),
      ...(preferred && { preferred }),
    }));
  }

  async supports(mode: VideoMode): Promise<boolean> {
    return offersMode(await this.modes(), mode) && this.handle.call((camera) => camera.accepts(mode));
  }

  async setMode(mode: VideoMode): Promise<VideoMode> {
    await this.stop();
    const { rate, fieldOrder, pixelAspect, palette, ...picture } = await this.handle.call((camera) =>
      camera.setMode(mode),
    );
    return (this.mode = {
      ...picture,
      rate: trueRate(rate),
      ...(fieldOrder !== 'progressive' && { fieldOrder }),
      ...(pixelAspect && { pixelAspect }),
      ...(picture.pixelFormat === 'pal8' && { palette }),
    });
  }

  async start(listener: StreamListener<CapturedFrame>, options: StartOptions = {}): Promise<void> {
    await this.stop();
    const mode = this.mode ?? (await negotiateMode(this));
    const { subject } = this.handle;
    const queue = this.addon.createQueue(QUEUE_LIMIT_BYTES);
    const request = {
      bufferCount: options.bufferCount || USUAL_BUFFER_COUNT,
      captureParms: options.captureParms ?? {},
    };
    const grant = await this.handle.startStream(queue, (camera) => camera.start(request, queue));
    const frames = new FrameCheck(mode, ({ width, height }) =>
      pump.fail(deviceError(subject, 'format-changed', `its pictures are now ${width}x${height}`)),
    );
    const pump = new Pump(queue, grant, subject, {
      onData: (packet) => listener.onData(frames.check(packet)),
      onEnd: (error) => {
        void this.handle.stop();
        listener.onEnd(error);
      },
    });
    this.pump = pump;
  }

  buffers(): BufferState {
    return Pump.buffersOf(this.pump);
  }

  async stop(): Promise<void> {
    await Promise.all([this.pump?.stop({ discard: false }), this.handle.stop()]);
  }

  async reset(): Promise<void> {
    await Promise.all([this.pump?.stop({ discard: true }), this.handle.stop()]);
  }

  async close(): Promise<void> {
    await Promise.all([this.pump?.stop({ discard: true }), this.handle.close()]);
  }

  options(): Promise<SourceOptions> {
    return this.settings.read();
  }

  async apply(settings: SourceSettings): Promise<void> {
    // These may change the format, which must then be set again.
    if (settings.input !== undefined || settings.standard !== undefined || settings.crop) this.mode = null;
    await this.settings.apply(settings);
  }

  showDialog(dialog: DriverDialog): Promise<void> {
    // These cannot be shown while streaming, and may change the format.
    if (dialog === 'format' || this.info.backend === 'vfw') {
      this.pump?.fail(deviceError(this.handle.subject, 'format-changed', "its driver's dialog was opened"));
    }
    return this.handle.whileUserDecides((camera) => camera.showDialog(dialog));
  }
}

/** Many drivers state a period in units of 100 ns or 1 µs, where 333333 stands for 30 a second. */
function trueRate(rate: FrameRate): FrameRate {
  return rate.num >= 1_000_000 ? rateFromPeriodUs(framePeriodUs(rate)) : frameRate(rate.num, rate.den);
}
