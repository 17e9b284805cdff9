import type { SoundFormat } from '@shared/media/sound-format';
import type { SoundOutput } from '../../../devices/sound-output';

/** A loudspeaker that tells when it has run dry before more sound came. */
export class WatchedOutput implements SoundOutput {
  readonly format: SoundFormat;
  private written = 0;

  constructor(
    private readonly output: SoundOutput,
    private readonly listener: { onBreak(): void; onClose(): void },
  ) {
    this.format = output.format;
  }

  get failure(): string | null {
    return this.output.failure;
  }

  write(samples: Float32Array): void {
    if (this.written > 0 && this.output.heardSamples() >= this.written) this.listener.onBreak();
    this.written += samples.length / this.format.channels;
    this.output.write(samples);
  }

  heardSamples(): number {
    return this.output.heardSamples();
  }

  flush(): void {
    this.written = 0;
    this.output.flush();
  }

  close(): Promise<void> {
    this.listener.onClose();
    return this.output.close();
  }
}
