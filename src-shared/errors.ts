/** The kinds of expected failure that callers act on. */
export type FailureKind =
  | 'usage'
  | 'no-device'
  | 'busy'
  | 'denied'
  | 'unplugged'
  | 'stalled'
  | 'format-changed'
  | 'no-mode'
  | 'no-ffmpeg'
  | 'exists'
  | 'disk-full'
  | 'bad-file'
  | 'cancelled'
  | 'failed';

/** A failure that the user is told about. The message is one line, with the cause and the remedy. */
export class CapstanError extends Error {
  override readonly name = 'CapstanError';

  constructor(
    readonly kind: FailureKind,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function asCapstanError(error: unknown): CapstanError {
  return error instanceof CapstanError
    ? error
    : new CapstanError('failed', messageOf(error), { cause: error });
}
