import type { DeviceInfo, SourceOptions, SourceSettings } from '@shared/media/devices';
import { framePeriodUs, rateFromDecimal } from '@shared/media/frame-rate';
import {
  dibRowBytes,
  MAX_PICTURE_SIDE,
  type PictureFormat,
  storedPictureBytes,
} from '@shared/media/picture-format';
import type { ModeRange, VideoMode } from '@shared/media/video-mode';
import type { NutPacket } from '../../ffmpeg/nut-reader';
import { deviceError, type Subject } from '../device-errors';
import { FrameCheck } from '../frame-check';
import { negotiateMode, offersMode } from '../modes';
import { checkSettings } from '../settings-check';
import type { BufferState, CapturedFrame, StreamListener, VideoSource } from '../sources';
import { CaptureProcess, NO_PROBING, offsetFromTimeOfDay } from './capture-process';
import { ask, type CameraInput, diagnose, type FfmpegRange, KNOWN_FORMATS } from './input-device';

export interface FallbackDevice<Input> {
  program: string;
  input: Input;
  address: string;
  info: DeviceInfo;
  fallbackReason: string | null;
}

/** A camera through ffmpeg, which copies its frames and their times. It has no controls. */
export class FfmpegCamera implements VideoSource {
  readonly info: DeviceInfo;
  readonly fallbackReason: string | null;
  private readonly subject: Subject;
  private chosen: { mode: VideoMode; ffmpegFormat: string } | null = null;
  private capture: CaptureProcess | null = null;

  private constructor(
    private readonly device: FallbackDevice<CameraInput>,
    private readonly ranges: FfmpegRange[],
  ) {
    this.info = device.info;
    this.fallbackReason = device.fallbackReason;
    this.subject = { kind: 'camera', name: `"${device.info.name}"` };
  }

  static async open(device: FallbackDevice<CameraInput>): Promise<FfmpegCamera> {
    const { program, input, address, info } = device;
    const { log } = await ask(program, ['-f', input.format, ...(await input.modeQuestion(address))]);
    const ranges = input.parseModes(log);
    if (ranges.length > 0) return new FfmpegCamera(device, ranges);
    const [kind, detail] = diagnose(log, 'failed');
    throw deviceError({ kind: 'camera', name: info.id }, kind === 'unplugged' ? 'no-device' : kind, detail);
  }

  async modes(): Promise<ModeRange[]> {
    return this.ranges;
  }

  async supports(mode: VideoMode): Promise<boolean> {
    return offersMode(this.ranges, mode);
  }

  async setMode({ pixelFormat, width, height, rate }: VideoMode): Promise<VideoMode> {
    await this.stop();
    const mode = { pixelFormat, width, height, rate };
    const range =
      this.ranges.find((offered) => offersMode([offered], mode)) ??
      this.ranges.find((offered) => offered.pixelFormat === pixelFormat);
    if (!range) throw deviceError(this.subject, 'no-mode', 'the driver does not offer that format');
    const wanted = { mode, ffmpegFormat: range.ffmpegFormat };
    this.chosen =
      this.device.input.swaps === 'nothing' ? wanted : await this.readBack(wanted.mode, wanted.ffmpegFormat);
    return this.chosen.mode;
  }

  async start(listener: StreamListener<CapturedFrame>): Promise<void> {
    await this.stop();
    if (!this.chosen) await negotiateMode(this);
    const { mode, ffmpegFormat } = this.chosen!;
    const resized = (width: number, height: number): void =>
      capture.fail(deviceError(this.subject, 'format-changed', `its pictures are now ${width}x${height}`));
    const frames = new FrameCheck(mode, ({ width, height }) => resized(width, height));
    let offsetUs: number | undefined;
    const capture = new CaptureProcess(
      {
        program: this.device.program,
        subject: this.subject,
        args: [...(await this.inputArgs(mode, ffmpegFormat)), '-map', '0:v:0', '-c:v', 'copy', '-copyinkf'],
        periodUs: framePeriodUs(mode.rate),
        packetBytes: storedPictureBytes(mode) ?? Math.ceil((mode.width * mode.height) / 2),
      },
      {
        onData: (packet) => {
          const { width, height } = packet.stream;
          if (mode.pixelFormat !== 'mjpeg' && (width !== mode.width || height !== mode.height))
            return resized(width, height);
          offsetUs ??= offsetFromTimeOfDay(packet.timeUs) ?? 0;
          const data = storedForm(packet, mode, KNOWN_FORMATS[ffmpegFormat]?.order);
          const times = { deviceTimeUs: packet.timeUs + offsetUs, arrivalUs: packet.arrivalUs };
          const counts = { sequence: null, overflowed: packet.lost };
          listener.onData(
            frames.check({ data: data ?? packet.data, ...times, ...counts, keyFrame: true, damaged: !data }),
          );
        },
        onEnd: (error) => listener.onEnd(error),
      },
    );
    await (this.capture = capture).started();
  }

