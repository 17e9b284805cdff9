import { resolve } from 'node:path';
import { CapstanError } from '@shared/errors';
import { findFfmpeg, missingFfmpegMessage } from '../ffmpeg/locate';
import { isAvi, readAvi } from '../formats/avi/avi-reader';
import { type ByteSource, type FileOptions, FileSource, badFile } from '../formats/byte-source';
import { readReport } from '../formats/report-slot';
import type { ReadOptions, StoredStreams } from '../formats/stored-streams';
import { isWav, readWav } from '../formats/wav/wav-reader';
import type { Clip } from './clip';
import { openFfmpegClip } from './ffmpeg-clip';
import { isAddress } from './ffmpeg-source';
import { storedClip } from './stored-clip';

/** Opens a file, by its content, or an http address. */
export async function openClip(
  location: string,
  { signal, mayBlock }: { signal?: AbortSignal } & FileOptions = {},
): Promise<Clip> {
  if (isAddress(location)) return openFfmpegClip(location, null, signal);
  const path = resolve(location);
  const { clip, bytes } = await openStored(path, { mayBlock });
  if (clip) return clip;
  if (!findFfmpeg())
    throw new CapstanError(
      'no-ffmpeg',
      `Cannot open ${path}: it is not an AVI or WAV clip that Capstan reads itself, and ${missingFfmpegMessage()}`,
    );
  return openFfmpegClip(path, bytes, signal);
}

/** An AVI or WAV file with all that can be found in it, past the end that its headers state too. */
export async function openForRepair(path: string): Promise<Clip> {
  const { clip } = await openStored(path, { salvage: true });
  if (clip) return clip;
  throw new CapstanError(
    'bad-file',
    `Cannot repair ${path}: it does not begin as an AVI or WAV file does, or it is type 1 DV. Try "capstan export".`,
  );
}

async function openStored(
  path: string,
  options: ReadOptions & FileOptions,
): Promise<{ clip: Clip | null; bytes: number }> {
  const source = await FileSource.open(path, options);
  let clip: Clip | null = null;
  try {
    const streams = await readStreams(source, options);
    clip = streams && (await storedClip(streams, await readReport(path)));
    return { clip, bytes: source.size };
  } finally {
    if (!clip) await source.close();
  }
}

/** Null for a file that is left to ffmpeg. */
export async function readStreams(
  source: ByteSource,
  options: ReadOptions = {},
): Promise<StoredStreams | null> {
  if (source.size === 0) throw badFile(source, 'the file is empty, so it is not a clip.');
  const head = await source.read(0, 12);
  if (isAvi(head)) return readAvi(source, options);
  return isWav(head) ? readWav(source, options) : null;
}

/** Runs `use` on an open clip, and closes it whatever happens. */
export async function withClip<Result>(
  opening: Promise<Clip>,
  use: (clip: Clip) => Promise<Result>,
): Promise<Result> {
  const clip = await opening;
  try {
    return await use(clip);
  } finally {
    await clip.close();
  }
}
