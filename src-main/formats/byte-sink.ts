import { type FileHandle, open } from 'node:fs/promises';

/** Where a writer's bytes go. Tests put a memory file, a slow disk or a power cut here. */
export interface ByteSink {
  /** Writes all of the pieces one after another, or throws. */
  write(position: number, pieces: readonly Uint8Array[]): Promise<void>;
  /** Resolves once every earlier write would survive a power cut. */
  flush(): Promise<void>;
  truncate(length: number): Promise<void>;
  close(): Promise<void>;
}

/** An existing file on disk. */
export class FileSink implements ByteSink {
  private constructor(private readonly handle: FileHandle) {}

  static async open(path: string): Promise<FileSink> {
    return new FileSink(await open(path, 'r+'));
  }

  async write(position: number, pieces: readonly Uint8Array[]): Promise<void> {
    let rest = pieces.filter((piece) => piece.length > 0);
    while (rest.length > 0) {
      // A disk that is filling up takes part of a write, and names the fault only on the next.
      const { bytesWritten } = await this.handle.writev(rest, position);
      position += bytesWritten;
      rest = withoutFirstBytes(rest, bytesWritten);
    }
  }

  flush(): Promise<void> {
    return this.handle.datasync();
  }

  truncate(length: number): Promise<void> {
    return this.handle.truncate(length);
  }

  close(): Promise<void> {
    return this.handle.close();
  }
}

function withoutFirstBytes(pieces: Uint8Array[], count: number): Uint8Array[] {
  for (const [index, piece] of pieces.entries()) {
    if (count < piece.length) return [piece.subarray(count), ...pieces.slice(index + 1)];
    count -= piece.length;
  }
  return [];
}
