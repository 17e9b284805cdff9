import { EventEmitter } from 'node:events';
import type { CapstanError } from '@shared/errors';
import type { SoundFormat } from '@shared/media/sound-format';
import type { CaptureParameters } from '@shared/parameters/parameters';
import type { CapturedSound, SoundSource } from '../../devices/sources';

/** A change of level takes this long, so that muting makes no click. */
const RAMP_SECONDS = 0.005;

/** A running microphone, for any number of listeners, with its levels applied. */
export class MicrophoneFeed extends EventEmitter<{ sound: [CapturedSound]; end: [CapstanError | null] }> {
  format: SoundFormat = { sampleRate: 0, channels: 0 };
  muted = false;
  running = false;
  private levels = [1, 1];
  private gains: number[] = [];
  private peaks: number[] = [];

  private constructor(readonly source: SoundSource) {
    super();
  }

  /** Takes over the source, and closes it if it cannot be started. */
  static async start(source: SoundSource, parameters: CaptureParameters): Promise<MicrophoneFeed> {
    const feed = new MicrophoneFeed(source);
    const { sampleRate, channels, bitsPerSample, wNumAudioRequested, dwAudioBufferSize } = parameters;
    const bufferSamples = Math.ceil((dwAudioBufferSize * 8) / (channels * bitsPerSample));
    const request = {
      sampleRate,
      channels,
      bufferCount: wNumAudioRequested || undefined,
      bufferSamples: bufferSamples || undefined,
    };
    const onEnd = (error: CapstanError | null): void => {
      feed.running = false;
      feed.emit('end', error);
    };
    feed.setLevels(parameters);
    try {
      feed.format = await source.start({ onData: (block) => feed.pass(block), onEnd }, request);
    } catch (error) {
      await source.close();
      throw error;
    }
    feed.running = true;
    return feed;
  }

  setLevels({ leftLevel, rightLevel }: Pick<CaptureParameters, 'leftLevel' | 'rightLevel'>): void {
    this.levels = [leftLevel / 100, rightLevel / 100];
  }

  /** Each channel's loudest sample since the last call, from 0 to 1 and beyond when it clips. */
  takePeaks(): number[] {
    return this.peaks.splice(0);
  }

  /** Scales the samples in place by the levels, or to silence. */
  applyLevels(samples: Float32Array, { channels, sampleRate }: SoundFormat): Float32Array {
    const most = 1 / (RAMP_SECONDS * sampleRate);
    for (let channel = 0; channel < channels; channel++) {
      const wanted = this.muted ? 0 : this.levels[channel % 2]!;
      let gain = this.gains[channel] ?? wanted;
      let peak = this.peaks[channel] ?? 0;
      for (let at = channel; at < samples.length; at += channels) {
        if (gain !== wanted)
          gain = Math.abs(wanted - gain) < most ? wanted : gain + Math.sign(wanted - gain) * most;
        peak = Math.max(peak, Math.abs((samples[at] = samples[at]! * gain)));
      }
      [this.gains[channel], this.peaks[channel]] = [gain, peak];
    }
    return samples;
  }

  async close(): Promise<void> {
    this.running = false;
    this.removeAllListeners();
    await this.source.close();
  }

  private pass({ samples, timeUs }: CapturedSound): void {
    if (this.format.channels > 0)
      this.emit('sound', { samples: this.applyLevels(samples, this.format), timeUs });
  }
}
