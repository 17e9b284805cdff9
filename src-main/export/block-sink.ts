import { constants } from 'node:fs';
import { type FileHandle, open } from 'node:fs/promises';
import { type ByteSink, FileSink } from '../formats/byte-sink';

const BLOCK_BYTES = 4 * 2 ** 20;
const WASM_PAGE_BYTES = 2 ** 16;
const BLOCKS_PER_FLUSH = 16;

declare const WebAssembly: {
  Memory: new (size: { initial: number; maximum: number }) => { buffer: ArrayBuffer };
};

/**
 * A new file that is written from front to back, and at most patched afterwards. Each write is copied at once into a
 * large block, which goes to the disk while the next fills. A failure shows in a later call.
 *
 * On Linux the blocks bypass the page cache, which takes a fraction of the CPU and leaves nothing to flush at the end.
 */
export class BlockSink implements ByteSink {
  private readonly blocks = alignedBlocks();
  private blocksSent = 0;
  /** Null once something has been patched. */
  private filled: number | null = 0;
  private writing: Promise<void> = Promise.resolve();
  private flushing: Promise<void> = Promise.resolve();
  private failure: unknown;

  private constructor(
    private readonly file: FileSink,
    private direct: FileHandle | null,
  ) {}

  static async open(path: string): Promise<BlockSink> {
    const file = await FileSink.open(path);
    const direct = constants.O_DIRECT
      ? await open(path, constants.O_WRONLY | constants.O_DIRECT).catch(() => null)
      : null;
    return new BlockSink(file, direct);
  }

  async write(position: number, pieces: readonly Uint8Array[]): Promise<void> {
    if (this.filled === null || position !== this.blocksSent * BLOCK_BYTES + this.filled) {
      await this.drain();
      return this.file.write(position, pieces);
    }
    for (let rest of pieces) {
      while (rest.length > 0) {
        const part = rest.subarray(0, BLOCK_BYTES - this.filled);
        this.block.set(part, this.filled);
        [this.filled, rest] = [this.filled + part.length, rest.subarray(part.length)];
        if (this.filled === BLOCK_BYTES) await this.sendBlock();
      }
    }
  }

  async flush(): Promise<void> {
    await this.drain();
    await this.file.flush();
  }

  async truncate(length: number): Promise<void> {
    await this.drain();
    await this.file.truncate(length);
  }

  /** Leaves unwritten what has not been flushed. */
  async close(): Promise<void> {
    await Promise.all([this.writing, this.flushing]);
    await Promise.all([this.direct?.close(), this.file.close()]);
  }

  private get block(): Uint8Array {
    return this.blocks[this.blocksSent % 2]!;
  }

  private async sendBlock(): Promise<void> {
    await this.writing;
    if (this.failure) throw this.failure;
    const keep = (error: unknown): void => void (this.failure ??= error);
    this.writing = this.writeBlock(this.block, this.blocksSent * BLOCK_BYTES).catch(keep);
    [this.blocksSent, this.filled] = [this.blocksSent + 1, 0];
    // Flushing on the way leaves little to wait for at the end.
    if (!this.direct && this.blocksSent % BLOCKS_PER_FLUSH === 0)
      this.flushing = this.flushing.then(() => this.file.flush()).catch(keep);
  }

  private async writeBlock(block: Uint8Array, position: number): Promise<void> {
    const written = await this.direct?.write(block, 0, block.length, position).catch(() => null);
    if (written?.bytesWritten === block.length) return;
    // The file system has no direct writes after all, or is full: the plain way works, or names the fault.
    await this.direct?.close();
    this.direct = null;
    await this.file.write(position, [block]);
  }

  private async drain(): Promise<void> {
    await this.writing;
    await this.flushing;
    if (this.failure) throw this.failure;
    const tail = this.block.subarray(0, this.filled ?? 0);
    this.filled = null;
    await this.file.write(this.blocksSent * BLOCK_BYTES, [tail]);
  }
}

/** Direct writes need memory that begins on a page, and WebAssembly's is the only such that JavaScript can get. */
function alignedBlocks(): Uint8Array[] {
  const pages = (2 * BLOCK_BYTES) / WASM_PAGE_BYTES;
  let buffer: ArrayBuffer;
  try {
    ({ buffer } = new WebAssembly.Memory({ initial: pages, maximum: pages }));
  } catch {
    // It reserves gigabytes of addresses, which a limit on the process may refuse.
    buffer = new ArrayBuffer(2 * BLOCK_BYTES);
  }
  return [0, BLOCK_BYTES].map((start) => new Uint8Array(buffer, start, BLOCK_BYTES));
}
