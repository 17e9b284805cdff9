import { CapstanError, messageOf } from '@shared/errors';

/** Windows' MCIERR_ numbers, with what each means here. */
export const ERRORS = {
  UNRECOGNIZED_KEYWORD: [259, 'The command does not take that word.'],
  UNRECOGNIZED_COMMAND: [261, 'The device has no such command.'],
  HARDWARE: [262, 'The device failed.'],
  INVALID_DEVICE_NAME: [263, 'No device of that name is open.'],
  DEVICE_OPEN: [265, 'That name is already open. Give the device an alias.'],
  CANNOT_LOAD_DRIVER: [266, 'There is no driver for that device here.'],
  MISSING_COMMAND_STRING: [267, 'The line holds no command.'],
  PARAM_OVERFLOW: [268, 'The line is over the limit of 64 KiB.'],
  MISSING_STRING_ARGUMENT: [269, 'A word or a name is missing.'],
  BAD_INTEGER: [270, 'A whole number is missing or malformed.'],
  DRIVER_INTERNAL: [272, 'Capstan failed in a way that it should not.'],
  MISSING_PARAMETER: [273, 'The command needs more words.'],
  UNSUPPORTED_FUNCTION: [274, 'The device cannot do that.'],
  FILE_NOT_FOUND: [275, 'There is no such file.'],
  DEVICE_NOT_READY: [276, 'The device is not ready.'],
  CANNOT_USE_ALL: [279, 'This command needs one device, not "all".'],
  MULTIPLE: [280, 'The devices failed in different ways.'],
  EXTENSION_NOT_FOUND: [281, 'No device type goes with that extension. Add "type mpegvideo".'],
  OUTOFRANGE: [282, 'A value is out of range.'],
  FLAGS_NOT_COMPATIBLE: [284, 'Those flags do not go together.'],
  FILE_NOT_SAVED: [286, 'The file was not saved.'],
  DEVICE_TYPE_REQUIRED: [287, 'Name a device type, such as waveaudio, or "all".'],
  DUPLICATE_ALIAS: [289, 'That alias is in use. Close it, or choose another.'],
  BAD_CONSTANT: [290, 'That is not one of the values allowed.'],
  MUST_USE_SHAREABLE: [291, 'The device is in use. Open it as "shareable" both times.'],
  MISSING_DEVICE_NAME: [292, 'Name a device, an alias or a file after the command.'],
  BAD_TIME_FORMAT: [293, 'The device has no such time format.'],
  NO_CLOSING_QUOTE: [294, 'A closing quotation mark is missing.'],
  DUPLICATE_FLAGS: [295, 'A flag is given twice.'],
  INVALID_FILE: [296, 'The device cannot use that file.'],
  NEW_REQUIRES_ALIAS: [299, '"new" needs an alias: open new type waveaudio alias NAME.'],
  NOTIFY_ON_AUTO_OPEN: [300, '"notify" needs a device that was opened with "open".'],
  NONAPPLICABLE_FUNCTION: [302, 'The device cannot do that in its present state.'],
  FILENAME_REQUIRED: [304, 'Name a file.'],
  EXTRA_CHARACTERS: [305, 'Put a space after the closing quotation mark.'],
  WAVE_OUTPUTUNSPECIFIED: [324, 'No output has been chosen, so the default one plays.'],
  WAVE_INPUTUNSPECIFIED: [325, 'No input has been chosen, so the default one records.'],
  WAVE_OUTPUTSUNSUITABLE: [326, 'No sound output was found. "capstan doctor" says why.'],
  WAVE_INPUTSUNSUITABLE: [328, 'No microphone can record that. "capstan devices" lists them.'],
  SEQ_DIV_INCOMPATIBLE: [336, 'Song pointers need a PPQN file, and this one counts in SMPTE frames.'],
  SEQ_PORT_NONEXISTENT: [338, 'There is no such MIDI port. Choose 0, mapper or none.'],
  SEQ_NOMIDIPRESENT: [343, 'There is no synthesiser to play through.'],
  NO_WINDOW: [346, 'The device has no window, since it has no picture.'],
  CREATEWINDOW: [347, 'The window could not be made.'],
  FILE_READ: [348, 'The file could not be read.'],
  FILE_WRITE: [349, 'The file could not be written.'],
  NO_IDENTITY: [350, 'The disc has no catalogue number.'],
} as const satisfies Record<string, [number, string]>;

export type ErrorName = keyof typeof ERRORS;

export class MciError extends Error {
  readonly code: number;

  /** A number is an error of the system's own driver. */
  constructor(error: ErrorName | number, message?: string) {
    const [code, usual] = typeof error === 'number' ? [error, ''] : ERRORS[error];
    super(message ?? usual);
    this.code = code;
  }
}

export function fail(error: ErrorName, message?: string): never {
  throw new MciError(error, message);
}

/** Gives a failure of the engine the number that Windows has for it, and keeps its words. */
export async function failingAs<Result>(error: ErrorName, work: Promise<Result>): Promise<Result> {
  try {
    return await work;
  } catch (failure) {
    throw failure instanceof CapstanError ? new MciError(error, messageOf(failure)) : failure;
  }
}

export function within(value: number, min: number, max: number, what: string): number {
  if (max < min) fail('OUTOFRANGE', `${what} cannot be ${value}: there is none.`);
  return value >= min && value <= max ? value : fail('OUTOFRANGE', `${what} must be from ${min} to ${max}.`);
}

/** A user's word, short enough for a message. */
export function quoted(text: string): string {
  return `"${text.length > 200 ? `${text.slice(0, 200)}…` : text}"`;
}
