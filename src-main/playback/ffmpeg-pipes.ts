import { CapstanError } from '@shared/errors';
import { FfmpegProcess, type FfmpegOptions } from '../ffmpeg/process';

export interface PipedJob extends FfmpegOptions {
  /** Completes "ffmpeg could not …". */
  task: string;
  args: string[];
  /** Goes to standard input, no faster than ffmpeg takes it. */
  feed?: AsyncIterable<Uint8Array>;
}

/** ffmpeg's standard output. It starts with the first read, and is killed when the reader stops. */
export async function* ffmpegOutput({ task, args, feed, ...options }: PipedJob): AsyncGenerator<Buffer> {
  const ffmpeg = new FfmpegProcess(args, options);
  let feedFailure: unknown;
  const fed = pump(feed ?? [], ffmpeg).catch(async (error: unknown) => {
    feedFailure = error;
    await ffmpeg.kill();
  });
  try {
    for await (const chunk of ffmpeg.output) yield chunk as Buffer;
    await ffmpeg.succeeded(task);
  } catch (error) {
    throwIfCancelled(options.signal);
    throw feedFailure ?? error;
  } finally {
    await ffmpeg.kill();
    await fed;
  }
}

async function pump(feed: AsyncIterable<Uint8Array> | Uint8Array[], ffmpeg: FfmpegProcess): Promise<void> {
  const { input } = ffmpeg;
  for await (const bytes of feed) {
    if (input.destroyed) return;
    // The callback comes when the pipe has taken the bytes, or has broken.
    await new Promise((taken) => input.write(bytes, taken));
  }
  input.end();
}

/** Runs a job whose result is a file, or its log. */
export async function runPiped(job: PipedJob): Promise<void> {
  for await (const chunk of ffmpegOutput(job)) void chunk;
}

export function throwIfCancelled(signal: AbortSignal | undefined): void {
  if (signal?.aborted) throw new CapstanError('cancelled', 'Cancelled.');
}

/** The same bytes, in pieces of a whole number of `blockBytes`. A last part of a block is left out. */
export async function* wholeBlocks(
  pieces: AsyncIterable<Buffer>,
  blockBytes: number,
): AsyncGenerator<Buffer> {
  let rest: Buffer = Buffer.alloc(0);
  for await (const piece of pieces) {
    const bytes = rest.length > 0 ? Buffer.concat([rest, piece]) : piece;
    const end = bytes.length - (bytes.length % blockBytes);
    rest = bytes.subarray(end);
    if (end > 0) yield bytes.subarray(0, end);
  }
}

/** The bytes from `from` up to `to` of a stream. */
export async function* byteRange(
  pieces: AsyncIterable<Buffer>,
  from: number,
  to = Infinity,
): AsyncGenerator<Buffer> {
  let position = 0;
  for await (const piece of pieces) {
    const part = piece.subarray(
      Math.max(0, from - position),
      Math.max(0, Math.min(piece.length, to - position)),
    );
    position += piece.length;
    if (part.length > 0) yield part;
    if (position >= to) return;
  }
}

/** A line of ffmpeg's log without the name and address of the part that wrote it. */
export function logText(line: string): string {
  return line
    .replace(/^(\[[^\]]*\] )+/, '')
    .trim()
    .replace(/[.!]+$/, '');
}
