import type { ByteSink } from './byte-sink';

/** Bytes that overwrite part of a file. Each is small enough to land whole or not at all. */
export interface Patch {
  position: number;
  bytes: Uint8Array;
}

/**
 * Writes the stages in order. When `durable`, each is flushed before the next begins, so that after a power
 * cut no count can be on the disk ahead of what it counts.
 */
export async function applyStages(sink: ByteSink, stages: Patch[][], durable: boolean): Promise<void> {
  for (const [index, stage] of stages.entries()) {
    for (const { position, bytes } of stage) await sink.write(position, [bytes]);
    // The first flush also covers the data that was appended since the last checkpoint.
    if (durable && (index === 0 || stage.length > 0)) await sink.flush();
  }
}
