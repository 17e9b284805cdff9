import { setTimeout as pause } from 'node:timers/promises';
import type { CapstanError } from '@shared/errors';
import { fileError } from '../../system/file-errors';
import type { Subject } from '../ledger';
import type { EncodedPicture, PictureEncoder } from '../picture-encoder';
import type { Slot } from '../slot';
import type { FileSeries, ReadySlot } from './file-series';

/** Four seconds of raw 1080p, or a minute or two of MJPEG. */
export const DISK_QUEUE_BYTES = 512 * 2 ** 20;
/** From the end of one checkpoint to the start of the next, so that a slow disk spends its time on frames. */
const CHECKPOINT_PAUSE_MS = 200;

interface Waiting {
  slot: ReadySlot;
  encoding: Promise<EncodedPicture | null> | null;
  bytes: number;
}

/** Stands between capture, which cannot wait, and the encoder and disk, which may stall. */
export class DiskQueue {
  queuedBytes = 0;
  failure: CapstanError | null = null;
  private readonly waiting: Waiting[] = [];
  private working: Promise<void> | null = null;
  private checkpointTimer: NodeJS.Timeout | null = null;
  private checkpointDue = false;
  private saving: Promise<void> | null = null;
  private hasUnsaved = false;

  constructor(
    private readonly files: FileSeries,
    private readonly onFailure: (error: CapstanError) => void,
    public limitBytes = DISK_QUEUE_BYTES,
  ) {}

  /** When memory is used up, the picture is let go and its slot stays empty. Sound is small, and is always kept. */
  push({ picture, sound, tally }: Slot, encoder: PictureEncoder | null, subject: Subject): void {
    const slot: ReadySlot = {
      picture: picture instanceof Uint8Array ? 'disk-slow' : picture,
      sound,
      tally,
      subject,
    };
    const entry: Waiting = { slot, encoding: null, bytes: sound?.samples.byteLength ?? 0 };
    if (picture instanceof Uint8Array) {
      if (!this.failure && this.queuedBytes + picture.length <= Math.max(this.limitBytes, picture.length)) {
        entry.encoding = encoder!.encode(picture);
        // The failure is met when this entry's turn comes.
        entry.encoding.catch(() => undefined);
        entry.bytes += picture.length;
      } else {
        tally.dropped += 1;
      }
    }
    this.queuedBytes += entry.bytes;
    this.waiting.push(entry);
    this.work();
  }

  /** For a source that can wait. */
  async below(bytes: number): Promise<void> {
    while (this.queuedBytes > bytes && this.waiting.length > 1) await pause(5);
  }

  /** Resolves when all that was pushed is written, or given up. */
  async close(): Promise<void> {
    while (this.working ?? this.saving) await (this.working ?? this.saving);
    clearTimeout(this.checkpointTimer ?? undefined);
  }

  private work(): void {
    this.working ??= this.writeAll().finally(() => {
      this.working = null;
      if (this.waiting.length > 0 || this.checkpointDue) this.work();
    });
  }

  private async writeAll(): Promise<void> {
    while (this.waiting.length > 0 || this.checkpointDue) {
      if (this.checkpointDue) this.beginCheckpoint();
      else await this.write(this.waiting.shift()!).catch((error: unknown) => this.fail(error));
    }
  }

  /** A busy disk can take seconds to flush. Slots are written meanwhile, as a crash would lose those in memory. */
  private beginCheckpoint(): void {
    this.checkpointDue = this.hasUnsaved = false;
    if (this.failure) return;
    this.saving = this.files
      .checkpoint()
      .catch((error: unknown) => this.fail(error))
      .finally(() => {
        this.saving = this.checkpointTimer = null;
        if (this.hasUnsaved) this.scheduleCheckpoint();
      });
  }

  private scheduleCheckpoint(): void {
    this.hasUnsaved = true;
    this.checkpointTimer ??= setTimeout(() => {
      this.checkpointDue = true;
      this.work();
    }, CHECKPOINT_PAUSE_MS);
  }

  private fail(error: unknown): void {
    if (this.failure) return;
    this.failure = fileError(error, 'write', this.files.path);
    this.onFailure(this.failure);
  }

  private async write({ slot, encoding, bytes }: Waiting): Promise<void> {
    let pictureLost = encoding !== null;
    try {
      if (this.failure) return;
      if (encoding) slot.picture = (await encoding) ?? 'damaged';
      if (encoding && slot.picture === 'damaged') {
        slot.tally.damaged += 1;
        pictureLost = false;
      }
      this.scheduleCheckpoint();
      await this.files.write(slot);
    } finally {
      this.queuedBytes -= bytes;
      if (pictureLost && slot.picture !== null) slot.tally.dropped += 1;
      if (slot.sound) slot.tally.soundDropped += slot.sound.samples.length / slot.subject.audio!.channels;
      this.files.countTally(slot.tally);
    }
  }
}
