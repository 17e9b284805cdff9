import type { Device } from '../../device';
import type { Arguments } from '../../language/arguments';
import { fail, within } from '../../language/errors';
import type { TimeFormat, TimeFormatName, TimeFormats } from '../../language/time-formats';
import type { Operation } from '../../operation';
import type { Transport } from './transport';

/** A length that was rounded to a millisecond still means the end. */
const END_TOLERANCE_US = 500;

/** A device with a position in its media. Unless it says otherwise, the media is one track that starts at zero. */
export abstract class MediaDevice implements Device {
  abstract timeFormat: TimeFormatName;
  /** Throws while there is no media to move in. */
  abstract readonly transport: Transport;
  abstract readonly operation: Operation | null;
  abstract timeFormats(): TimeFormats;
  abstract mode(): string;
  abstract close(keepUnsaved: boolean): Promise<void>;

  get format(): TimeFormat {
    return this.timeFormats()[this.timeFormat]!;
  }

  get lengthUs(): number {
    return this.transport.lengthUs;
  }

  get positionUs(): number {
    return this.transport.positionUs;
  }

  /** Where each track begins. */
  trackStartsUs(): number[] {
    return [0];
  }

  writePosition(timeUs: number): string {
    return this.format.write(timeUs);
  }

  writeLength(timeUs: number): string {
    if (!Number.isFinite(timeUs)) fail('UNSUPPORTED_FUNCTION', 'A live stream has no length.');
    return this.format.write(timeUs);
  }

  /** The place in the media that a flag names; undefined when the flag is not given. */
  place(args: Arguments, flag: string): number | undefined {
    const value = args.number(flag);
    if (value === undefined) return undefined;
    const { lengthUs } = this;
    // Scripts say `play from 0` whatever they have opened, and a stream that has not begun is there.
    if (!Number.isFinite(lengthUs) && flag === 'from' && value === 0 && this.positionUs === 0)
      return undefined;
    if (!Number.isFinite(lengthUs)) fail('UNSUPPORTED_FUNCTION', 'A live stream cannot be wound.');
    const [timeUs, startUs] = [this.readPosition(value), this.trackStartsUs()[0]!];
    if (Math.abs(timeUs - lengthUs) <= Math.min(END_TOLERANCE_US, this.halfStepUs(value))) return lengthUs;
    if (timeUs > startUs - 1 && timeUs <= lengthUs) return Math.max(startUs, timeUs);
    const range = `${this.writePosition(startUs)} to ${this.writePosition(lengthUs)}`;
    return fail('OUTOFRANGE', `"${flag}" must be from ${range} (${this.timeFormat}).`);
  }

  /** A stretch of time in the time format. */
  duration(value: number): number {
    return this.format.read(within(value, 0, 2 ** 32 - 1, 'A duration'));
  }

  protected readPosition(value: number): number {
    return this.format.read(value);
  }

  /** In a format finer than the tolerance, each value keeps its own place. */
  private halfStepUs(value: number): number {
    const fine = this.timeFormat === 'samples' || this.timeFormat === 'bytes';
    return fine ? Math.max(1, this.readPosition(value) / value / 2 || 0) : Infinity;
  }
}
