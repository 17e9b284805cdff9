import type { SoundFormat } from '@shared/media/sound-format';
import type { PlayerContract } from '@shared/player/player-contract';
import type { SoundOutput } from '../../devices/sound-output';
import { nowUs } from '../../system/clock';

/** A page that has died, or has no working sound, says nothing for this long. */
const SILENT_PAGE_US = 5e6;

/** Counts through all outputs, so that a late word about one is never taken for the next. */
let lastEpoch = 0;

/** The window's own loudspeaker, for when the addon has none. The page says now and then how far it has got. */
export class WebAudioOutput implements SoundOutput {
  private epoch = ++lastEpoch;
  private written = 0;
  private heard = 0;
  private told: { samples: number; atUs: number } | null = null;
  private waitingSinceUs: number | null = null;

  constructor(
    readonly format: SoundFormat,
    private readonly send: (sound: PlayerContract['events']['sound']) => void,
  ) {}

  get failure(): string | null {
    const silent = this.waitingSinceUs !== null && nowUs() - this.waitingSinceUs > SILENT_PAGE_US;
    return silent ? 'The sound output does not answer. Check the loudspeaker and press Play again.' : null;
  }

  write(stereo: Float32Array): void {
    this.written += stereo.length / this.format.channels;
    this.waitingSinceUs ??= nowUs();
    this.send({ epoch: this.epoch, sampleRate: this.format.sampleRate, stereo });
  }

  /** `samples` is negative while the first is still on its way to the loudspeaker. */
  onHeard({ epoch, samples }: { epoch: number; samples: number }): void {
    if (epoch !== this.epoch) return;
    this.told = { samples, atUs: nowUs() };
    this.waitingSinceUs = null;
  }

  heardSamples(): number {
    const { told } = this;
    const estimate = told ? told.samples + ((nowUs() - told.atUs) * this.format.sampleRate) / 1e6 : 0;
    return (this.heard = Math.max(this.heard, Math.min(this.written, Math.floor(estimate))));
  }

  flush(): void {
    this.epoch = ++lastEpoch;
    [this.written, this.heard, this.told, this.waitingSinceUs] = [0, 0, null, null];
    this.send({ epoch: this.epoch, sampleRate: this.format.sampleRate, stereo: new Float32Array() });
  }

  close(): Promise<void> {
    this.flush();
    return Promise.resolve();
  }
}
