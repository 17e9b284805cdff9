import { type FrameRate, framesPerSecond } from '../media/frame-rate';

/** A place in a clip, as people write it. */
export type Place = { timeUs: number } | { frame: number };

export const PLACE_EXAMPLES =
  'seconds (12.5), a clock time (1:02:03.5), a time code (00:01:02:15, or 00:01:02;15 for drop-frame) or a frame (450f)';

/** Frame numbers that drop-frame time code leaves out at the start of a minute; 0 at rates that have none. */
export function droppedPerMinute(rate: FrameRate): number {
  return [2, 4].find((dropped) => Math.abs(framesPerSecond(rate) - (dropped * 15000) / 1001) < 0.002) ?? 0;
}

/** `HH:MM:SS:FF`. At 29.97 and 59.94 it is drop-frame, `HH:MM:SS;FF`, which keeps to the clock. */
export function formatTimecode(frame: number, rate: FrameRate): string {
  const base = timecodeBase(rate);
  const dropped = droppedPerMinute(rate);
  const perMinute = base * 60 - dropped;
  const perTenMinutes = perMinute * 10 + dropped;
  const shortMinutes =
    Math.floor(frame / perTenMinutes) * 9 +
    Math.max(0, Math.floor(((frame % perTenMinutes) - dropped) / perMinute));
  const label = frame + dropped * shortMinutes;
  const seconds = Math.floor(label / base);
  const clock = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60, seconds % 60]
    .map(twoDigits)
    .join(':');
  return `${clock}${dropped > 0 ? ';' : ':'}${twoDigits(label % base)}`;
}

/** Whether a time code at this rate keeps to the clock, within the 0.1% of the NTSC rates. */
export function hasTimecode(rate: FrameRate): boolean {
  return Math.abs(framesPerSecond(rate) / timecodeBase(rate) - 1) < 0.0011;
}

/** `M:SS.mmm`, with hours when there are any. */
export function formatClock(timeUs: number, decimals = 3): string {
  const ticks = Math.floor((timeUs + 500) / 10 ** (6 - decimals));
  const seconds = Math.floor(ticks / 10 ** decimals);
  const [hours, minutes] = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60];
  const fraction = decimals > 0 ? `.${String(ticks % 10 ** decimals).padStart(decimals, '0')}` : '';
  return `${hours > 0 ? `${hours}:${twoDigits(minutes)}` : minutes}:${twoDigits(seconds % 60)}${fraction}`;
}

/** Reads any of `PLACE_EXAMPLES`. Null when the text is none, or needs a rate and there is no picture to give one. */
export function parsePlace(text: string, rate: FrameRate | null): Place | null {
  const typed = text.trim();
  const frame = /^(\d{1,10})f$/i.exec(typed);
  if (frame) return rate && { frame: Number(frame[1]) };
  const code = /^(\d{1,3})[:;]([0-5]?\d)[:;]([0-5]?\d)([:;])(\d{1,3})$/.exec(typed);
  if (code) return rate && frameOfTimecode(code, rate);
  if (!/^(\d{1,9}(:[0-5]?\d){0,2}(\.\d*)?|\.\d+)$/.test(typed)) return null;
  return { timeUs: Math.round(typed.split(':').reduce((sum, part) => sum * 60 + Number(part), 0) * 1e6) };
}

function frameOfTimecode(code: RegExpExecArray, rate: FrameRate): Place | null {
  const [minutes, seconds, frames] = [
    Number(code[1]) * 60 + Number(code[2]),
    Number(code[3]),
    Number(code[5]),
  ];
  const base = timecodeBase(rate);
  const dropped = code[4] === ';' ? droppedPerMinute(rate) : 0;
  const leftOut = seconds === 0 && minutes % 10 !== 0 && frames < dropped;
  if (frames >= base || leftOut || (code[4] === ';' && dropped === 0)) return null;
  return { frame: (minutes * 60 + seconds) * base + frames - dropped * (minutes - Math.floor(minutes / 10)) };
}

function timecodeBase(rate: FrameRate): number {
  return Math.max(1, Math.round(framesPerSecond(rate)));
}

function twoDigits(value: number): string {
  return String(value).padStart(2, '0');
}
