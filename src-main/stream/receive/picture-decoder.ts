import { framePeriodUs, framesPerSecond } from '@shared/media/frame-rate';
import { storedPictureBytes } from '@shared/media/picture-format';
import type { VideoMode } from '@shared/media/video-mode';
import type { VideoCodec } from '@shared/stream/status';
import { NUT_TO_PIPE, readNut } from '../../ffmpeg/nut-reader';
import { FfmpegProcess } from '../../ffmpeg/process';
import { AVI_FROM_PIPE } from '../../formats/avi/avi-pipe';
import { jpegLayout } from '../../pictures';
import { AviInput } from '../avi-input';
import type { PicturePacket } from '../protocol/messages';
import { type Origin, origins } from './copy-encoder';

const MOST_PENDING_SECONDS = 1.5;
const MOST_PENDING_BYTES = 64 * 2 ** 20;

/** `picture` is in the mode's stored form, or null for one that is damaged. */
type Deliver = (packet: PicturePacket, picture: Uint8Array | null) => void;

export interface PictureDecoder {
  push(packet: PicturePacket): void;
  /** Delivers what is still inside. */
  close(): Promise<void>;
}

export function createDecoder(
  codec: VideoCodec,
  mode: VideoMode,
  deliver: Deliver,
  onFailure: (error: unknown) => void,
): PictureDecoder {
  if (codec !== 'copy') return new FfmpegDecoder(codec, mode, deliver, onFailure);
  return {
    push: (packet) => deliver(packet, !packet.damaged && isWhole(packet.data, mode) ? packet.data : null),
    close: async () => undefined,
  };
}

function isWhole(data: Uint8Array, mode: VideoMode): boolean {
  if (mode.pixelFormat !== 'mjpeg') return data.length === storedPictureBytes(mode);
  const layout = jpegLayout(data);
  // Cameras round up to whole blocks; anything larger would make a decoder allocate more than the format allows.
  return layout !== null && layout.width < mode.width + 16 && layout.height < mode.height + 16;
}

class FfmpegDecoder implements PictureDecoder {
  private readonly ffmpeg: FfmpegProcess;
  private readonly input: AviInput;
  private readonly reading: Promise<void>;
  /** `number` is the packet's place among those given to ffmpeg; a damaged one has none. */
  private readonly pending: { packet: PicturePacket; number: number | null }[] = [];
  private written = 0;
  private awaitingKey = true;
  private closing = false;

  constructor(
    codec: Origin['codec'],
    private readonly mode: VideoMode,
    private readonly deliver: Deliver,
    onFailure: (error: unknown) => void,
  ) {
    const { width, height, rate } = mode;
    this.ffmpeg = new FfmpegProcess([
      ...[
        '-fpsprobesize',
        '0',
        '-flags',
        'low_delay',
        '-threads',
        '1',
        '-max_pixels',
        String((width + 128) * (height + 64)),
      ],
      ...[
        ...AVI_FROM_PIPE,
        '-copyts',
        '-fps_mode',
        'passthrough',
        '-enc_time_base',
        `${rate.den}:${rate.num}`,
        '-threads',
        '1',
      ],
      ...['-s', `${width}x${height}`, '-pix_fmt', 'yuv420p', '-c:v', 'rawvideo', ...NUT_TO_PIPE],
    ]);
    this.input = new AviInput(this.ffmpeg, codec, mode);
    this.reading = this.read(codec).catch((error: unknown) => (this.closing ? undefined : onFailure(error)));
  }

  push(packet: PicturePacket): void {
    const { pending, mode } = this;
    const bytes = pending.reduce((sum, waiting) => sum + waiting.packet.data.length, 0);
    // A machine too slow to decode them all skips ahead, as on a thin link.
    const behind =
      pending.length > 2 + MOST_PENDING_SECONDS * framesPerSecond(mode.rate) || bytes > MOST_PENDING_BYTES;
    this.awaitingKey = behind || (this.awaitingKey && !packet.keyFrame);
    if (this.awaitingKey) return;
    const usable = !packet.damaged && packet.data.length > 0;
    pending.push({ packet, number: usable ? this.written++ : null });
    if (usable) this.input.write({ track: 0, data: packet.data });
    else this.passOver(-1);
  }

  async close(): Promise<void> {
    this.closing = true;
    if (this.pending.length === 0) await this.ffmpeg.kill();
    this.input.end();
    await this.reading;
    await this.ffmpeg.kill();
  }

  private async read(codec: Origin['codec']): Promise<void> {
    const run = Symbol();
    for await (const { timeUs, data } of readNut(this.ffmpeg.output)) {
      const number = Math.round(timeUs / framePeriodUs(this.mode.rate));
      this.passOver(number);
      if (this.pending[0]?.number !== number) continue;
      const { packet } = this.pending.shift()!;
      origins.set(data, { codec, data: packet.data, keyFrame: packet.keyFrame, run, number });
      this.deliver(packet, data);
    }
    await this.ffmpeg.succeeded(`decode the ${codec} pictures`);
  }

  /** What should have come out before picture `number` could not be decoded. */
  private passOver(number: number): void {
    while (this.pending[0] && (this.pending[0].number ?? -Infinity) < number)
      this.deliver(this.pending.shift()!.packet, null);
  }
}
