import type { SoundFormat } from '@shared/media/sound-format';
import type { CapturedSound } from '../../devices/sources';
import { Resampler } from './resampler';

/** Sound that seems out of place is held this long, to tell a gap from a few bad timestamps. */
const LOOK_AHEAD_SECONDS = 0.2;
const LEAST_GAP_SECONDS = 0.012;
const SMOOTHING_SECONDS = 0.5;
/** Sound is left bit for bit until it is this far out of step. */
const DEAD_BAND_SECONDS = 0.002;
/** A critically damped loop: a step of 2500 ppm puts the sound under 7 ms out, for a few seconds. */
const PROPORTIONAL_GAIN = 0.3;
const INTEGRAL_GAIN = PROPORTIONAL_GAIN ** 2 / 4;
const MAX_STRETCH = 0.015;

export interface SoundSink {
  sound(samples: Float32Array): void;
  /** `isGap` is false for the moment before the first sound, and after a source's natural end. */
  silence(count: number, isGap: boolean): void;
}

/** Lays sound down where its capture times say that it belongs: filling gaps, and stretching it if allowed. */
export class SoundFollower {
  /** Samples given to the sink, silence included. */
  written = 0;
  /** Samples that overlapped what was already written. */
  dropped = 0;
  /** How much earlier than its true place the sound lies, smoothed. It grows for as long as nothing corrects it. */
  driftSeconds = 0;
  private taken = 0;
  private added = 0;
  private begun = false;
  private inStep = false;
  private jitterSeconds = 0;
  private correcting = false;
  private steadyStretch = 0;
  private toSkip = 0;
  private readonly held: CapturedSound[] = [];
  private readonly resampler: Resampler;

  constructor(
    private readonly format: SoundFormat,
    private readonly mayStretch: boolean,
    /** The place in the file of a moment, in seconds. */
    private readonly placeOf: (timeUs: number) => number,
    private readonly sink: SoundSink,
    /** Silence up to this length before the first sound is no gap. */
    private readonly leadSeconds: number,
  ) {
    this.resampler = new Resampler(format.channels);
  }

  /** Samples that came, and how many the stretching added to them. */
  get correction(): { taken: number; added: number } {
    return { taken: this.taken, added: this.added };
  }

  push(block: CapturedSound): void {
    this.held.push(block);
    this.release(false);
  }

  /** No more sound is coming for now. */
  flush(): void {
    this.release(true);
    this.emit(this.resampler.drain());
  }

  /** Fills with silence up to a total of `samples`. */
  padTo(samples: number, isGap: boolean): void {
    this.flush();
    if (samples <= this.written) return;
    this.addSilence(samples - this.written, isGap);
    this.inStep = false;
  }

  private release(force: boolean): void {
    while (this.held.length > 0) {
      const { errors, seconds } = this.errorsOfHeld();
      const limit = LEAST_GAP_SECONDS + 2 * this.jitterSeconds;
      const error = errors[0]!;
      if (this.inStep && Math.abs(error) < limit) {
        this.jitterSeconds += (Math.abs(error) - this.jitterSeconds) / 64;
        this.take(error);
        continue;
      }
      if (!force && (seconds < LOOK_AHEAD_SECONDS || errors.length < 2)) return;
      const usual = median(errors);
      const scatter = median(errors.map((other) => Math.abs(other - usual)));
      if (!this.begun) this.jitterSeconds = scatter;
      // A true gap moves the oldest block and all after it alike.
      const moved = Math.abs(usual) > limit * 0.8 && errors.every((other) => other / usual > 0.3);
      if (!this.inStep || moved) this.jump(Math.abs(error - usual) < limit + 2 * scatter ? usual : error);
      this.take(0);
    }
  }

  /** For each held block, how much later it belongs than where it would land, beyond the known drift. */
  private errorsOfHeld(): { errors: number[]; seconds: number } {
    const { sampleRate, channels } = this.format;
    const start = this.written + this.resampler.pending - this.toSkip;
    let count = 0;
    const errors = this.held.map(({ samples, timeUs }) => {
      const error = this.placeOf(timeUs) - (start + count) / sampleRate - this.driftSeconds;
      count += samples.length / channels;
      return error;
    });
    return { errors, seconds: count / sampleRate };
  }

  private jump(seconds: number): void {
    const count = Math.round(seconds * this.format.sampleRate) - this.toSkip;
    this.toSkip = Math.max(0, -count);
    if (count > 0) {
      this.emit(this.resampler.drain());
      this.addSilence(count, this.begun || seconds > this.leadSeconds);
    }
    this.begun = this.inStep = true;
  }

  private take(error: number): void {
    const { channels, sampleRate } = this.format;
    const block = this.held.shift()!.samples;
    const skipped = Math.min(this.toSkip, block.length / channels);
    this.toSkip -= skipped;
    // Sound from before the first picture is no loss.
    if (this.written > 0) this.dropped += skipped;
    const samples = block.subarray(skipped * channels);
    const count = samples.length / channels;
    const seconds = count / sampleRate;
    this.driftSeconds += error * Math.min(1, seconds / SMOOTHING_SECONDS);
    const stretch = this.stretchFor(seconds);
    this.taken += count;
    this.added += count * (stretch - 1);
    this.emit(this.resampler.process(samples, stretch));
  }

  private stretchFor(seconds: number): number {
    this.correcting ||= this.mayStretch && Math.abs(this.driftSeconds) > DEAD_BAND_SECONDS;
    if (!this.correcting) return 1;
    const limited = (value: number): number => Math.max(-MAX_STRETCH, Math.min(MAX_STRETCH, value));
    // Blocks of several seconds would overshoot at the full gain.
    const ease = Math.min(1, 1 / seconds);
    this.steadyStretch = limited(
      this.steadyStretch + INTEGRAL_GAIN * ease ** 2 * this.driftSeconds * seconds,
    );
    return 1 + limited(this.steadyStretch + PROPORTIONAL_GAIN * ease * this.driftSeconds);
  }

  private emit(samples: Float32Array): void {
    if (samples.length === 0) return;
    this.written += samples.length / this.format.channels;
    this.sink.sound(samples);
  }

  private addSilence(count: number, isGap: boolean): void {
    this.written += count;
    this.sink.silence(count, isGap);
  }
}

function median(values: number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1]!;
}
