import { setTimeout } from 'node:timers/promises';
import type { VideoMode } from '@shared/media/video-mode';
import type { ReceptionFigures, VideoCodec, ViewerStatus } from '@shared/stream/status';
import { nowUs } from '../../system/clock';
import { brokenProtocol, type ByeReason, type Control, type VideoFormat } from '../protocol/messages';
import type { Peer } from '../protocol/peer';
import type { Broadcast } from './broadcast';
import { Outbox } from './outbox';

/** Answers wait behind pictures; a viewer that asks on without reading them is cut off. */
const MOST_UNREAD_PONGS = 1000;
const LAST_PACKETS_US = 2_000_000;

/** Someone who is watching, by whatever means. */
export interface Watcher {
  status(): Omit<ViewerStatus, 'id'>;
  dismiss(reason: ByeReason): Promise<void>;
}

export interface Offer {
  broadcast: Broadcast;
  codec: VideoCodec;
  /** Set when what is sent was itself received, to pass on how that is going. */
  relayed?(): ReceptionFigures;
}

/** The sender's side of one connection. */
export class Viewer implements Watcher {
  private readonly outbox = new Outbox((packet) => this.peer.send(packet), nowUs);
  private unsubscribe: (() => void) | null = null;
  private unreadPongs = 0;
  private gone = false;
  private dismissedFor: ByeReason | null = null;

  constructor(
    private readonly peer: Peer,
    private readonly offer: Offer,
  ) {}

  status(): Omit<ViewerStatus, 'id'> {
    return { kind: 'capstan', name: this.peer.name, address: this.peer.host, skipped: this.outbox.skipped };
  }

  /** Serves it until the connection ends. Resolves to the reason that either end gave for leaving, if any. */
  async serve(): Promise<string | null> {
    try {
      for await (const message of this.peer.messages) {
        if (message.type === 'bye') return message.reason;
        if (message.type === 'ack') this.outbox.confirm(message.count);
        if (message.type === 'ping') this.answer(message);
      }
      return this.dismissedFor;
    } catch (error) {
      if (this.dismissedFor) return this.dismissedFor;
      throw error;
    } finally {
      this.stopSending();
      this.peer.cut();
    }
  }

  async dismiss(reason: ByeReason): Promise<void> {
    this.dismissedFor = reason;
    // At the end of a clip, its last pictures are still waiting.
    const untilUs = reason === 'ended' || reason === 'paused' ? nowUs() + LAST_PACKETS_US : 0;
    while (!this.gone && !this.outbox.isEmpty && nowUs() < untilUs) await setTimeout(10);
    this.stopSending();
    this.peer.leave(reason);
  }

  private stopSending(): void {
    this.gone = true;
    this.unsubscribe?.();
  }

  private answer({ sentUs }: Control<'ping'>): void {
    const { peer, outbox } = this;
    const { broadcast, codec, relayed } = this.offer;
    this.unreadPongs = peer.unsentBytes > 0 ? this.unreadPongs + 1 : 0;
    if (this.unreadPongs > MOST_UNREAD_PONGS) throw brokenProtocol('a flood of pings');
    peer.send({ type: 'pong', sentUs, timeUs: nowUs(), relayed: relayed?.() });
    // Only now can the viewer place a timestamp on its own clock.
    if (this.gone || this.unsubscribe) return;
    this.unsubscribe = broadcast.subscribe({
      pictures: codec,
      sound: codec === 'copy' ? 'f32' : 'aac',
      onFormat: (mode, sound) => {
        outbox.restart();
        peer.send({ type: 'format', video: videoFormatOf(codec, mode), sound });
      },
      onPacket: (packet) => outbox.add(packet),
    });
  }
}

function videoFormatOf(codec: VideoCodec, { palette, ...mode }: VideoMode): VideoFormat {
  delete mode.decodedFrom;
  return { codec, ...mode, ...(palette && { palette: Buffer.from(palette).toString('base64') }) };
}
