import type { SoundFormat } from '@shared/media/sound-format';
import type { CapturedSound } from '../devices/sources';
import { NUT_TO_PIPE, readNut } from '../ffmpeg/nut-reader';
import { FfmpegProcess } from '../ffmpeg/process';
import { ByteQueue } from './byte-queue';
import type { SoundPacket } from './protocol/messages';

// Sound beside H.264 and H.263: AAC in ADTS frames, one frame a packet.

const FRAME_SAMPLES = 1024;
const ADTS_HEADER_BYTES = 7;
const KILOBITS_PER_CHANNEL = 64;
const RATES = [8000, 11025, 12000, 16000, 22050, 24000, 32000, 44100, 48000, 64000, 88200, 96000];
/** More than this waiting means that ffmpeg is stuck. */
const MOST_WAITING = 500;
const AT_ONCE = ['-probesize', '32', '-analyzeduration', '0', '-i', 'pipe:0'];

export function fitsAac({ sampleRate, channels }: SoundFormat): boolean {
  return channels <= 2 && RATES.includes(sampleRate);
}

export function floatBytes(samples: Float32Array): Uint8Array {
  return new Uint8Array(samples.buffer, samples.byteOffset, samples.byteLength);
}

/** Whole samples only, and none that would upset a filter or a loudspeaker. */
export function safeSamples(bytes: Uint8Array, channels: number): Float32Array {
  const samples = new Float32Array(Math.floor(bytes.length / 4 / channels) * channels);
  floatBytes(samples).set(bytes.subarray(0, samples.byteLength));
  return samples.map((sample) => Math.max(-4, Math.min(4, sample || 0)));
}

abstract class Coder {
  protected readonly ffmpeg: FfmpegProcess;
  private readonly reading: Promise<void>;

  constructor(args: string[], onFailure: (error: unknown) => void) {
    this.ffmpeg = new FfmpegProcess(args);
    this.reading = Promise.resolve()
      .then(() => this.read())
      .then(() => this.ffmpeg.succeeded('code the sound as AAC'))
      .catch((error: unknown) => (this.ffmpeg.input.writableEnded ? undefined : onFailure(error)));
  }

  /** Delivers what is still inside. */
  async close(): Promise<void> {
    this.ffmpeg.input.end();
    await this.reading;
    await this.ffmpeg.kill();
  }

  protected abstract read(): Promise<void>;
}

export class AacEncoder extends Coder {
  /** The capture time of each block, by its place in all that was written. */
  private readonly blocks: { first: number; timeUs: number }[] = [];
  private written = 0;

  constructor(
    private readonly format: SoundFormat,
    private readonly deliver: (packet: SoundPacket) => void,
    onFailure: (error: unknown) => void,
  ) {
    const { sampleRate, channels } = format;
    const input = ['-f', 'f32le', '-ar', String(sampleRate), '-ac', String(channels), ...AT_ONCE];
    const output = ['-c:a', 'aac', '-aac_coder', 'fast', '-b:a', `${KILOBITS_PER_CHANNEL * channels}k`];
    super([...input, ...output, '-f', 'adts', '-flush_packets', '1', 'pipe:1'], onFailure);
  }

  push({ samples, timeUs }: CapturedSound): void {
    if (this.blocks.length > MOST_WAITING) return;
    this.blocks.push({ first: this.written, timeUs });
    this.written += samples.length / this.format.channels;
    this.ffmpeg.input.write(floatBytes(samples));
  }

  protected async read(): Promise<void> {
    const bytes = new ByteQueue();
    let header: Buffer | null = null;
    // The encoder's first frame comes before the first sample.
    let first = -FRAME_SAMPLES;
    for await (const chunk of this.ffmpeg.output) {
      bytes.push(chunk);
      while ((header ??= bytes.take(ADTS_HEADER_BYTES))) {
        const rest = bytes.take(((header.readUInt32BE(3) >>> 13) & 0x1fff) - ADTS_HEADER_BYTES);
        if (!rest) break;
        while (this.blocks[1] && this.blocks[1].first <= first) this.blocks.shift();
        const block = this.blocks[0]!;
        const timeUs = block.timeUs + ((first - block.first) * 1e6) / this.format.sampleRate;
        this.deliver({ type: 'sound', timeUs, data: Buffer.concat([header, rest]) });
        header = null;
        first += FRAME_SAMPLES;
      }
    }
  }
}

export class AacDecoder extends Coder {
  private readonly timesUs: number[] = [];

  constructor(
    private readonly format: SoundFormat,
    private readonly deliver: (sound: CapturedSound) => void,
    onFailure: (error: unknown) => void,
  ) {
    const output = ['-ar', String(format.sampleRate), '-ac', String(format.channels), '-c:a', 'pcm_f32le'];
    super(['-f', 'aac', ...AT_ONCE, ...output, ...NUT_TO_PIPE], onFailure);
  }

  push({ data, timeUs }: SoundPacket): void {
    if (this.timesUs.length > MOST_WAITING || data.length > 0x1fff) return;
    this.timesUs.push(timeUs);
    this.ffmpeg.input.write(data);
  }

  protected async read(): Promise<void> {
    for await (const { data } of readNut(this.ffmpeg.output)) {
      const timeUs = this.timesUs.shift();
      if (timeUs !== undefined) this.deliver({ samples: safeSamples(data, this.format.channels), timeUs });
    }
  }
}
