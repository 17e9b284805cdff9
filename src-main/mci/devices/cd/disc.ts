import { readdir } from 'node:fs/promises';
import { dirname, join, parse, win32 } from 'node:path';
import { type ByteSource, badFile, FileSource } from '../../../formats/byte-source';
import {
  AUDIO_SECTOR_BYTES,
  type CueFile,
  type CueSheet,
  parseCueSheet,
  SECTORS_PER_SECOND,
} from '../../../formats/cue-sheet';
import { convertSamples, floatsOf } from '../../../formats/sample-coding';
import type { Clip } from '../../../playback/clip';
import { openClip } from '../../../playback/open-clip';
import { rateConverter, toStereo } from '../../../playback/sound-mixer';
import { isFile, windowsPath } from '../../file-names';
import { fail } from '../../language/errors';
import { readLines } from '../../language/lines';
import { MADE_SOUND_RATE, madeClip } from '../common/made-sound';

const MAX_SHEET_BYTES = 1024 * 1024;
/** Every disc begins with two seconds that no file holds. */
const LEAD_IN_SECTORS = 2 * SECTORS_PER_SECOND;
const SECTOR_SAMPLES = MADE_SOUND_RATE / SECTORS_PER_SECOND;
const SECTORS_PER_READ = 15;
const SOUND_EXTENSIONS = /^\.(bin|img|iso|raw|wav|flac|ape|wv|mp3|ogg|m4a|aiff?)$/i;

/** A CUE sheet laid out as a disc. Sectors count from the start of the lead-in. */
export interface Disc {
  catalog: string | null;
  /** Where index 1 of each track is. */
  tracks: { sector: number; audio: boolean }[];
  leadOut: number;
  /** Ends a sector before the lead-out, as Windows has it. It owns the files. */
  clip: Clip;
}

type Image = { raw: ByteSource; bigEndian: boolean } | { clip: Clip };

/** Successive sectors. Gaps and data have no `samples`, and are silent. */
interface Stretch {
  sectors: number;
  samples?(skipped: number, signal?: AbortSignal): AsyncIterable<Float32Array>;
}

export const sectorUs = (sector: number): number => (sector * 1e6) / SECTORS_PER_SECOND;

export async function openDisc(path: string): Promise<Disc> {
  const sheet = await readSheet(path);
  const images: Image[] = [];
  const close = async (): Promise<void> =>
    void (await Promise.all(images.map((image) => ('raw' in image ? image.raw : image.clip).close())));
  try {
    for (const file of sheet.files) images.push(await openImage(await locate(file, sheet, path), file));
    const { tracks, stretches, leadOut } = layOut(sheet, images, path);
    const clip = madeClip({
      location: path,
      durationUs: () => sectorUs(leadOut - 1),
      samples: (first, signal) => samplesFrom(stretches, first, signal),
      close,
    });
    return { catalog: sheet.catalog, tracks, leadOut, clip };
  } catch (error) {
    await close();
    throw error;
  }
}

async function readSheet(path: string): Promise<CueSheet> {
  const source = await FileSource.open(path);
  const bytes = await source.read(0, MAX_SHEET_BYTES + 1).finally(() => source.close());
  if (bytes.length > MAX_SHEET_BYTES) throw badFile(source, 'it is over the limit of 1 MiB for a CUE sheet.');
  const namesAFile = (line: string): boolean => {
    const name = /^\s*FILE\s+"?([^"]*[^"\s])"?\s+\w+\s*$/i.exec(line)?.[1];
    return name !== undefined && named(name, dirname(path)) !== undefined;
  };
  const lines: string[] = [];
  for await (const line of readLines([bytes], { namesAFile })) lines.push(line);
  return parseCueSheet(lines, path);
}

/** Rippers write the path that the file had on their own disk. A sheet is never followed onto the network. */
function named(name: string, folder: string): string | undefined {
  return [...(/^[\\/]{2}/.test(name) ? [] : [name]), win32.basename(name)]
    .map((tried) => windowsPath(tried, folder))
    .find(isFile);
}

/** Files get converted, and an only image gets renamed with its sheet, while the sheet stays as it was. */
async function locate({ name, line }: CueFile, { files }: CueSheet, path: string): Promise<string> {
  const folder = dirname(path);
  const exact = named(name, folder);
  if (exact) return exact;
  const others = (await readdir(folder)).sort().filter((other) => SOUND_EXTENSIONS.test(parse(other).ext));
  for (const stem of [win32.parse(name).name, ...(files.length === 1 ? [parse(path).name] : [])]) {
    const found = others.find((other) => parse(other).name.toLowerCase() === stem.toLowerCase());
    if (found) return join(folder, found);
  }
  return fail(
    'FILE_NOT_FOUND',
    `Line ${line} of ${path} names ${name}, which is not in ${folder}. Put it there.`,
  );
}

