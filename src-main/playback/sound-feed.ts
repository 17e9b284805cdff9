import { setTimeout as sleep } from 'node:timers/promises';
import type { SoundFormat } from '@shared/media/sound-format';
import type { Mix } from '@shared/player/player-status';
import type { SoundOutput } from '../devices/sound-output';
import { floatsOf } from '../formats/sample-coding';
import type { SoundTrack } from './clip';
import { byteRange } from './ffmpeg-pipes';
import { SoundMixer, rateConverter, toStereo } from './sound-mixer';
import { TimeStretch } from './time-stretch';

/** Long enough to ride out a busy moment, and short enough that the volume answers at once. */
const QUEUED_SECONDS = 0.3;
const PIECE_SECONDS = 0.05;
const TOP_UP_MS = 40;
const BACKWARD_BLOCK_US = 3e6;
const STEREO = 2;

/** One stretch of playing, at one speed and in one direction. */
export interface Passage {
  fromUs: number;
  /** Before `fromUs` when playing backwards. Infinite when the clip's end is not known. */
  toUs: number;
  speed: number;
}

export function outputFormatFor({ info }: SoundTrack): SoundFormat {
  return {
    sampleRate: info.sampleRate >= 8000 && info.sampleRate <= 192_000 ? info.sampleRate : 48_000,
    channels: STEREO,
  };
}

/** Keeps a loudspeaker topped up with a passage of a track, and then with silence, so that it stays the clock. */
export class SoundFeed {
  /** How much of the passage had sound, in the clip's time; null until the track has ended. */
  soundedUs: number | null = null;
  private written = 0;
  private readonly mixer: SoundMixer;

  constructor(
    private readonly track: SoundTrack,
    private readonly output: SoundOutput,
    private readonly passage: Passage,
    private readonly mix: (aheadUs: number) => Mix,
  ) {
    this.mixer = new SoundMixer(output.format.sampleRate);
  }

  /** How long the loudspeaker has been playing. */
  heardUs(): number {
    return (this.output.heardSamples() * 1e6) / this.output.format.sampleRate;
  }

  /** Runs until aborted. Nothing is heard before `begin` resolves; a failure to decode goes to `onFailure`. */
  async run(
    begin: Promise<unknown>,
    signal: AbortSignal,
    onFailure: (error: unknown) => void,
  ): Promise<void> {
    const { sampleRate } = this.output.format;
    const { speed } = this.passage;
    const convert = rateConverter(this.track.info.sampleRate, sampleRate);
    const stretch = speed === 1 ? null : new TimeStretch(sampleRate, speed);
    const play = async (stereo: Float32Array): Promise<void> => {
      const stretched = stretch ? stretch.process(stereo) : stereo;
      const pieceValues = Math.round(sampleRate * PIECE_SECONDS) * STEREO;
      await begin;
      for (let at = 0; at < stretched.length && !signal.aborted; at += pieceValues)
        await this.queue(stretched.subarray(at, at + pieceValues), signal);
    };
    let samples = 0;
    try {
      for await (const stereo of this.passage.toUs < this.passage.fromUs
        ? this.backwards(signal)
        : this.between(this.passage.fromUs, this.passage.toUs, signal)) {
        samples += stereo.length / STEREO;
        await play(convert(stereo));
        if (signal.aborted) return;
      }
    } catch (error) {
      if (!signal.aborted) onFailure(error);
    }
    this.soundedUs = (samples * 1e6) / this.track.info.sampleRate;
    while (!signal.aborted) await play(new Float32Array(Math.round(sampleRate * PIECE_SECONDS) * STEREO));
  }

  private async queue(stereo: Float32Array, signal: AbortSignal): Promise<void> {
    const { output } = this;
    while (
      !signal.aborted &&
      this.written - output.heardSamples() > output.format.sampleRate * QUEUED_SECONDS
    )
      await sleep(TOP_UP_MS);
    // After an abort the loudspeaker may already belong to the next passage.
    if (signal.aborted) return;
    this.written += stereo.length / STEREO;
    const aheadUs = ((this.written - output.heardSamples()) * 1e6) / output.format.sampleRate;
    output.write(this.mixer.apply(stereo, this.mix(aheadUs)));
  }

  private async *between(fromUs: number, toUs: number, signal: AbortSignal): AsyncGenerator<Float32Array> {
    const { sampleRate, channels } = this.track.info;
    const samples = Math.round((toUs * sampleRate) / 1e6) - Math.round((fromUs * sampleRate) / 1e6);
    for await (const bytes of byteRange(
      this.track.read({ fromUs, type: 'f32le', signal }),
      0,
      samples * channels * 4,
    ))
      yield toStereo(floatsOf(bytes), channels);
  }

  /** Blocks are read forwards, each while the one after it is played, and turned round. */
  private async *backwards(signal: AbortSignal): AsyncGenerator<Float32Array> {
    const { fromUs, toUs, speed } = this.passage;
    const blockUs = BACKWARD_BLOCK_US * Math.max(1, speed / 2);
    const { sampleRate } = this.track.info;
    const read = async (endUs: number): Promise<Float32Array> => {
      const startUs = Math.max(toUs, endUs - blockUs);
      const block = new Float32Array(
        (Math.round((endUs * sampleRate) / 1e6) - Math.round((startUs * sampleRate) / 1e6)) * STEREO,
      );
      let at = block.length;
      for await (const stereo of this.between(startUs, endUs, signal))
        for (let value = 0; value < stereo.length; value += STEREO) {
          at -= STEREO;
          block[at] = stereo[value]!;
          block[at + 1] = stereo[value + 1]!;
        }
      return block;
    };
    let next = read(fromUs);
    for (let endUs = fromUs; endUs > toUs; endUs -= blockUs) {
      const block = await next;
      if (endUs - blockUs > toUs) (next = read(endUs - blockUs)).catch(() => undefined);
      // In short pieces, so that stretching one does not hold up the pictures.
      const pieceValues = Math.ceil(sampleRate / 4) * STEREO;
      for (let at = 0; at < block.length; at += pieceValues) yield block.subarray(at, at + pieceValues);
    }
  }
}
