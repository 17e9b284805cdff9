import { z } from 'zod';
import { CapstanError } from '../errors';
import { CAPTUREPARMS_FIELDS } from './captureparms-fields';
import type { Field, NumberField, ValueOf } from './field-types';
import { OWN_FIELDS } from './own-fields';
import { keyName, parseKey } from './virtual-keys';

// One table drives the dialogs, preset files, `--set` and docs/capture-parameters.md.

const TABLE = { ...CAPTUREPARMS_FIELDS, ...OWN_FIELDS };

export type ParameterName = keyof typeof TABLE;
export type CaptureParameters = { [Name in ParameterName]: ValueOf<(typeof TABLE)[Name]> };
export type ParameterValue = CaptureParameters[ParameterName];

export const FIELDS: Record<ParameterName, Field> = TABLE;
export const PARAMETER_NAMES = Object.keys(TABLE) as ParameterName[];

export const DEFAULT_PARAMETERS = Object.fromEntries(
  PARAMETER_NAMES.map((name) => [name, FIELDS[name].default]),
) as CaptureParameters;

/** How the dialog "Capture parameters" and the manual group the fields. */
export const PARAMETER_GROUPS = {
  'Rate and sync': [
    'dwRequestMicroSecPerFrame',
    'fCaptureAudio',
    'AVStreamMaster',
    'soundOffsetMs',
    'wPercentDropForError',
  ],
  'Start and stop': [
    'fMakeUserHitOKToCapture',
    'fYield',
    'fLimitEnabled',
    'wTimeLimit',
    'vKeyAbort',
    'fAbortLeftMouse',
    'fAbortRightMouse',
    'stallSeconds',
  ],
  Files: ['splitMegabytes', 'splitSeconds', 'dwIndexSize', 'wChunkGranularity', 'fDisableWriteCache'],
  Buffers: ['wNumVideoRequested', 'wNumAudioRequested', 'dwAudioBufferSize', 'fUsingDOSMemory'],
  'Source control': [
    'fMCIControl',
    'dwMCIStartTime',
    'dwMCIStopTime',
    'fStepMCIDevice',
    'fStepCaptureAt2x',
    'wStepCaptureAverageFrames',
  ],
  Tapes: ['fieldOrder', 'aspect', 'soundWarnings'],
  Description: ['title', 'author', 'comment', 'date'],
} satisfies Record<string, ParameterName[]>;

const SWITCH_WORDS = { true: ['true', '1', 'yes', 'on'], false: ['false', '0', 'no', 'off'] };

/** The value that `text` stands for, or undefined when the field does not take it. */
export function parseValue(name: ParameterName, text: string): ParameterValue | undefined {
  const field = FIELDS[name];
  const word = text.trim().toLowerCase();
  switch (field.kind) {
    case 'switch':
      return [true, false].find((value) => SWITCH_WORDS[`${value}`].includes(word));
    case 'number':
      return /^([+-]?\d+(\.0+)?|0x[\da-f]+)$/.test(word) && inRange(field, Number(word))
        ? Number(word) + 0
        : undefined;
    case 'choice':
      return field.choices.find(({ value, name, alias }) =>
        [value, name, alias].some((known) => known !== undefined && String(known).toLowerCase() === word),
      )?.value;
    case 'key':
      return parseKey(word) ?? undefined;
    case 'text':
      return text.length <= field.maxLength && !text.includes('\0') ? text : undefined;
  }
}

/** The text that `parseValue` reads. */
export function formatValue(name: ParameterName, value: ParameterValue): string {
  return FIELDS[name].kind === 'key' ? keyName(Number(value)) : String(value);
}

/** Completes "It must be …". */
export function allowedValues(name: ParameterName): string {
  const field = FIELDS[name];
  switch (field.kind) {
    case 'switch':
      return 'true or false';
    case 'number': {
      const range = `${field.even ? 'an even' : 'a whole'} number from ${field.min} to ${field.max}`;
      return field.zero ? `${range}, or 0 for ${field.zero}` : range;
    }
    case 'choice':
      return `one of ${field.choices.map(({ value, name }) => `${value} (${name})`).join(', ')}`;
    case 'key':
      return 'a key such as Escape or Ctrl+F9, a virtual-key code from 1 to 254, or None';
    case 'text':
      return `text of at most ${field.maxLength} characters`;
  }
}

/** One `NAME=VALUE`, with the name in any letter case. A wrong one is a usage error. */
export function parseSetting(name: string, text: string): Partial<CaptureParameters> {
  const wanted = name.trim().toLowerCase();
  const known = PARAMETER_NAMES.find((candidate) => candidate.toLowerCase() === wanted);
  if (!known) {
    const near = PARAMETER_NAMES.find(
      (candidate) => wanted.length > 3 && candidate.toLowerCase().includes(wanted.slice(1, -1)),
    );
    const advice = near ? `Did you mean ${near}?` : '"capstan record --help" lists the names.';
    throw new CapstanError('usage', `There is no parameter "${shortened(name.trim())}". ${advice}`);
  }
  const value = parseValue(known, text);
  if (value === undefined) {
    throw new CapstanError(
      'usage',
      `${known} cannot be "${shortened(text)}". It must be ${allowedValues(known)}.`,
    );
  }
  return { [known]: value };
}

/** A value that is wrong only beside another one. */
export function findConflict(parameters: CaptureParameters): { name: ParameterName; problem: string } | null {
  const { fLimitEnabled, wTimeLimit, fMCIControl, dwMCIStartTime, dwMCIStopTime } = parameters;
  if (fLimitEnabled && wTimeLimit === 0)
    return { name: 'wTimeLimit', problem: 'must be at least 1 while the time limit is on' };
  if (fMCIControl && dwMCIStopTime !== 0 && dwMCIStopTime <= dwMCIStartTime) {
    return {
      name: 'dwMCIStopTime',
      problem: `must be after the start of the span (${dwMCIStartTime}), or 0`,
    };
  }
  return null;
}

/** The switches that the field depends on, and that are off. */
export function switchesOffFor(
  name: ParameterName,
  parameters: Record<ParameterName, unknown>,
): ParameterName[] {
  const needs = FIELDS[name].needs as ParameterName | undefined;
  return needs ? [...switchesOffFor(needs, parameters), ...(parameters[needs] === true ? [] : [needs])] : [];
}

export function isInEffect(name: ParameterName, parameters: Record<ParameterName, unknown>): boolean {
  return switchesOffFor(name, parameters).length === 0;
}

/** For parameters that are already values, from a window or a settings file. Those left out stay out. */
export const someParametersSchema = z.object(
  Object.fromEntries(
    PARAMETER_NAMES.map((name) => [
      name,
      z
        .union([z.string(), z.number(), z.boolean()])
        .refine((value) => parseValue(name, String(value)) === value, `must be ${allowedValues(name)}`)
        .optional(),
    ]),
  ),
) as unknown as z.ZodType<Partial<CaptureParameters>, Partial<CaptureParameters>>;

function inRange({ min, max, zero, even }: NumberField, value: number): boolean {
  return (value === 0 && zero !== undefined) || (value >= min && value <= max && !(even && value % 2 !== 0));
}

function shortened(text: string): string {
  return text.length > 60 ? `${text.slice(0, 60)}…` : text;
}
