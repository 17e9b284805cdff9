import { messageOf } from '@shared/errors';
import type { SoundFormat } from '@shared/media/sound-format';
import type { VideoMode } from '@shared/media/video-mode';
import type { CapturedSound } from '../../devices/sources';
import type { Feeds } from '../../recording/recording-plan';
import type { TimedFrame } from '../../recording/slot';
import { AacEncoder, fitsAac, floatBytes } from '../aac';
import type { Packet, SoundCoding } from '../protocol/messages';
import { type PictureCoding, recipeFor } from './codecs';
import { PictureLine } from './picture-line';

export interface Subscriber {
  pictures: PictureCoding;
  /** `aac` gives way to `f32` for a format that AAC cannot hold. */
  sound: SoundCoding['codec'] | null;
  /** Before the first packet, and at each change. The mode is that of the decoded pictures. */
  onFormat(mode: VideoMode, sound: SoundCoding | null): void;
  onPacket(packet: Packet): void;
}

/** Hands the feeds to every subscriber, in the coding that it wants. It never waits, and encodes only what is wanted. */
export class Broadcast {
  private feeds: Feeds = { camera: null, microphone: null };
  private readonly subscribers = new Set<Subscriber>();
  private readonly lines = new Map<PictureCoding, PictureLine>();
  private aac: AacEncoder | null = null;
  private sequence = 0;

  constructor(
    private readonly kilobits: number | undefined,
    private readonly warn: (message: string) => void,
    private readonly onSubscriber: () => void = () => undefined,
  ) {}

  /** The feeds stay their owner's. With no camera, subscribers wait for one. */
  setFeeds(feeds: Feeds): void {
    const { camera, microphone } = this.feeds;
    if (camera === feeds.camera && microphone === feeds.microphone) return;
    camera?.off('frame', this.onFrame).off('mode', this.restart);
    microphone?.off('sound', this.onSound);
    this.feeds = { ...feeds };
    feeds.camera?.on('frame', this.onFrame).on('mode', this.restart);
    feeds.microphone?.on('sound', this.onSound);
    this.restart();
  }

  /** What pictures in a coding are once decoded; null with no camera. */
  modeOf(coding: PictureCoding): VideoMode | null {
    return this.feeds.camera && recipeFor(coding, this.feeds.camera.mode).mode;
  }

  /** Returns the function that ends the subscription. */
  subscribe(subscriber: Subscriber): () => void {
    this.subscribers.add(subscriber);
    this.describeTo(subscriber);
    this.onSubscriber();
    return () => {
      this.subscribers.delete(subscriber);
      this.closeEncoders([...this.subscribers]);
    };
  }

  /** Lets go of the feeds, and delivers what the encoders still hold. */
  async finish(): Promise<void> {
    const { camera, microphone } = this.feeds;
    camera?.off('frame', this.onFrame).off('mode', this.restart);
    microphone?.off('sound', this.onSound);
    await Promise.all([...[...this.lines.values()].map((line) => line.drain()), this.aac?.close()]);
  }

  private readonly restart = (): void => {
    this.closeEncoders([]);
    for (const subscriber of this.subscribers) this.describeTo(subscriber);
  };

  private closeEncoders(keptFor: Subscriber[]): void {
    for (const [coding, line] of this.lines) {
      if (keptFor.some(({ pictures }) => pictures === coding)) continue;
      this.lines.delete(coding);
      void line.close();
    }
    if (keptFor.some(({ sound }) => sound === 'aac')) return;
    void this.aac?.close();
    this.aac = null;
  }

  private describeTo(subscriber: Subscriber): void {
    const mode = this.modeOf(subscriber.pictures);
    if (mode) subscriber.onFormat(mode, this.soundFor(subscriber));
  }

  private soundFor({ sound }: Subscriber): SoundCoding | null {
    const format = this.feeds.camera && this.feeds.microphone?.format;
    if (!sound || !format) return null;
    return {
      codec: fitsAac(format) ? sound : 'f32',
      sampleRate: format.sampleRate,
      channels: format.channels,
    };
  }

  private readonly onFrame = ({ data, timeUs, damaged, skipped }: TimedFrame): void => {
    const sequence = (this.sequence += 1 + skipped);
    for (const coding of new Set([...this.subscribers].map(({ pictures }) => pictures)))
      this.lineFor(coding).push({ type: 'picture', timeUs, sequence, keyFrame: true, damaged, data });
  };

  private lineFor(coding: PictureCoding): PictureLine {
    const { mode } = this.feeds.camera!;
    const deliver = (packet: Packet): void => this.deliver(packet, ({ pictures }) => pictures === coding);
    const line =
      this.lines.get(coding) ??
      new PictureLine(mode, recipeFor(coding, mode, this.kilobits), deliver, this.warn);
    this.lines.set(coding, line);
    return line;
  }

  private readonly onSound = (block: CapturedSound): void => {
    const packet = { type: 'sound', timeUs: block.timeUs, data: floatBytes(block.samples) } as const;
    this.deliver(packet, (subscriber) => this.soundFor(subscriber)?.codec === 'f32');
    if ([...this.subscribers].some(this.wantsAac))
      (this.aac ??= this.startAac(this.feeds.microphone!.format)).push(block);
  };

  private readonly wantsAac = (subscriber: Subscriber): boolean => this.soundFor(subscriber)?.codec === 'aac';

  private startAac(format: SoundFormat): AacEncoder {
    const encoder: AacEncoder = new AacEncoder(
      format,
      (packet) => this.aac === encoder && this.deliver(packet, this.wantsAac),
      (error) => this.warn(`${messageOf(error)} (The pictures go on without sound.)`),
    );
    return encoder;
  }

  private deliver(packet: Packet, wants: (subscriber: Subscriber) => boolean): void {
    for (const subscriber of this.subscribers) if (wants(subscriber)) subscriber.onPacket(packet);
  }
}
