import { formatTimecode, parsePlace } from '@shared/player/timecode';
import { fail } from './errors';

/** In the order of Windows' MCI_FORMAT_ numbers. The last two share `DEVICE_OWN_FORMAT`. */
export const TIME_FORMAT_NAMES = [
  'milliseconds',
  'hms',
  'msf',
  'frames',
  'smpte 24',
  'smpte 25',
  'smpte 30',
  'smpte 30 drop',
  'bytes',
  'samples',
  'tmsf',
  'song pointer',
  'track',
] as const;
export type TimeFormatName = (typeof TIME_FORMAT_NAMES)[number];
const DEVICE_OWN_FORMAT = 0x4001;

export interface TimeFormat {
  /** To microseconds, from the number that the parser made. */
  read(value: number): number;
  write(timeUs: number): string;
}
export type TimeFormats = Partial<Record<TimeFormatName, TimeFormat>>;

/** The format that a word or a number stands for, if the device has it. */
export function timeFormatNamed(given: string | number, formats: TimeFormats): TimeFormatName {
  const names = Object.keys(formats) as TimeFormatName[];
  const found = names.find((name) => {
    const place = TIME_FORMAT_NAMES.indexOf(name);
    return [name, place > 10 ? DEVICE_OWN_FORMAT : place, place === 0 && 'ms'].includes(given);
  });
  return found ?? fail('BAD_TIME_FORMAT', `The time format must be one of: ${names.join(', ')}.`);
}

/** The fields of a number that was written with colons, each checked against its greatest value. */
export function unpack(value: number, ...greatest: number[]): number[] {
  const fields = greatest.map((_, place) => Math.floor(value / 256 ** place) % 256);
  if (value < 0 || value >= 256 ** greatest.length || fields.some((field, place) => field > greatest[place]!))
    fail('OUTOFRANGE', `The fields of a time in this format go up to ${greatest.join(':')}.`);
  return fields;
}

export function colons(...fields: number[]): string {
  return fields.map((field) => String(field).padStart(2, '0')).join(':');
}

/** Whole units gone by. Times are rounded to a microsecond, which must not tip one into the unit before. */
export function unitsIn(timeUs: number, perSecond: number): number {
  return Math.floor(((timeUs + 1) * perSecond) / 1e6);
}

/** A plain count, to the nearest unit. */
export function counting(perSecond: number, multiple = 1): TimeFormat {
  return {
    read: (value) => ((value - (value % multiple)) * 1e6) / perSecond,
    write: (timeUs) => String(Math.round((timeUs * perSecond) / 1e6 / multiple) * multiple),
  };
}

export const MILLISECONDS = counting(1000);

export const HMS: TimeFormat = {
  read: (value) => unpack(value, 255, 59, 59).reduce((sum, field) => sum * 60 + field) * 1e6,
  write(timeUs) {
    const seconds = unitsIn(timeUs, 1);
    return colons(Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60, seconds % 60);
  },
};

export function msf(perSecond: number): TimeFormat {
  return {
    read(value) {
      const [minutes, seconds, frames] = unpack(value, 255, 59, Math.ceil(perSecond) - 1);
      return (minutes! * 60 + seconds! + frames! / perSecond) * 1e6;
    },
    write(timeUs) {
      const seconds = unitsIn(timeUs, 1);
      return colons(Math.floor(seconds / 60), seconds % 60, unitsIn(timeUs - seconds * 1e6, perSecond));
    },
  };
}

/** Time codes count frames: `base` to the labelled second, whatever their true rate. */
function smpte(base: number, drop: boolean, perSecond: number): TimeFormat {
  const labels = drop ? { num: 30_000, den: 1001 } : { num: base, den: 1 };
  return {
    read(value) {
      const [hours, minutes, seconds, frames] = unpack(value, 23, 59, 59, base - 1);
      const place = parsePlace(`${hours}:${minutes}:${seconds}${drop ? ';' : ':'}${frames}`, labels);
      if (place && 'frame' in place) return (place.frame * 1e6) / perSecond;
      return fail('OUTOFRANGE', 'Drop-frame time code leaves out frames 00 and 01 of that minute.');
    },
    write: (timeUs) => formatTimecode(unitsIn(timeUs, perSecond), labels).replace(';', ':'),
  };
}

/** Where the media's own rate is that of a format within 0.1%, as 29.97 is of 30, its own frames are counted. */
export function smpteFormats(ownRate = 0): Record<Extract<TimeFormatName, `smpte${string}`>, TimeFormat> {
  const rate = (usual: number): number => (Math.abs(ownRate / usual - 1) < 0.0011 ? ownRate : usual);
  return {
    'smpte 24': smpte(24, false, rate(24)),
    'smpte 25': smpte(25, false, rate(25)),
    'smpte 30': smpte(30, false, rate(30)),
    'smpte 30 drop': smpte(30, true, rate(30_000 / 1001)),
  };
}
