import { z } from 'zod';
import { CapstanError } from '../errors';
import { MOST_PRE_RECORD_SECONDS, USUAL_LEAD_SECONDS, USUAL_SENSITIVITY } from '../recording/start-rule';
import { MOST_FRAMES_AVERAGED } from '../recording/time-lapse';

export const METHODS = {
  plain: 'Plain',
  'pre-record': 'Pre-record',
  'time-lapse': 'Time-lapse',
  'stop-motion': 'Stop-motion',
  several: 'Several cameras',
  unattended: 'Unattended',
  tape: 'Tape',
} as const;

export const STARTS = {
  now: 'At once',
  countdown: 'After a countdown',
  time: 'At a time of day',
  motion: 'On motion',
  sound: 'On sound',
} as const;

export const RECORD_KEY = 'Ctrl+Alt+R';

interface MethodNumber {
  label: string;
  min: number;
  max: number;
  /** One that has none may be left empty. */
  usual?: number;
  whole?: boolean;
}

const NUMBERS = {
  preRecordSeconds: { label: 'Seconds before', min: 1, max: MOST_PRE_RECORD_SECONDS, usual: 10 },
  everySeconds: { label: 'Interval (s)', min: 0.1, max: 86_400, usual: 5 },
  lapseRate: { label: 'Play at (fps)', min: 1, max: 120, usual: 30 },
  averageOf: { label: 'Average frames', min: 1, max: MOST_FRAMES_AVERAGED, usual: 1, whole: true },
  lapseHours: { label: 'Run for (h)', min: 0.001, max: 100_000 },
  filmRate: { label: 'Play at (fps)', min: 1, max: 120, usual: 12 },
  countdownSeconds: { label: 'Seconds', min: 1, max: 86_400, usual: 5 },
  sensitivity: { label: 'Sensitivity', min: 1, max: 100, usual: USUAL_SENSITIVITY },
  leadSeconds: { label: 'Seconds before', min: 0, max: MOST_PRE_RECORD_SECONDS, usual: USUAL_LEAD_SECONDS },
  stopMinutes: { label: 'Time limit (min)', min: 0.01, max: 1_000_000 },
  stopMegabytes: { label: 'Size limit (MB)', min: 1, max: 100_000_000 },
  signalLossSeconds: { label: 'Signal lost (s)', min: 1, max: 86_400 },
} as const satisfies Record<string, MethodNumber>;

export type MethodNumberName = keyof typeof NUMBERS;
export const METHOD_NUMBERS: Record<MethodNumberName, MethodNumber> = NUMBERS;

const keysOf = <Key extends string>(table: Record<Key, unknown>): Key[] => Object.keys(table) as Key[];
const typed = z.string().max(64);

/** Numbers are kept as typed, so that what the window shows is what a recording uses, or is refused for. */
export const methodSchema = z.object({
  name: z.enum(keysOf(METHODS)).default('plain'),
  numbers: z.partialRecord(z.enum(keysOf(NUMBERS)), typed).default({}),
  start: z.enum(keysOf(STARTS)).default('countdown'),
  startAt: typed.default(''),
  recordKey: z.boolean().default(false),
  onionSkin: z.number().min(0).max(100).default(40),
  deinterlace: z.boolean().default(true),
  listen: z.boolean().default(false),
});

export type Method = z.infer<typeof methodSchema>;

export function numberText({ numbers }: Method, name: MethodNumberName): string {
  return numbers[name] ?? String(METHOD_NUMBERS[name].usual ?? '');
}

/** Undefined for one that is left empty and may be. A wrong one is a usage error. */
export function readNumber(method: Method, name: MethodNumberName): number | undefined {
  const { label, min, max, usual, whole } = METHOD_NUMBERS[name];
  const text = numberText(method, name).trim();
  if (text === '' && usual === undefined) return undefined;
  const value = (whole ? /^\d+$/ : /^(\d+\.?\d*|\.\d+)$/).test(text) ? Number(text) : NaN;
  if (value >= min && value <= max) return value;
  throw new CapstanError(
    'usage',
    `“${label}” must be a ${whole ? 'whole ' : ''}number from ${min} to ${max}.`,
  );
}
