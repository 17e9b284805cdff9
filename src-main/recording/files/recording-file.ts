import type { PcmFormat } from '@shared/media/sound-format';
import type { CaptureParameters } from '@shared/parameters/parameters';
import type { Report } from '@shared/recording/report';
import { AviWriter } from '../../formats/avi/avi-writer';
import { type ByteSink, FileSink } from '../../formats/byte-sink';
import type { Patch } from '../../formats/checkpoint';
import { reportPatch, type ReportSlot } from '../../formats/report-slot';
import type { InfoTags } from '../../formats/riff-encode';
import { type VideoTrackFormat, waveFormatOf } from '../../formats/stream-formats';
import { WavWriter } from '../../formats/wav/wav-writer';
import { PendingFile } from '../../system/pending-file';
import type { Ledger } from '../ledger';
import { type Note, noteUnfinished } from './journal';

/** Room for some ten thousand gaps, and for one thousand. */
const REPORT_BYTES = { avi: 64 * 1024, wav: 8 * 1024 };
/** A long list of gaps is stored less often than the checkpoints come. */
const GAPS_PER_CHECKPOINT = 200;

export type Outcome = Pick<Report, 'stopReason' | 'error'>;
export type OpenSink = (path: string) => Promise<ByteSink>;

/** One file of a recording. It gets its name at the first checkpoint, so that the name never stands for an empty file. */
export class RecordingFile {
  private writer: AviWriter | WavWriter | null = null;
  private reportSlot: ReportSlot = { at: 0, bytes: 0 };
  private soundTrack = 0;
  private checkpoints = 0;
  private saving: Promise<void> = Promise.resolve();
  published = false;

  private constructor(
    private readonly pending: PendingFile,
    private readonly note: Note,
    private readonly sink: ByteSink,
    private readonly parameters: CaptureParameters,
  ) {}

  /** Fails at once if the file exists or its folder cannot be written. */
  static async reserve(
    path: string,
    replace: boolean,
    parameters: CaptureParameters,
    openSink: OpenSink = FileSink.open,
  ): Promise<RecordingFile> {
    const pending = await PendingFile.create(path, replace);
    const note = await noteUnfinished(pending);
    try {
      return new RecordingFile(pending, note, await openSink(pending.temporaryPath), parameters);
    } catch (error) {
      await pending.discard();
      await note.remove();
      throw error;
    }
  }

  get path(): string {
    return this.pending.path;
  }

  get bytes(): number {
    return this.writer instanceof AviWriter ? this.writer.layout.end : (this.writer?.end ?? 0);
  }

  /** Entries in the index; a WAV file has none. */
  get entries(): number {
    return this.writer instanceof AviWriter ? this.writer.layout.chunkCount : 0;
  }

  get indexNearlyFull(): boolean {
    return this.writer instanceof AviWriter && this.writer.layout.nearlyFull;
  }

  /** No less than the size of the finished file, were these chunks added. */
  sizeWith(chunks: number, dataBytes: number): number {
    return this.writer instanceof AviWriter
      ? this.writer.layout.sizeWith(chunks, dataBytes)
      : this.bytes + dataBytes + 1;
  }

  /** Asks the file system itself, since FAT32 cannot be told by name on every platform. */
  async canGrowTo(bytes: number): Promise<boolean> {
    const grown = await this.sink.truncate(bytes).then(
      () => true,
      () => false,
    );
    await this.sink.truncate(this.bytes);
    return grown;
  }

  async begin(
    container: 'avi' | 'wav',
    video: VideoTrackFormat | null,
    sound: PcmFormat | null,
  ): Promise<void> {
    const common = { tags: tagsOf(this.parameters), reportSlotBytes: REPORT_BYTES[container] };
    const sounds = sound ? [{ wave: waveFormatOf(sound) }] : [];
    this.soundTrack = video ? 1 : 0;
    this.writer =
      container === 'wav'
        ? await WavWriter.create(this.sink, { ...common, ...sounds[0]! })
        : await AviWriter.create(this.sink, {
            ...common,
            video,
            sounds,
            granularity: this.parameters.wChunkGranularity,
          });
    const { reportSlotAt } =
      this.writer instanceof AviWriter ? this.writer.layout.header : this.writer.fields;
    this.reportSlot = { at: reportSlotAt, bytes: common.reportSlotBytes };
  }

  async appendPicture(data: Uint8Array, keyFrame: boolean): Promise<void> {
    await (this.writer as AviWriter).append(0, data, keyFrame);
    if (this.parameters.fDisableWriteCache) await this.sink.flush();
  }

  async appendSound(data: Uint8Array): Promise<void> {
    await (this.writer instanceof AviWriter
      ? this.writer.append(this.soundTrack, data)
      : this.writer!.append(data));
    if (this.parameters.fDisableWriteCache) await this.sink.flush();
  }

  /** Covers what has been appended when it is called. Appending may go on meanwhile. */
  checkpoint(ledger: Ledger): Promise<void> {
    const withReport = this.checkpoints++ % Math.ceil((ledger.gaps.length + 1) / GAPS_PER_CHECKPOINT) === 0;
    const report = withReport ? [this.reportPatch(ledger, { stopReason: 'interrupted', error: null })] : [];
    this.saving = this.writer!.checkpoint(report).then(() => this.publish());
    return this.saving;
  }

  /** A file that holds nothing is removed. */
  async close(ledger: Ledger | null, outcome: Outcome): Promise<void> {
    const worthKeeping = this.writer !== null && ledger !== null && ledger.seconds > 0;
    // Its failure goes to whoever began it.
    await this.saving.catch(() => undefined);
    try {
      if (worthKeeping) {
        await this.writer!.finish();
        const { position, bytes } = this.reportPatch(ledger, outcome);
        await this.sink.write(position, [bytes]);
        await this.sink.flush();
        await this.publish();
      }
    } finally {
      await this.sink.close();
      if (!this.published) await this.pending.discard();
    }
    // After a failure above the note stays, and the next start takes in what was left outside the index.
    await this.note.remove();
  }

  private async publish(): Promise<void> {
    if (!this.published) await this.pending.publish();
    this.published = true;
  }

  private reportPatch(ledger: Ledger, outcome: Outcome): Patch {
    return reportPatch(this.reportSlot, ledger.report({ files: [], ...outcome }));
  }
}

function tagsOf({ title, author, comment, date }: CaptureParameters): InfoTags {
  const now = new Date();
  const today = [now.getFullYear(), now.getMonth() + 1, now.getDate()]
    .map((part) => String(part).padStart(2, '0'))
    .join('-');
  return { INAM: title, IART: author, ICMT: comment, ICRD: date || today, ISFT: 'Capstan' };
}