  buffers(): BufferState {
    return CaptureProcess.buffersOf(this.capture);
  }

  async stop(): Promise<void> {
    await this.capture?.stop({ discard: false });
  }

  async reset(): Promise<void> {
    await this.capture?.stop({ discard: true });
  }

  close(): Promise<void> {
    return this.reset();
  }

  async options(): Promise<SourceOptions> {
    return { input: null, standard: null, crop: null, controls: [], dialogs: [] };
  }

  async apply(settings: SourceSettings): Promise<void> {
    checkSettings(`Through ffmpeg, ${this.info.name}`, await this.options(), settings);
  }

  private async inputArgs(mode: VideoMode, ffmpegFormat: string): Promise<string[]> {
    const { input, address } = this.device;
    return ['-f', input.format, ...(await input.args(address, mode, ffmpegFormat))];
  }

  /** Given no output, ffmpeg opens the device, describes what it was granted, and ends. */
  private async readBack(mode: VideoMode, ffmpegFormat: string): Promise<NonNullable<typeof this.chosen>> {
    const { log } = await ask(this.device.program, [
      ...NO_PROBING,
      ...(await this.inputArgs(mode, ffmpegFormat)),
    ]);
    const stream = log.find((line) => /^\s*Stream #0:0.*: Video: /.test(line)) ?? '';
    const [, codec, layout, width, height] = /Video: (\w+)[^,]*, (\w+).*?, (\d+)x(\d+)/.exec(stream) ?? [];
    const granted = (codec === 'rawvideo' ? layout : codec) ?? '';
    const known = KNOWN_FORMATS[granted];
    if (!known) throw deviceError(this.subject, ...diagnose(log, 'no-mode'));
    const size = { width: Number(width), height: Number(height) };
    if (Math.max(size.width, size.height) > MAX_PICTURE_SIDE) {
      throw deviceError(this.subject, 'no-mode', `its pictures are over ${MAX_PICTURE_SIDE} pixels a side`);
    }
    const [, perSecond] =
      (this.device.input.swaps === 'picture-and-rate' && /, ([\d.]+) fps/.exec(stream)) || [];
    const rate = perSecond ? rateFromDecimal(Number(perSecond)) : mode.rate;
    return { mode: { pixelFormat: known.pixelFormat, ...size, rate }, ffmpegFormat: granted };
  }
}

/** Null when the packet is too short. */
function storedForm(
  { data, stream }: Pick<NutPacket, 'data' | 'stream'>,
  format: PictureFormat,
  order?: number[],
): Uint8Array | null {
  const storedBytes = storedPictureBytes(format);
  if (storedBytes === null) return data;
  const { pixelFormat, width, height } = format;
  if (pixelFormat !== 'rgb24' && pixelFormat !== 'rgb32')
    return data.length < storedBytes ? null : data.subarray(0, storedBytes);
  const pixelBytes = pixelFormat === 'rgb24' ? 3 : 4;
  const [usedBytes, paddedBytes] = [width * pixelBytes, dibRowBytes(width, pixelBytes * 8)];
  if (data.length < usedBytes * height) return null;
  // From DirectShow comes a DIB, marked when it is bottom row first; from the others, tight rows.
  const stride = data.length >= storedBytes ? paddedBytes : usedBytes;
  const bottomUp = Buffer.from(stream.extraData).includes('BottomUp');
  const out = new Uint8Array(storedBytes);
  for (let row = 0; row < height; row++) {
    const from = data.subarray(row * stride, row * stride + usedBytes);
    const at = (bottomUp ? row : height - 1 - row) * paddedBytes;
    if (!order) out.set(from, at);
    order?.forEach((source, component) => {
      for (let pixel = 0; pixel < usedBytes; pixel += pixelBytes)
        out[at + pixel + component] = from[pixel + source]!;
    });
  }
  return out;
}
