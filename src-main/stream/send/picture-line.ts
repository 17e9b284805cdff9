import { messageOf } from '@shared/errors';
import { framesPerSecond } from '@shared/media/frame-rate';
import type { VideoMode } from '@shared/media/video-mode';
import { FfmpegEncoder } from '../../recording/picture-encoder';
import { nowUs } from '../../system/clock';
import type { PicturePacket } from '../protocol/messages';
import type { Recipe } from './codecs';

/** Enough to cover ffmpeg's start. Beyond it the machine is too slow, and pictures are left out. */
const MOST_PENDING_SECONDS = 0.7;
const REST_AFTER_FAILURE_US = 2_000_000;
const NO_DATA = new Uint8Array();

/** The camera's pictures in one coding. They are encoded once, however many take them. */
export class PictureLine {
  private encoder: FfmpegEncoder | null = null;
  private inOrder = Promise.resolve();
  private pending = 0;
  private failedAtUs = -Infinity;
  private closed = false;

  constructor(
    private readonly source: VideoMode,
    private readonly recipe: Recipe,
    private readonly deliver: (packet: PicturePacket) => void,
    private readonly warn: (message: string) => void,
  ) {}

  push(packet: PicturePacket): void {
    const { source, recipe } = this;
    if (!recipe.args) return this.deliver(packet.damaged ? asDamaged(packet) : packet);
    const overloaded = this.pending > 2 + MOST_PENDING_SECONDS * framesPerSecond(source.rate);
    if (overloaded || nowUs() - this.failedAtUs < REST_AFTER_FAILURE_US) return;
    this.pending += 1;
    const encoding = this.encode(packet, recipe.args);
    this.inOrder = this.inOrder.then(async () => {
      const encoded = await encoding;
      this.pending -= 1;
      if (encoded && !this.closed) this.deliver(encoded);
    });
  }

  /** Delivers what is still inside. */
  async drain(): Promise<void> {
    await this.encoder?.close();
    this.encoder = null;
    await this.inOrder;
  }

  close(): Promise<void> {
    this.closed = true;
    return this.drain();
  }

  private async encode(packet: PicturePacket, args: string[]): Promise<PicturePacket | null> {
    if (packet.damaged) return asDamaged(packet);
    try {
      this.encoder ??= new FfmpegEncoder(
        this.source,
        this.source.rate,
        args[args.indexOf('-c:v') + 1]!,
        args,
      );
      const encoded = await this.encoder.encode(packet.data);
      return encoded ? { ...packet, data: encoded.data, keyFrame: encoded.keyFrame } : asDamaged(packet);
    } catch (error) {
      if (this.failedAtUs === -Infinity && !this.closed) this.warn(`${messageOf(error)} (Trying again.)`);
      this.failedAtUs = nowUs();
      this.encoder = null;
      return null;
    }
  }
}

function asDamaged(packet: PicturePacket): PicturePacket {
  return { ...packet, data: NO_DATA, damaged: true, keyFrame: false };
}
