import type { SoundFormat } from '@shared/media/sound-format';
import { nowUs } from '../system/clock';
import type { SoundOutput } from './sound-output';

/** A loudspeaker that nobody hears, which takes sound at the pace of a real one. */
export class SilentOutput implements SoundOutput {
  readonly failure = null;
  private written = 0;
  private heard = 0;
  private heardAtUs = 0;

  constructor(
    readonly format: SoundFormat,
    private readonly clockUs: () => number = nowUs,
  ) {}

  write(samples: Float32Array): void {
    this.advance();
    this.written += samples.length / this.format.channels;
  }

  heardSamples(): number {
    this.advance();
    return Math.floor(this.heard);
  }

  flush(): void {
    this.written = 0;
    this.heard = 0;
  }

  async close(): Promise<void> {
    this.flush();
  }

  private advance(): void {
    const timeUs = this.clockUs();
    this.heard = Math.min(
      this.written,
      this.heard + ((timeUs - this.heardAtUs) * this.format.sampleRate) / 1e6,
    );
    this.heardAtUs = timeUs;
  }
}
