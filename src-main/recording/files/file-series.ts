import { extname } from 'node:path';
import { CapstanError } from '@shared/errors';
import type { CaptureParameters } from '@shared/parameters/parameters';
import type { GapCause } from '@shared/recording/report';
import { encodePcm } from '../../formats/pcm';
import type { VideoTrackFormat } from '../../formats/stream-formats';
import { exists } from '../../system/pending-file';
import { Ledger, type Subject } from '../ledger';
import type { EncodedPicture } from '../picture-encoder';
import type { Slot, Tally } from '../slot';
import { type OpenSink, type Outcome, RecordingFile } from './recording-file';
import { SplitRule } from './split-rule';

const EMPTY = new Uint8Array(0);

export interface Destination {
  /** Ends in .avi or .wav. */
  path: string;
  replace: boolean;
  parameters: CaptureParameters;
  /** The recording ends before its files together would pass this. */
  limitBytes?: number;
  openSink?: OpenSink;
}

export interface ReadySlot extends Omit<Slot, 'picture'> {
  picture: EncodedPicture | GapCause | null;
  subject: Subject;
}

export function containerOf(path: string): 'avi' | 'wav' {
  const extension = extname(path).toLowerCase();
  if (extension === '.avi' || extension === '.wav') return extension === '.avi' ? 'avi' : 'wav';
  throw new CapstanError(
    'usage',
    `Cannot record to ${path}. End its name with .avi, or with .wav for sound alone; "capstan export" makes other formats.`,
  );
}

/** NAME.avi, NAME-002.avi, NAME-003.avi… */
function partPath(firstPath: string, number: number): string {
  const extension = extname(firstPath);
  return number === 1
    ? firstPath
    : `${firstPath.slice(0, -extension.length)}-${String(number).padStart(3, '0')}${extension}`;
}

/**
 * Writes slots to one file after another, and counts each only once it is written. One call at a time, but
 * `write` need not wait for a checkpoint.
 */
export class FileSeries {
  /** Over all the files. */
  readonly ledger: Ledger;
  /** From then on, slots lie after the end of the recording. */
  reachedLimit = false;
  /** Empty slots ahead of the first picture, which wait for it to say what the file's pictures are. */
  private readonly leading: ReadySlot[] = [];
  private readonly splitRule: SplitRule;
  private current: { ledger: Ledger; track: VideoTrackFormat | null } | null = null;
  private readonly closed: RecordingFile[] = [];
  private partNumber = 1;

  private constructor(
    private readonly destination: Destination,
    subject: Subject,
    private file: RecordingFile,
  ) {
    this.ledger = new Ledger(subject);
    this.splitRule = new SplitRule(destination.parameters);
  }

  static async reserve(destination: Destination, subject: Subject): Promise<FileSeries> {
    const { path, replace, parameters, openSink } = destination;
    const mayBeSplit =
      parameters.splitMegabytes > 0 || parameters.splitSeconds > 0 || parameters.dwIndexSize > 0;
    if (mayBeSplit && !replace && (await exists(partPath(path, 2)).catch(() => false))) {
      throw new CapstanError(
        'exists',
        `${partPath(path, 2)} already exists. Choose another name, or replace it with --force.`,
      );
    }
    return new FileSeries(
      destination,
      subject,
      await RecordingFile.reserve(path, replace, parameters, openSink),
    );
  }

  get path(): string {
    return this.file.path;
  }

  get paths(): string[] {
    return this.files.filter((file) => file.published).map((file) => file.path);
  }

  get bytes(): number {
    return this.files.reduce((sum, file) => sum + file.bytes, 0);
  }

  /** The open file has lost its name. A part that is finished may be moved away freely. */
  async isMissing(): Promise<boolean> {
    const { file } = this;
    return file.published && !(await exists(file.path).catch(() => true)) && file === this.file;
  }