async function openImage(path: string, { kind }: CueFile): Promise<Image> {
  const raw = await FileSource.open(path);
  const isWave = (await raw.read(8, 4)).toString('latin1') === 'WAVE';
  if (
    !isWave &&
    (/\.(bin|img|iso|raw)$/i.test(path) ||
      (/^(BINARY|MOTOROLA)$/.test(kind) && !SOUND_EXTENSIONS.test(parse(path).ext)))
  )
    return { raw, bigEndian: kind === 'MOTOROLA' };
  await raw.close();
  const clip = await openClip(path);
  await clip.measured;
  if (clip.sounds.length > 0) return { clip };
  await clip.close();
  throw badFile({ name: path }, 'it has no sound.');
}

function layOut(
  sheet: CueSheet,
  images: Image[],
  path: string,
): Omit<Disc, 'catalog' | 'clip'> & { stretches: Stretch[] } {
  const tracks: Disc['tracks'] = [];
  const stretches: Stretch[] = [];
  let leadOut = 0;
  const add = (stretch: Stretch): void => void ((leadOut += stretch.sectors), stretches.push(stretch));
  /** How far the files have been taken in, and the track that what follows belongs to. */
  let at = { file: 0, sector: 0, byte: 0, track: sheet.tracks[0]! };
  const takeIn = (toSector: number | null, line: number): void => {
    const { file, sector, byte, track } = at;
    const image = images[file]!;
    const left =
      'raw' in image
        ? Math.ceil((image.raw.size - byte) / track.sectorBytes)
        : Math.ceil((image.clip.info().durationUs! - 10) / sectorUs(1)) - sector;
    const sectors = toSector === null ? left : toSector - sector;
    if (sectors > left)
      throw badFile({ name: path }, `line ${line} lies past the end of ${sheet.files[file]!.name}.`);
    const samples: Stretch['samples'] = (skipped, signal) =>
      'raw' in image
        ? rawSamples(image, byte, track.sectorBytes, skipped)
        : clipSamples(image.clip, sector * SECTOR_SAMPLES + skipped, signal);
    add({ sectors, samples: track.audio ? samples : undefined });
    at =
      toSector === null
        ? { file: file + 1, sector: 0, byte: 0, track }
        : { file, sector: toSector, byte: byte + sectors * track.sectorBytes, track };
  };

  add({ sectors: LEAD_IN_SECTORS });
  for (const track of sheet.tracks)
    for (const { number, file, sector, line } of track.indexes) {
      while (at.file < file) takeIn(null, line);
      takeIn(sector, line);
      if (number === track.indexes[0]!.number)
        add({ sectors: (track === at.track ? 0 : at.track.postgap) + track.pregap });
      at.track = track;
      if (number === 1) tracks.push({ sector: leadOut, audio: track.audio });
    }
  while (at.file < images.length) takeIn(null, 0);
  add({ sectors: at.track.postgap });
  if (leadOut <= tracks.at(-1)!.sector) throw badFile({ name: path }, 'its last track is empty.');
  return { tracks, stretches, leadOut };
}

async function* samplesFrom(
  stretches: Stretch[],
  first: number,
  signal?: AbortSignal,
): AsyncGenerator<Float32Array> {
  let skipped = first;
  for (const { sectors, samples } of stretches) {
    let left = (sectors * SECTOR_SAMPLES - skipped) * 2;
    for await (const piece of (left > 0 && samples?.(skipped, signal)) || []) {
      yield piece.subarray(0, left);
      if ((left -= piece.length) <= 0) break;
    }
    for (; left > 0; left -= 8192) yield new Float32Array(Math.min(left, 8192));
    skipped = Math.max(0, skipped - sectors * SECTOR_SAMPLES);
  }
}

async function* rawSamples(
  { raw, bigEndian }: Extract<Image, { raw: ByteSource }>,
  start: number,
  sectorBytes: number,
  skipped: number,
): AsyncGenerator<Float32Array> {
  const step = SECTORS_PER_READ * sectorBytes;
  let within = (skipped % SECTOR_SAMPLES) * 4;
  for (
    let at = start + Math.floor(skipped / SECTOR_SAMPLES) * sectorBytes;
    at < raw.size;
    at += step, within = 0
  ) {
    const bytes = await raw.read(at, step);
    // A sector may end in subchannel data.
    const sectors = Array.from({ length: SECTORS_PER_READ }, (_, sector) =>
      bytes.subarray(sector * sectorBytes, sector * sectorBytes + AUDIO_SECTOR_BYTES),
    );
    const sound = Buffer.concat(sectors);
    const whole = sound.subarray(within, sound.length - (sound.length % 4));
    yield floatsOf(convertSamples(bigEndian ? whole.swap16() : whole, 's16le', 'f32le'));
  }
}

async function* clipSamples(
  { sounds }: Clip,
  first: number,
  signal?: AbortSignal,
): AsyncGenerator<Float32Array> {
  const track = sounds[0]!;
  const convert = rateConverter(track.info.sampleRate, MADE_SOUND_RATE);
  for await (const bytes of track.read({ fromUs: (first * 1e6) / MADE_SOUND_RATE, type: 'f32le', signal }))
    yield convert(toStereo(floatsOf(bytes), track.info.channels));
}
