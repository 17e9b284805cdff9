import { z } from 'zod';
import { CapstanError } from '@shared/errors';
import { framesPerSecond } from '@shared/media/frame-rate';
import { MAX_PICTURE_SIDE, PIXEL_FORMATS, storedPictureBytes } from '@shared/media/picture-format';
import { peerText, receptionFiguresSchema, VIDEO_CODECS } from '@shared/stream/status';
import { ByteQueue } from '../byte-queue';

// docs/protocol.md describes all of this.

export const PROTOCOL_VERSION = 1;
export const MAX_CONTROL_BYTES = 16 * 1024;
export const MAX_PICTURE_BYTES = 256 * 2 ** 20;
const MAX_SOUND_BYTES = 16 * 2 ** 20;

const KIND = { control: 1, picture: 2, sound: 3 };
const HEADER_BYTES = 5;
const PICTURE_PREFIX_BYTES = 13;
const SOUND_PREFIX_BYTES = 8;
const KEY_FRAME = 1;
const DAMAGED = 2;

const side = z.int().min(1).max(MAX_PICTURE_SIDE);
const fraction = z.object({
  num: z
    .int()
    .min(1)
    .max(2 ** 31),
  den: z
    .int()
    .min(1)
    .max(2 ** 31),
});
const microseconds = z.int().min(0);

const videoFormatSchema = z
  .object({
    codec: z.enum(VIDEO_CODECS),
    pixelFormat: z.enum(PIXEL_FORMATS),
    width: side,
    height: side,
    rate: fraction.refine((rate) => framesPerSecond(rate) >= 0.001 && framesPerSecond(rate) <= 1000),
    fieldOrder: z.enum(['top-first', 'bottom-first']).optional(),
    pixelAspect: fraction.optional(),
    palette: z.base64().max(1368).optional(),
  })
  .refine((video) => (storedPictureBytes({ ...video, palette: undefined }) ?? 0) <= MAX_PICTURE_BYTES)
  .refine(({ codec, pixelFormat }) => codec === 'copy' || pixelFormat === 'i420')
  .refine(({ pixelFormat, palette }) =>
    palette === undefined
      ? pixelFormat !== 'pal8'
      : pixelFormat === 'pal8' && Buffer.from(palette, 'base64').length % 4 === 0,
  );

const soundFormatSchema = z.object({
  codec: z.enum(['f32', 'aac']),
  sampleRate: z.int().min(1000).max(768_000),
  channels: z.int().min(1).max(32),
});

const CONTROLS = {
  hello: z.object({
    version: z.int(),
    role: z.enum(['sender', 'receiver']),
    name: peerText,
    /** Stays the same while a sender's clock and picture count run on. */
    session: peerText.optional(),
  }),
  format: z.object({ video: videoFormatSchema, sound: soundFormatSchema.nullable() }),
  ping: z.object({ sentUs: microseconds }),
  pong: z.object({ sentUs: microseconds, timeUs: microseconds, relayed: receptionFiguresSchema.optional() }),
  ack: z.object({ count: z.int().min(0) }),
  bye: z.object({ reason: peerText }),
};

type ControlType = keyof typeof CONTROLS;
export type Control<Type extends ControlType = ControlType> = {
  [Each in Type]: { type: Each } & z.infer<(typeof CONTROLS)[Each]>;
}[Type];

export type VideoFormat = z.infer<typeof videoFormatSchema>;
export type SoundCoding = z.infer<typeof soundFormatSchema>;
export type ByeReason = 'ended' | 'paused' | 'dropped' | 'replaced' | 'full';

export interface PicturePacket {
  type: 'picture';
  timeUs: number;
  /** Counts every picture that the camera took, so a step in it is a loss. Wraps at 2^32. */
  sequence: number;
  keyFrame: boolean;
  /** The camera's picture was broken, and there is no data. */
  damaged: boolean;
  data: Uint8Array;
}

export interface SoundPacket {
  type: 'sound';
  timeUs: number;
  data: Uint8Array;
}

export type Packet = PicturePacket | SoundPacket;
export type Message = Control | Packet;

export function brokenProtocol(what: string): CapstanError {
  return new CapstanError('failed', `The other end sent ${what}. Check that both run a current Capstan.`);
}

