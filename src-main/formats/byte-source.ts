import { readSync } from 'node:fs';
import { type FileHandle, open, stat } from 'node:fs/promises';
import { CapstanError } from '@shared/errors';
import { fileError } from '../system/file-errors';

/** Where a reader's bytes come from. */
export interface ByteSource {
  /** What messages call it. */
  readonly name: string;
  readonly size: number;
  /** Shorter than asked at the end of the source, so a length from a file never allocates more than the file holds. */
  read(position: number, length: number, room?: Room): Promise<Buffer>;
  close(): Promise<void>;
}

/** Memory that is read into again and again, since fresh memory costs more than the read itself. */
export class Room {
  private bytes = Buffer.alloc(0);

  for(length: number): Buffer {
    // No larger than it must be, since a message port sends all of a buffer.
    if (length > this.bytes.length || length < this.bytes.length / 2)
      this.bytes = Buffer.allocUnsafeSlow(length);
    return this.bytes.subarray(0, length);
  }
}

export interface FileOptions {
  /** For a process with nothing else to do: small reads skip the thread pool, which costs several times the read. */
  mayBlock?: boolean;
}

const SMALL_READ_BYTES = 64 * 1024;
/** Then one read goes through the pool, so that progress and Ctrl+C get their turn. */
const LONGEST_BLOCK_MS = 20;

export class FileSource implements ByteSource {
  private blockUntilMs = 0;

  private constructor(
    readonly name: string,
    readonly size: number,
    private readonly handle: FileHandle,
    private readonly mayBlock: boolean,
  ) {}

  static async open(path: string, { mayBlock = false }: FileOptions = {}): Promise<FileSource> {
    try {
      // Opening a named pipe would wait for ever, so the kind of file is checked first.
      const found = await stat(path);
      if (found.isFile()) return new FileSource(path, found.size, await open(path, 'r'), mayBlock);
      const kind = found.isDirectory() ? 'a folder' : 'a device or a pipe';
      throw new CapstanError('bad-file', `Cannot read ${path}: it is ${kind}. Name a file.`);
    } catch (error) {
      throw fileError(error, 'read', path);
    }
  }

  async read(position: number, length: number, room?: Room): Promise<Buffer> {
    const size = Math.max(0, Math.min(length, this.size - position));
    const bytes = room?.for(size) ?? Buffer.allocUnsafeSlow(size);
    let filled = 0;
    try {
      if (size <= SMALL_READ_BYTES && performance.now() < this.blockUntilMs && size > 0)
        filled = readSync(this.handle.fd, bytes, 0, size, position);
      while (filled < bytes.length) {
        const { bytesRead } = await this.handle.read(bytes, filled, bytes.length - filled, position + filled);
        if (this.mayBlock) this.blockUntilMs = performance.now() + LONGEST_BLOCK_MS;
        if (bytesRead === 0) break;
        filled += bytesRead;
      }
    } catch (error) {
      throw fileError(error, 'read', this.name);
    }
    return bytes.subarray(0, filled);
  }

  close(): Promise<void> {
    return this.handle.close();
  }
}

export function memorySource(bytes: Uint8Array, name = 'the data'): ByteSource {
  return {
    name,
    size: bytes.length,
    read: (position, length) => Promise.resolve(Buffer.from(bytes.subarray(position, position + length))),
    close: () => Promise.resolve(),
  };
}

/** Several sources end to end, as the parts of a split recording are read. */
export function joinedSource(parts: readonly ByteSource[]): ByteSource {
  return {
    name: parts[0]?.name ?? '',
    size: parts.reduce((sum, part) => sum + part.size, 0),
    async read(position, length) {
      const pieces: Buffer[] = [];
      for (const part of parts) {
        const [from, to] = [Math.max(0, position), Math.min(part.size, position + length)];
        if (from < to) pieces.push(await part.read(from, to - from));
        position -= part.size;
      }
      return pieces.length === 1 ? pieces[0]! : Buffer.concat(pieces);
    },
    close: async () => void (await Promise.all(parts.map((part) => part.close()))),
  };
}

const WINDOW_BYTES = 32 * 1024;

/** Serves many small reads near each other, such as chunk headers, from one read of the source. */
export class ReadWindow {
  private start = 0;
  private bytes: Buffer = Buffer.alloc(0);

  constructor(readonly source: ByteSource) {}

  async read(position: number, length: number): Promise<Buffer> {
    if (position < this.start || position + length > this.start + this.bytes.length) {
      this.bytes = await this.source.read(position, Math.max(length, WINDOW_BYTES));
      this.start = position;
    }
    return this.bytes.subarray(position - this.start, position - this.start + length);
  }
}

/** The refusal of a file. `why` completes "Cannot open NAME: …". */
export function badFile(source: Pick<ByteSource, 'name'>, why: string): CapstanError {
  return new CapstanError('bad-file', `Cannot open ${source.name}: ${why}`);
}
