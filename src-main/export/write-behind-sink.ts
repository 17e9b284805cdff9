import type { ByteSink } from '../formats/byte-sink';

const BATCH_BYTES = 2 * 1024 * 1024;
const BATCH_PIECES = 1000;
const FLUSH_EVERY_BYTES = 64 * 1024 * 1024;

/**
 * Gathers writes that follow each other into large ones, which go to the disk while the next are gathered.
 * It also flushes as it goes, so that little is left to wait for at the end. A failure shows in a later call.
 */
export class WriteBehindSink implements ByteSink {
  private pieces: Uint8Array[] = [];
  private start = 0;
  private end = 0;
  private writing: Promise<void> = Promise.resolve();
  private flushing: Promise<void> | null = null;
  private unflushedBytes = 0;
  private failure: unknown;

  constructor(private readonly sink: ByteSink) {}

  async write(position: number, pieces: readonly Uint8Array[]): Promise<void> {
    if (position !== this.end || this.end - this.start >= BATCH_BYTES || this.pieces.length >= BATCH_PIECES) {
      await this.send();
      this.start = this.end = position;
    }
    for (const piece of pieces) this.end += piece.length;
    this.pieces.push(...pieces);
  }

  async flush(): Promise<void> {
    await this.drain();
    await this.sink.flush();
  }

  async truncate(length: number): Promise<void> {
    await this.drain();
    await this.sink.truncate(length);
  }

  /** Leaves unwritten what has not been flushed. */
  async close(): Promise<void> {
    await Promise.all([this.writing, this.flushing]);
    await this.sink.close();
  }

  private async drain(): Promise<void> {
    await this.send();
    await Promise.all([this.writing, this.flushing]);
    if (this.failure) throw this.failure;
  }

  private async send(): Promise<void> {
    await this.writing;
    if (this.failure) throw this.failure;
    const keep = (error: unknown): void => void (this.failure ??= error);
    if (this.unflushedBytes >= FLUSH_EVERY_BYTES && !this.flushing) {
      this.unflushedBytes = 0;
      this.flushing = this.sink
        .flush()
        .catch(keep)
        .finally(() => (this.flushing = null));
    }
    this.writing = this.sink.write(this.start, this.pieces).catch(keep);
    this.unflushedBytes += this.end - this.start;
    [this.pieces, this.start] = [[], this.end];
  }
}
