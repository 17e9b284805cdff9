import type { SoundFormat } from '@shared/media/sound-format';
import type { Warn } from '../recording';

const FULL_SCALE = 0.999;
/** One sample at full scale may be a true peak; three in a row are a flat top. */
const CLIPPED_RUN = 3;
const SILENT_BELOW = 10 ** (-60 / 20);
const SILENT_SECONDS = 5;
const CLIP_WARNING_PAUSE_SECONDS = 60;

/** Warns when the sound clips, or stays silent. */
export class SoundWatch {
  private silentSeconds = 0;
  private secondsSinceClip = Infinity;
  private readonly runs: number[] = [];

  constructor(
    private readonly format: SoundFormat,
    private readonly warn: Warn,
  ) {}

  hear(samples: Float32Array): void {
    const { channels, sampleRate } = this.format;
    const seconds = samples.length / channels / sampleRate;
    let [peak, clipped] = [0, false];
    for (let at = 0; at < samples.length; at++) {
      const level = Math.abs(samples[at]!);
      const run = level >= FULL_SCALE ? (this.runs[at % channels] ?? 0) + 1 : 0;
      this.runs[at % channels] = run;
      clipped ||= run >= CLIPPED_RUN;
      peak = Math.max(peak, level);
    }
    if (clipped && this.secondsSinceClip > CLIP_WARNING_PAUSE_SECONDS)
      this.warn('The sound is clipping. Turn down the level at its source.');
    this.secondsSinceClip = clipped ? 0 : this.secondsSinceClip + seconds;

    const wasSilent = this.silentSeconds >= SILENT_SECONDS;
    this.silentSeconds = peak < SILENT_BELOW ? this.silentSeconds + seconds : 0;
    if (!wasSilent && this.silentSeconds >= SILENT_SECONDS)
      this.warn(
        `The sound has been silent for ${SILENT_SECONDS} s. Check its cable, and the choice of microphone.`,
      );
  }
}
