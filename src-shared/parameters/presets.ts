import { CapstanError, messageOf } from '../errors';
import { CAPTUREPARMS_FIELDS } from './captureparms-fields';
import {
  type CaptureParameters,
  DEFAULT_PARAMETERS,
  FIELDS,
  formatValue,
  PARAMETER_NAMES,
  parseSetting,
} from './parameters';

export const PRESET_VERSION = 1;

const CAPTUREPARMS_DEFAULTS: Partial<CaptureParameters> = Object.fromEntries(
  Object.entries(CAPTUREPARMS_FIELDS).map(([name, field]) => [name, field.default]),
);

/** Lossless, with both fields and their order, and patient with blank stretches. */
export const TAPE_PARAMETERS: Partial<CaptureParameters> = {
  videoCodec: 'ffv1',
  dwRequestMicroSecPerFrame: 0,
  fieldOrder: 'tv',
  aspect: '4:3',
  sampleRate: 48_000,
  bitsPerSample: 16,
  channels: 2,
  stallSeconds: 0,
  soundWarnings: true,
};

export const BUILT_IN_PRESETS: { name: string; shortName: string; parameters: Partial<CaptureParameters> }[] =
  [
    { name: 'Capstan defaults', shortName: 'default', parameters: DEFAULT_PARAMETERS },
    {
      name: 'Video for Windows defaults',
      shortName: 'vfw',
      parameters: {
        ...CAPTUREPARMS_DEFAULTS,
        dwRequestMicroSecPerFrame: 66_667,
        fYield: false,
        dwIndexSize: 34_952,
        vKeyAbort: 0x1b,
        fAbortLeftMouse: true,
        fAbortRightMouse: true,
        wStepCaptureAverageFrames: 5,
        AVStreamMaster: 0,
      },
    },
    { name: 'Tape', shortName: 'tape', parameters: TAPE_PARAMETERS },
  ];

interface Entry {
  /** Begins a message about this entry. */
  where: string;
  name: string;
  text: string;
}

/** Reads lines of `NAME = VALUE`, or a JSON object with the same names. */
export function parsePreset(text: string): Partial<CaptureParameters> {
  const entries = text.trimStart().startsWith('{') ? jsonEntries(text) : lineEntries(text);
  const isVersion = ({ name }: Entry): boolean => name.trim().toLowerCase() === 'version';
  const version = entries.find(isVersion)?.text.trim() ?? String(PRESET_VERSION);
  if (Number(version) !== PRESET_VERSION) {
    throw new CapstanError(
      'usage',
      `its version is ${version}, and this Capstan reads version ${PRESET_VERSION}. Update Capstan.`,
    );
  }
  const parameters: Record<string, unknown> = {};
  for (const entry of entries.filter((entry) => !isVersion(entry))) {
    try {
      for (const [name, value] of Object.entries(parseSetting(entry.name, entry.text))) {
        if (name in parameters && parameters[name] !== value)
          throw new Error(`${name} is set twice, to different values. Keep one.`);
        parameters[name] = value;
      }
    } catch (error) {
      throw new CapstanError('usage', `${entry.where}${messageOf(error)}`);
    }
  }
  if (entries.length === 0)
    throw new CapstanError('usage', 'it sets nothing. Write one NAME = VALUE on each line.');
  return parameters;
}

export function formatPreset(parameters: CaptureParameters): string {
  const lines = PARAMETER_NAMES.map((name) => {
    const value = parameters[name];
    return `${name} = ${FIELDS[name].kind === 'text' ? JSON.stringify(value) : formatValue(name, value)}`;
  });
  return ['# Capstan capture preset', `version = ${PRESET_VERSION}`, ...lines, ''].join('\n');
}

function lineEntries(text: string): Entry[] {
  return text.split(/\r\n|\r|\n/).flatMap((untrimmed, index) => {
    const line = untrimmed.trim();
    const where = `line ${index + 1}: `;
    // Blank lines, comments and INI section headings.
    if (/^($|[#;[]|\/\/)/.test(line)) return [];
    const equals = line.indexOf('=');
    if (equals < 0) throw new CapstanError('usage', `${where}there is no "=". Write NAME = VALUE.`);
    return [{ where, name: line.slice(0, equals), text: valueText(line.slice(equals + 1).trim()) }];
  });
}

/** The value without its quotes, or without a comment after it. */
function valueText(raw: string): string {
  const quoted = /^"((?:[^"\\]|\\.)*)"\s*(?:[#;].*)?$/.exec(raw) ?? /^[“'‘](.*)[”'’]$/.exec(raw);
  if (!quoted) return raw.replace(/\s[#;](\s.*)?$/, '').trim();
  try {
    return JSON.parse(`"${quoted[1]}"`) as string;
  } catch {
    // Backslashes that are no escapes, as in a Windows path.
    return quoted[1]!;
  }
}

function jsonEntries(text: string): Entry[] {
  let fields: object;
  try {
    fields = JSON.parse(text) as object;
  } catch (error) {
    throw new CapstanError(
      'usage',
      `it is not valid JSON (${messageOf(error)}). Correct it, or write NAME = VALUE lines.`,
    );
  }
  return Object.entries(fields).map(([name, value]: [string, unknown]) => {
    if (typeof value === 'object')
      throw new CapstanError('usage', `"${name}" must be one number, word, true or false.`);
    return { where: '', name, text: String(value) };
  });
}
