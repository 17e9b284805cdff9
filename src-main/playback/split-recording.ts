import { readdir } from 'node:fs/promises';
import { basename, dirname, extname, join, resolve } from 'node:path';
import { CapstanError } from '@shared/errors';
import { type ByteSource, FileSource, joinedSource } from '../formats/byte-source';
import { ChunkTable } from '../formats/chunk-table';
import { readReport } from '../formats/report-slot';
import type { StoredStreams } from '../formats/stored-streams';
import { encodeBitmapFormat, encodeWaveFormat } from '../formats/stream-formats';
import { fileError } from '../system/file-errors';
import type { Clip } from './clip';
import { readStreams } from './open-clip';
import { storedClip } from './stored-clip';

/** `NAME.avi`, `NAME-002.avi` and so on, in order, given any of them. A file that was not split is its only part. */
export async function recordingParts(anyPart: string): Promise<string[]> {
  const path = resolve(anyPart);
  const [folder, extension] = [dirname(path), extname(path)];
  const names = await readdir(folder).catch((error: unknown) =>
    Promise.reject(fileError(error, 'read', path)),
  );
  const own = basename(path, extension);
  const unnumbered = own.replace(/-(?!00[01]$)\d{3,5}$/, '');
  const stem = names.includes(unnumbered + extension) ? unnumbered : own;
  const nameOf = (number: number): string =>
    `${stem}${number > 1 ? `-${String(number).padStart(3, '0')}` : ''}${extension}`;
  const numbers = names
    .map((name) => Number(name.slice(stem.length + 1, name.length - extension.length)))
    .filter((number) => number > 1 && number < 1e5 && names.includes(nameOf(number)));
  const parts = Array.from({ length: Math.max(1, ...numbers) }, (_, index) =>
    join(folder, nameOf(index + 1)),
  );
  // A recording that replaced a longer one ends before that one's last parts, which are still there.
  const reports = [];
  for (const part of parts) reports.push(await readReport(part).catch(() => null));
  const ends = reports.map((report) => report !== null && report.stopReason !== 'continued');
  const named = Math.max(0, parts.indexOf(path));
  const last = ends.indexOf(true, named);
  return parts.slice(ends.slice(0, named).lastIndexOf(true) + 1, last < 0 ? undefined : last + 1);
}

/** The parts of a split recording as one clip, which holds each frame and sample of each exactly once. */
export async function openJoined(paths: readonly string[]): Promise<Clip> {
  const sources: ByteSource[] = [];
  try {
    const parts: StoredStreams[] = [];
    for (const path of paths) {
      const source = await FileSource.open(path);
      sources.push(source);
      const part = await readStreams(source);
      if (!part)
        throw new CapstanError('bad-file', `Cannot join ${path}: only AVI and WAV recordings can be joined.`);
      if (shapeOf(part) !== shapeOf(parts[0] ?? part) || part.video?.paletteChanges.length)
        throw new CapstanError(
          'bad-file',
          `Cannot join ${path}: its picture or sound has another format than ${paths[0]}. Export the parts one by one.`,
        );
      parts.push(part);
    }
    return await storedClip(joinStreams(parts), null);
  } catch (error) {
    await joinedSource(sources).close();
    throw error;
  }
}

function shapeOf({ video, sounds }: StoredStreams): string {
  return JSON.stringify([
    video && [encodeBitmapFormat({ ...video.bitmap, imageBytes: 0 }), video.rate],
    sounds.map(({ format, bigEndian, packetSeconds }) => [
      encodeWaveFormat(format),
      bigEndian,
      packetSeconds,
    ]),
  ]);
}

function joinStreams(parts: StoredStreams[]): StoredStreams {
  const first = parts[0]!;
  const joined = (tableOf: (part: StoredStreams) => ChunkTable): ChunkTable => {
    const table = new ChunkTable();
    let shift = 0;
    for (const part of parts) {
      table.append(tableOf(part), shift);
      shift += part.source.size;
    }
    return table;
  };
  return {
    ...first,
    source: joinedSource(parts.map((part) => part.source)),
    video: first.video && { ...first.video, chunks: joined((part) => part.video!.chunks) },
    sounds: first.sounds.map((sound, index) => ({
      ...sound,
      chunks: joined((part) => part.sounds[index]!.chunks),
    })),
    problems: parts.flatMap(({ source, problems }) =>
      problems.map((problem) => `${basename(source.name)}: ${problem}`),
    ),
  };
}
