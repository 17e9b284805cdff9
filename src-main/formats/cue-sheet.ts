import { badFile } from './byte-source';

export const SECTORS_PER_SECOND = 75;
export const AUDIO_SECTOR_BYTES = 2352;

export interface CueFile {
  name: string;
  /** BINARY, MOTOROLA, WAVE, MP3 and so on. */
  kind: string;
  line: number;
}

/** A place in one of the sheet's files, in sectors. */
export interface CueIndex {
  number: number;
  file: number;
  sector: number;
  line: number;
}

export interface CueTrack {
  audio: boolean;
  sectorBytes: number;
  /** Sectors of silence that no file holds. */
  pregap: number;
  postgap: number;
  /** In order. Index 1 is among them. */
  indexes: CueIndex[];
}

export interface CueSheet {
  catalog: string | null;
  files: CueFile[];
  tracks: CueTrack[];
}

const MAX_TRACKS = 99;
const CDG_SECTOR_BYTES = 2448;

/** Takes what lays out the disc. Titles, remarks and flags do not, and are passed over. */
export function parseCueSheet(lines: readonly string[], name: string): CueSheet {
  const sheet: CueSheet = { catalog: null, files: [], tracks: [] };
  const { files, tracks } = sheet;
  let line = 0;
  const refuse = (why: string): never => {
    throw badFile({ name }, `line ${line} ${why}`);
  };
  const sectorsOf = (time = ''): number => {
    const [, minutes, seconds, frames] = /^(\d{1,4}):(\d\d?):(\d\d?)$/.exec(time)?.map(Number) ?? [];
    if (!(seconds! < 60 && frames! < SECTORS_PER_SECOND))
      refuse('needs a time of MM:SS:FF, with FF below 75.');
    return (minutes! * 60 + seconds!) * SECTORS_PER_SECOND + frames!;
  };
  const track = (): CueTrack => tracks.at(-1) ?? refuse('comes before the first TRACK.');
  const started = (): boolean => tracks.at(-1)?.indexes.some(({ number }) => number === 1) ?? true;

  for (const text of lines) {
    line += 1;
    const [keyword = '', first, second] = text.trim().toUpperCase().split(/\s+/);
    if (keyword === 'CATALOG') {
      sheet.catalog = /\d{12,13}/.exec(first ?? '')?.[0] ?? null;
    } else if (keyword === 'FILE') {
      const rest = text.trim().slice(keyword.length).trim();
      const kind = /\s([a-z]\w*)$/i.exec(rest)?.[1] ?? '';
      const file = rest
        .slice(0, rest.length - kind.length)
        .trim()
        .replace(/^"(.*)"$/s, '$1');
      files.push({ name: file || refuse('names no file.'), kind: kind.toUpperCase(), line });
    } else if (keyword === 'TRACK') {
      const [mode, bytes] =
        /^(?:AUDIO|CDG|(?:MODE[12]|CDI)\/(2048|2056|2324|2336|2352|2448))$/.exec(second ?? '') ?? [];
      if (!mode || !/^\d{1,3}$/.test(first!)) refuse('needs a number and a mode, such as TRACK 01 AUDIO.');
      if (files.length === 0) refuse('comes before the first FILE.');
      if (!started()) refuse('begins a track, but the one before has no INDEX 01.');
      const sectorBytes = Number(bytes ?? (mode === 'CDG' ? CDG_SECTOR_BYTES : AUDIO_SECTOR_BYTES));
      if (tracks.push({ audio: !bytes, sectorBytes, pregap: 0, postgap: 0, indexes: [] }) > MAX_TRACKS)
        refuse(`begins a track past the ${MAX_TRACKS} that a disc can have.`);
    } else if (keyword === 'INDEX') {
      const { indexes } = track();
      const index = { number: Number(first), file: files.length - 1, sector: sectorsOf(second), line };
      const before = indexes.at(-1) ?? tracks.at(-2)?.indexes.at(-1);
      if (!/^\d\d?$/.test(first!) || index.number <= (indexes.at(-1)?.number ?? -1))
        refuse('needs an index number above the one before.');
      if (before?.file === index.file && before.sector > index.sector) refuse('goes back in time.');
      indexes.push(index);
    } else if (keyword === 'PREGAP' || keyword === 'POSTGAP') {
      track()[keyword === 'PREGAP' ? 'pregap' : 'postgap'] = sectorsOf(first);
    }
  }
  if (tracks.length === 0) throw badFile({ name }, 'it is not a CUE sheet: it has no TRACK.');
  if (!started()) refuse('ends the sheet, but the last track has no INDEX 01.');
  return sheet;
}