/** The message in two pieces, so that a picture is not copied for each viewer. */
export function encodeMessage(message: Message): [head: Buffer, body: Uint8Array] {
  const headed = (kind: number, prefixBytes: number, body: Uint8Array): [Buffer, Uint8Array] => {
    const head = Buffer.alloc(HEADER_BYTES + prefixBytes);
    head[0] = kind;
    head.writeUInt32LE(prefixBytes + body.length, 1);
    return [head, body];
  };
  if (message.type !== 'picture' && message.type !== 'sound')
    return headed(KIND.control, 0, Buffer.from(JSON.stringify(message)));
  const prefixBytes = message.type === 'picture' ? PICTURE_PREFIX_BYTES : SOUND_PREFIX_BYTES;
  const [head, body] = headed(KIND[message.type], prefixBytes, message.data);
  head.writeBigInt64LE(BigInt(Math.round(message.timeUs)), HEADER_BYTES);
  if (message.type === 'picture') {
    head.writeUInt32LE(message.sequence >>> 0, HEADER_BYTES + 8);
    head[HEADER_BYTES + 12] = (message.keyFrame ? KEY_FRAME : 0) | (message.damaged ? DAMAGED : 0);
  }
  return [head, body];
}

/** Cuts a byte stream into checked messages. Once it has thrown, the connection must end. */
export class MessageParser {
  private readonly bytes = new ByteQueue();
  private header: { kind: number; length: number } | null = null;

  /** Only a receiver takes pictures and sound, so a viewer cannot make a sender hold more than a few kilobytes. */
  constructor(private readonly takesPackets: boolean) {}

  *push(chunk: Uint8Array): Generator<Message> {
    this.bytes.push(chunk);
    while ((this.header ??= this.readHeader())) {
      const { kind, length } = this.header;
      const body = this.bytes.take(length);
      if (!body) return;
      this.header = null;
      const message = readBody(kind, body);
      if (message) yield message;
    }
  }

  private readHeader(): MessageParser['header'] {
    const bytes = this.bytes.take(HEADER_BYTES);
    if (!bytes) return null;
    const [kind, length] = [bytes[0]!, bytes.readUInt32LE(1)];
    const limits = {
      [KIND.picture]: PICTURE_PREFIX_BYTES + MAX_PICTURE_BYTES,
      [KIND.sound]: SOUND_PREFIX_BYTES + MAX_SOUND_BYTES,
    };
    if (kind in limits && !this.takesPackets) throw brokenProtocol('pictures or sound to a sender');
    const limit = limits[kind] ?? MAX_CONTROL_BYTES;
    if (length > limit) throw brokenProtocol(`a message of ${length} bytes, above the limit of ${limit}`);
    return { kind, length };
  }
}

/** Null for what a later version may have added. */
function readBody(kind: number, body: Buffer): Message | null {
  if (kind === KIND.control) return readControl(body);
  if (kind !== KIND.picture && kind !== KIND.sound) return null;
  const prefixBytes = kind === KIND.picture ? PICTURE_PREFIX_BYTES : SOUND_PREFIX_BYTES;
  if (body.length < prefixBytes) throw brokenProtocol('a packet that is too short');
  const timeUs = Number(body.readBigInt64LE(0));
  if (!Number.isSafeInteger(timeUs)) throw brokenProtocol('an impossible time');
  const data = body.subarray(prefixBytes);
  if (kind === KIND.sound) return { type: 'sound', timeUs, data };
  const [keyFrame, damaged] = [(body[12]! & KEY_FRAME) !== 0, (body[12]! & DAMAGED) !== 0];
  return { type: 'picture', timeUs, sequence: body.readUInt32LE(8), keyFrame, damaged, data };
}

function readControl(body: Buffer): Control | null {
  let value: { type?: unknown; version?: unknown } | null;
  try {
    value = JSON.parse(body.toString('utf8'));
  } catch {
    throw brokenProtocol('a message that is not JSON');
  }
  const type = value?.type;
  if (typeof type !== 'string') throw brokenProtocol('a message with no type');
  if (!Object.hasOwn(CONTROLS, type)) return null;
  // Checked first, as another version's greeting may have another shape.
  if (type === 'hello' && typeof value?.version === 'number' && value.version !== PROTOCOL_VERSION) {
    const older = value.version > PROTOCOL_VERSION ? 'this machine' : 'the other one';
    throw new CapstanError(
      'denied',
      `The other end speaks version ${value.version} of the protocol, and this one version ${PROTOCOL_VERSION}. Update Capstan on ${older}.`,
    );
  }
  const parsed = CONTROLS[type as ControlType].safeParse(value);
  if (!parsed.success) throw brokenProtocol(`a "${type}" message that is wrong or beyond the limits`);
  return { type, ...parsed.data } as Control;
}
