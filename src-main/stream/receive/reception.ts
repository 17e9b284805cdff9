import { EventEmitter } from 'node:events';
import { isDeepStrictEqual } from 'node:util';
import { asCapstanError, CapstanError } from '@shared/errors';
import type { DeviceInfo } from '@shared/media/devices';
import type { SoundFormat } from '@shared/media/sound-format';
import type { VideoMode } from '@shared/media/video-mode';
import type { ReceptionFigures } from '@shared/stream/status';
import type { CapturedFrame, CapturedSound } from '../../devices/sources';
import { nowUs } from '../../system/clock';
import { Throughput } from '../throughput';

/** What is kept for a camera that is about to start. */
const HELD_US = 3_000_000;
const HELD_BYTES = 256 * 2 ** 20;
const DELAY_SMOOTHING = 0.1;

export interface StreamFormat {
  /** The sender's name. */
  name: string;
  /** How the pictures travel, for people. */
  codec: string;
  mode: VideoMode;
  sound: SoundFormat | null;
}

export interface ReceivedPicture {
  /** In the stored form of the mode; null when damaged. */
  data: Uint8Array | null;
  /** When it was captured, on this machine's clock. */
  timeUs: number;
  /** Pictures just before it that never came. */
  lost: number;
  delayUs?: number;
}

/** Brings in one kind of stream until `signal` is aborted. It resolves when the stream is over, or throws. */
export type Transport = (reception: Reception, signal: AbortSignal) => Promise<void>;

interface ReceptionEvents {
  frame: [CapturedFrame];
  sound: [CapturedSound, SoundFormat];
  /** The pictures that follow are of another mode. */
  mode: [];
  /** This end listens, at this link or address. */
  listening: [string];
  notice: [string];
  end: [CapstanError | null];
}

let lastNumber = 0;

/** One incoming stream, through all its breaks and senders. Transports fill it; its camera and microphone empty it. */
export class Reception extends EventEmitter<ReceptionEvents> {
  /** Names it in place of the link, which is a secret. */
  readonly id = `stream:${++lastNumber}`;
  format: StreamFormat | null = null;
  outcome: { error: CapstanError | null } | null = null;
  /** Resolves once the format is known, and rejects if the stream ends before that. */
  readonly ready: Promise<void>;
  /** A relay's figures for the stream behind it. */
  relayed: ReceptionFigures | null = null;
  private readonly running: Promise<void>;
  private readonly stopping = new AbortController();
  private becomeReady!: () => void;
  private held: { deliver(): void; bytes: number; atUs: number }[] | null = [];
  private throughput: Throughput | null = null;
  private readonly counts = { received: 0, lost: 0 };
  private delayUs: number | null = null;
  private connected = false;

  /** The transport starts once the caller has had its turn to listen for events. */
  constructor(transport: Transport) {
    super();
    this.running = Promise.resolve()
      .then(() => transport(this, this.stopping.signal))
      .then(
        () => this.end(null),
        (error: unknown) => this.end(this.stopping.signal.aborted ? null : asCapstanError(error)),
      );
    this.ready = new Promise((resolve, reject) => {
      this.becomeReady = resolve;
      void this.running.then(() =>
        reject(
          this.outcome?.error ?? new CapstanError('cancelled', 'The stream ended before its first picture.'),
        ),
      );
    });
    this.ready.catch(() => undefined);
  }

  get info(): DeviceInfo {
    return { id: this.id, name: this.format?.name ?? 'Stream', backend: 'stream', stableKey: this.id };
  }

  figures(): ReceptionFigures {
    const own = {
      connected: this.connected,
      codec: this.format?.codec ?? '',
      delayMs: this.delayUs === null ? null : Math.max(0, this.delayUs / 1000),
      bitsPerSecond: this.throughput && 8 * this.throughput.bytesPerSecond(nowUs()),
      ...this.counts,
    };
    const { relayed } = this;
    if (!relayed || !own.connected) return own;
    return { ...relayed, delayMs: relayed.delayMs === null ? null : own.delayMs };
  }

  async close(): Promise<void> {
    this.stopping.abort();
    await this.running;
  }

  /** Hands over what came while no camera was running, and from then on everything at once. */
  release(): void {
    const held = this.held ?? [];
    this.held = null;
    for (const { deliver } of held) deliver();
  }

  // The rest is for transports.

  describe(format: StreamFormat): void {
    const changed = this.format !== null && !isDeepStrictEqual(this.format.mode, format.mode);
    if (!this.connected && this.format) this.emit('notice', `Receiving from ${format.name}.`);
    [this.format, this.connected] = [format, true];
    this.becomeReady();
    if (!changed) return;
    this.held = [];
    this.emit('mode');
  }

  interrupted(message: string): void {
    if (this.connected) this.emit('notice', message);
    this.connected = false;
  }

  countBytes(bytes: number): void {
    (this.throughput ??= new Throughput(2_000_000)).add(bytes, nowUs());
  }

  addPicture({ data, timeUs, lost, delayUs }: ReceivedPicture): void {
    this.counts.received += 1;
    this.counts.lost += lost;
    if (delayUs !== undefined)
      this.delayUs = (this.delayUs ?? delayUs) * (1 - DELAY_SMOOTHING) + delayUs * DELAY_SMOOTHING;
    const frame = {
      data: data ?? new Uint8Array(),
      deviceTimeUs: timeUs,
      // The time has been checked already, and the network's delay must not pass for a fault of the camera's clock.
      arrivalUs: timeUs,
      sequence: this.counts.received + this.counts.lost,
      overflowed: 0,
      keyFrame: true,
      damaged: data === null,
    };
    this.pass(frame.data.length, () => this.emit('frame', frame));
  }

  addSound(block: CapturedSound, format: SoundFormat): void {
    this.pass(block.samples.byteLength, () => this.emit('sound', block, format));
  }

  private pass(bytes: number, deliver: () => void): void {
    const { held } = this;
    if (!held) return deliver();
    const atUs = nowUs();
    held.push({ deliver, bytes, atUs });
    let total = held.reduce((sum, item) => sum + item.bytes, 0);
    while (held.length > 1 && (total > HELD_BYTES || atUs - held[0]!.atUs > HELD_US || held.length > 4096))
      total -= held.shift()!.bytes;
  }

  private end(error: CapstanError | null): void {
    [this.outcome, this.connected] = [{ error }, false];
    this.emit('end', error);
  }
}
