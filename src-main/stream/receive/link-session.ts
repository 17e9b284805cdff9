import { PIXEL_FORMAT_NAMES } from '@shared/media/picture-format';
import type { VideoMode } from '@shared/media/video-mode';
import { CODEC_NAMES } from '@shared/stream/status';
import type { CapturedSound } from '../../devices/sources';
import { nowUs } from '../../system/clock';
import { AacDecoder, safeSamples } from '../aac';
import {
  brokenProtocol,
  type Control,
  type Packet,
  type PicturePacket,
  type VideoFormat,
} from '../protocol/messages';
import type { Peer } from '../protocol/peer';
import { createDecoder } from './picture-decoder';
import type { Reception } from './reception';
import { SenderClock } from './sender-clock';

const PING_MS = 1000;
/** A sender that leaves this much of what it is told unread is cut off. */
const MOST_UNSENT_BYTES = 2 ** 20;

interface Decoders {
  push(packet: Packet): void;
  close(): Promise<unknown>;
}

/** The receiver's side of the protocol. It outlasts connections, so that a sender's clock and count run on across a break. */
export class LinkSession {
  private sender = { session: '', clock: new SenderClock(), lastSequence: null as number | null };

  constructor(private readonly reception: Reception) {}

  /** Takes in all that one connection brings. Resolves to the reason that the sender gave for leaving, if any. */
  async run(peer: Peer, onFormat?: () => void): Promise<string | null> {
    const { session = '' } = peer.hello;
    if (!session || session !== this.sender.session)
      this.sender = { session, clock: new SenderClock(), lastSequence: null };
    const ping = (): void => peer.send({ type: 'ping', sentUs: nowUs() });
    const timer = setInterval(ping, PING_MS);
    let decoders: Decoders | null = null;
    let failure: unknown;
    const fail = (error: unknown): void => {
      failure = error;
      peer.cut();
    };
    let count = 0;
    ping();
    try {
      for await (const message of peer.messages) {
        if (message.type === 'bye') return message.reason;
        if (message.type === 'pong') {
          this.sender.clock.measure(message.sentUs, message.timeUs, nowUs());
          this.reception.relayed = message.relayed ?? null;
        } else if (message.type === 'format') {
          await decoders?.close();
          decoders = this.decodersFor(message, peer.name, fail);
          onFormat?.();
        } else if (message.type === 'picture' || message.type === 'sound') {
          if (!decoders || !this.sender.clock.known)
            throw brokenProtocol('pictures before their format or its clock');
          if (peer.unsentBytes > MOST_UNSENT_BYTES) throw brokenProtocol('on without listening');
          peer.send({ type: 'ack', count: ++count });
          this.reception.countBytes(message.data.length);
          decoders.push(message);
        }
      }
      return null;
    } catch (error) {
      throw failure ?? error;
    } finally {
      clearInterval(timer);
      peer.cut();
      await decoders?.close();
    }
  }

  private decodersFor(
    { video, sound }: Control<'format'>,
    name: string,
    fail: (error: unknown) => void,
  ): Decoders {
    const { reception } = this;
    const { clock } = this.sender;
    const mode = modeOf(video);
    const pictures = createDecoder(video.codec, mode, (packet, data) => this.addPicture(packet, data), fail);
    const addSound = ({ samples, timeUs }: CapturedSound): void =>
      reception.addSound({ samples, timeUs: clock.localUs(timeUs, nowUs()) }, sound!);
    const aac = sound?.codec === 'aac' ? new AacDecoder(sound, addSound, fail) : null;
    const codec =
      video.codec === 'copy'
        ? `${PIXEL_FORMAT_NAMES[mode.pixelFormat]} as captured`
        : CODEC_NAMES[video.codec];
    reception.describe({ name, codec, mode, sound });
    return {
      push: (packet) => {
        if (packet.type === 'picture') pictures.push(packet);
        else if (aac) aac.push(packet);
        else if (sound)
          addSound({ samples: safeSamples(packet.data, sound.channels), timeUs: packet.timeUs });
      },
      close: () => Promise.all([pictures.close(), aac?.close()]),
    };
  }

  private addPicture({ sequence, timeUs }: PicturePacket, data: Uint8Array | null): void {
    const { sender } = this;
    const lost = sender.lastSequence === null ? 0 : Math.max(0, (sequence - sender.lastSequence - 1) | 0);
    sender.lastSequence = sequence;
    const { clock } = sender;
    this.reception.addPicture({
      data,
      lost,
      timeUs: clock.localUs(timeUs, nowUs()),
      delayUs: clock.delayUs(timeUs, nowUs()),
    });
  }
}

function modeOf({
  codec,
  pixelFormat,
  width,
  height,
  rate,
  fieldOrder,
  pixelAspect,
  palette,
}: VideoFormat): VideoMode {
  return {
    ...{ pixelFormat, width, height, rate },
    ...(codec !== 'copy' && { decodedFrom: codec }),
    ...(fieldOrder && { fieldOrder }),
    ...(pixelAspect && { pixelAspect }),
    ...(palette !== undefined && { palette: Buffer.from(palette, 'base64') }),
  };
}