  /** After replacing a longer recording: the first of its parts that is still there. */
  async leftOverPart(): Promise<string | null> {
    const next = partPath(this.destination.path, this.partNumber + 1);
    return this.destination.replace && this.file.published && (await exists(next).catch(() => false))
      ? next
      : null;
  }

  /** Takes each part out of `slot` once it is in the file, so that after a failure the slot holds what was lost. */
  async write(slot: ReadySlot): Promise<void> {
    const { picture, sound, subject } = slot;
    const encoded = typeof picture === 'string' ? null : picture;
    const pcm = sound ? encodePcm(sound.samples, this.destination.parameters.bitsPerSample) : EMPTY;
    if (!this.current && typeof picture === 'string') {
      this.leading.push({ ...slot });
      slot.sound = null;
      return;
    }
    if (this.current) {
      const chunks = Number(picture !== null) + Number(pcm.length > 0);
      const addition = {
        chunks,
        bytes: pcm.length + (encoded?.data.length ?? 0),
        canOpenFile: encoded?.keyFrame ?? picture === null,
        codec: subject.video?.codec,
      };
      const total = this.bytes - this.file.bytes + this.file.sizeWith(chunks, addition.bytes);
      this.reachedLimit ||= total > (this.destination.limitBytes ?? Infinity);
      if (this.reachedLimit) return void ([slot.picture, slot.sound] = [null, null]);
      const newFormat = encoded !== null && encoded.track !== this.current.track;
      if (newFormat || (await this.splitRule.endsBefore(addition, this.file, this.current.ledger.seconds))) {
        await this.nextFile(subject, encoded?.track ?? this.current.track);
      }
    } else {
      await this.begin(subject, encoded?.track ?? null);
      for (const empty of this.leading.splice(0)) await this.write(empty);
    }

    if (picture !== null) {
      await this.file.appendPicture(encoded?.data ?? EMPTY, encoded?.keyFrame ?? false);
      for (const ledger of this.ledgers) ledger.countFrame(typeof picture === 'string' ? picture : null);
      if (encoded?.reencoded) this.countTally({ reencoded: 1 });
      slot.picture = null;
    }
    if (sound && pcm.length > 0) {
      await this.file.appendSound(pcm);
      for (const ledger of this.ledgers) ledger.countSound(sound);
      slot.sound = null;
    }
    if (!this.file.published) await this.checkpoint();
  }

  countTally(tally: Partial<Tally>): void {
    for (const ledger of this.ledgers) ledger.countTally(tally);
  }

  async checkpoint(): Promise<void> {
    if (this.current) await this.file.checkpoint(this.current.ledger);
  }

  close(outcome: Outcome): Promise<void> {
    return this.file.close(this.current?.ledger ?? null, outcome);
  }

  private get files(): RecordingFile[] {
    return [...this.closed, this.file];
  }

  private get ledgers(): Ledger[] {
    return this.current ? [this.ledger, this.current.ledger] : [this.ledger];
  }

  private async begin(subject: Subject, track: VideoTrackFormat | null): Promise<void> {
    const { path, parameters } = this.destination;
    await this.file.begin(
      containerOf(path),
      track,
      subject.audio && { ...subject.audio, bitsPerSample: parameters.bitsPerSample },
    );
    this.ledger.subject = subject;
    this.current = { ledger: new Ledger(subject), track };
  }

  private async nextFile(subject: Subject, track: VideoTrackFormat | null): Promise<void> {
    const { path, replace, parameters, openSink } = this.destination;
    do this.partNumber += 1;
    while (!replace && (await exists(partPath(path, this.partNumber))));
    const next = await RecordingFile.reserve(partPath(path, this.partNumber), replace, parameters, openSink);
    const [full, { ledger }] = [this.file, this.current!];
    this.closed.push(full);
    [this.file, this.current] = [next, null];
    await full.close(ledger, { stopReason: 'continued', error: null });
    await this.begin(subject, track);
  }
}
