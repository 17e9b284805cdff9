import type { ByteSink } from '../../src-main/formats/byte-sink';

type Step =
  | { kind: 'write'; position: number; bytes: Buffer }
  | { kind: 'flush' }
  | { kind: 'truncate'; length: number };

function applied(file: Buffer, step: Step) {
  if (step.kind === 'flush') return file;
  if (step.kind === 'truncate') return Buffer.concat([file], step.length);
  const end = step.position + step.bytes.length;
  const grown = end > file.length ? Buffer.concat([file], end) : file;
  step.bytes.copy(grown, step.position);
  return grown;
}

/** A disk in memory that remembers each step, so that a power cut can be staged at any of them. */
export class MemorySink implements ByteSink {
  readonly steps: Step[] = [];

  constructor(private readonly capacity = Infinity) {}

  async write(position: number, pieces: readonly Uint8Array[]) {
    const bytes = Buffer.concat(pieces);
    const fitting = bytes.subarray(0, Math.max(0, Math.min(bytes.length, this.capacity - position)));
    if (fitting.length > 0) this.steps.push({ kind: 'write', position, bytes: fitting });
    if (fitting.length < bytes.length) throw Object.assign(new Error('no space'), { code: 'ENOSPC' });
  }

  async flush() {
    this.steps.push({ kind: 'flush' });
  }

  async truncate(length: number) {
    this.steps.push({ kind: 'truncate', length });
  }

  async close() {}

  /** The file after the first `count` steps, less the unflushed ones that `survives` rejects. */
  contents(count = this.steps.length, survives: () => boolean = () => true) {
    const done = this.steps.slice(0, count);
    const flushed = done.findLastIndex((step) => step.kind === 'flush');
    return done.filter((_, index) => index < flushed || survives()).reduce(applied, Buffer.alloc(0));
  }
}
