import type { SoundFormat } from '@shared/media/sound-format';

/** A loudspeaker. It never blocks: the player keeps it topped up, and takes its clock from `heardSamples`. */
export interface SoundOutput {
  readonly format: SoundFormat;
  /** Queues interleaved samples behind those already written. Playing begins with the first write. */
  write(samples: Float32Array): void;
  /** Samples that have left the loudspeaker since opening or the last flush. It stands still when none are queued. */
  heardSamples(): number;
  /** Falls silent at once, discards what is queued, and counts from zero again. */
  flush(): void;
  /** Set once the device has gone, with the cause. */
  readonly failure: string | null;
  close(): Promise<void>;
}
