import { CapstanError } from '../errors';

export const MOST_PRE_RECORD_SECONDS = 60;
export const USUAL_SENSITIVITY = 50;
/** Kept from before a motion or a sound, unless the user says otherwise. */
export const USUAL_LEAD_SECONDS = 3;

/** What a recording waits for, once it has been told to go. */
export type StartRule =
  | { on: 'countdown'; seconds: number }
  | { on: 'time'; atMs: number }
  | { on: 'motion' | 'sound'; sensitivity: number };

/** Reads `18:30`, `18:30:15` or `2027-01-31 18:30`, in local time. A time that has passed is refused. */
export function parseStartTime(text: string, now = new Date()): number {
  const [, date, hours, minutes, seconds = '0'] =
    /^(?:(\d{4}-\d\d-\d\d)[ T])?([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d))?$/.exec(text.trim()) ?? [];
  const at = date ? new Date(`${date}T12:00`) : new Date(now);
  if (!hours || (date && at.getDate() !== Number(date.slice(-2)))) {
    throw new CapstanError(
      'usage',
      `${text.trim() ? `"${text}" is not a start time` : 'The start time is missing'}. Write it like 18:30 or 2027-01-31 18:30.`,
    );
  }
  const atMs = at.setHours(Number(hours), Number(minutes), Number(seconds), 0);
  if (atMs > now.getTime()) return atMs;
  const remedy = date ? 'Choose a later one.' : 'For another day, put the date first, like 2027-01-31 18:30.';
  throw new CapstanError('usage', `The start time ${text.trim()} is in the past. ${remedy}`);
}
