import { CapstanError } from '@shared/errors';

// NUT is ffmpeg's own container. On a pipe it carries any codec, raw ones too, with exact timestamps.

export interface NutStream {
  index: number;
  kind: 'video' | 'audio' | 'other';
  /** The codec's tag as Latin-1 characters, such as `MJPG`, `I420` or `BGR\x18`. */
  fourcc: string;
  /** Seconds in one tick of `pts`. */
  timeBase: { num: number; den: number };
  extraData: Uint8Array;
  /** Zero where they do not apply. */
  width: number;
  height: number;
  pixelAspect: { num: number; den: number };
  sampleRate: number;
  channels: number;
}

export interface NutPacket {
  stream: NutStream;
  pts: number;
  timeUs: number;
  keyFrame: boolean;
  /** The packet's own memory. */
  data: Buffer;
}

/** Output options that make ffmpeg hand over each packet as soon as it has it. */
export const NUT_TO_PIPE = ['-f', 'nut', '-write_index', '0', '-flush_packets', '1', 'pipe:1'];

const FILE_ID = 'nut/multimedia container\0';
const MAX_PACKET_BYTES = 1024 * 1024 * 1024;
const START_CODE = 'N'.charCodeAt(0);
const FLAG = {
  key: 1,
  codedPts: 8,
  streamId: 16,
  sizeMsb: 32,
  checksum: 64,
  reserved: 128,
  headerIndex: 1024,
  matchTime: 2048,
  coded: 4096,
  invalid: 8192,
};

interface FrameCode {
  flags: number;
  ptsDelta: number;
  sizeUnit: number;
  streamIndex: number;
  size: number;
  reservedFields: number;
  prefixIndex: number;
}

/** The packets of a NUT stream, read no faster than they are taken. A packet cut off by the end is left out. */
export async function* readNut(input: AsyncIterable<Uint8Array>): AsyncGenerator<NutPacket> {
  const parser = new NutParser();
  for await (const chunk of input) yield* parser.push(chunk);
}

/** Thrown within the parser when a header is not all there yet. */
const INCOMPLETE = new Error('incomplete');

export class NutParser {
  private unread: Buffer = Buffer.alloc(0);
  private begun = false;
  private filling: { packet: NutPacket; filled: number } | null = null;
  private timeBases: NutStream['timeBase'][] = [];
  private frameCodes: FrameCode[] = [];
  /** Common first bytes of packets, which the muxer leaves out. */
  private prefixes: Buffer[] = [];
  private readonly tracks: { stream: NutStream; ptsWindow: number; lastPts: number }[] = [];

  /** Returns the packets that `chunk` completes. */
  push(chunk: Uint8Array): NutPacket[] {
    const packets: NutPacket[] = [];
    const fresh = Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length);
    this.unread = this.unread.length > 0 ? Buffer.concat([this.unread, fresh]) : fresh;
    for (;;) {
      if (this.filling) {
        const { packet } = this.filling;
        const copied = this.unread.copy(packet.data, this.filling.filled);
        this.unread = this.unread.subarray(copied);
        this.filling.filled += copied;
        if (this.filling.filled < packet.data.length) return packets;
        packets.push(packet);
        this.filling = null;
      }
      if (this.unread.length === 0) return packets;
      const fields = new Fields(this.unread);
      try {
        this.readHeader(fields);
      } catch (error) {
        if (error === INCOMPLETE) return packets;
        throw error;
      }
      this.unread = this.unread.subarray(fields.position);
    }
  }

  private readHeader(fields: Fields): void {
    if (!this.begun) {
      if (fields.bytes(FILE_ID.length).toString('latin1') !== FILE_ID) throw malformed();
      this.begun = true;
      return;
    }
    const first = fields.byte();
    if (first !== START_CODE) return this.readFrameHeader(first, fields);
    const kind = fields.bytes(7).toString('latin1', 0, 1);
    const length = fields.unsigned();
    if (length > MAX_PACKET_BYTES) throw malformed();
    if (length > 4096) fields.bytes(4);
    const body = new Fields(fields.bytes(length).subarray(0, -4), malformed);
    if (kind === 'M') this.readMainHeader(body);
    else if (kind === 'S') this.readStreamHeader(body);
    else if (kind === 'K') this.readSyncPoint(body);
  }

  private readMainHeader(fields: Fields): void {
    if (fields.unsigned() > 3) fields.unsigned();
    fields.skip(2);
    this.timeBases = fields.list(() => ({ num: fields.unsigned(), den: fields.unsigned() }));
    this.frameCodes = [];
    let [ptsDelta, sizeUnit, streamIndex, prefixIndex] = [0, 1, 0, 0];
    while (this.frameCodes.length < 256) {
      const flags = fields.unsigned();
      const given = fields.unsigned();
      if (given > 0) ptsDelta = fields.signed();
      if (given > 1) sizeUnit = fields.unsigned();
      if (given > 2) streamIndex = fields.unsigned();
      const size = given > 3 ? fields.unsigned() : 0;
      const reservedFields = given > 4 ? fields.unsigned() : 0;
      const count = given > 5 ? fields.unsigned() : sizeUnit - size;
      if (given > 6) fields.skip(1);
      if (given > 7) prefixIndex = fields.unsigned();
      fields.skip(given - 8);
      if (count < 1 || count > 256) throw malformed();
      for (let step = 0; step < count; step++) {
        const code = {
          flags,
          ptsDelta,
          sizeUnit,
          streamIndex,
          size: size + step,
          reservedFields,
          prefixIndex,
        };
        if (this.frameCodes.length === START_CODE) this.frameCodes.push({ ...code, flags: FLAG.invalid });
        this.frameCodes.push(code);
      }
    }
    this.prefixes = [
      Buffer.alloc(0),
      ...(fields.atEnd ? [] : fields.list(() => Buffer.from(fields.counted()))),
    ];
  }

  private readStreamHeader(fields: Fields): void {
    const index = fields.unsigned();
    const kind = (['video', 'audio'] as const)[fields.unsigned()] ?? 'other';
    const fourcc = fields.counted().toString('latin1');
    const timeBase = this.timeBases[fields.unsigned()];
    const ptsWindow = 2 ** fields.unsigned();
    if (!timeBase?.num || !timeBase.den || index > 255) throw malformed();
    fields.skip(3);
    const extraData = Buffer.from(fields.counted());
    const ifKind = (wanted: NutStream['kind']): number => (kind === wanted ? fields.unsigned() : 0);
    const [width, height] = [ifKind('video'), ifKind('video')];
    const pixelAspect = { num: ifKind('video'), den: ifKind('video') };
    const sampleRate = ifKind('audio') / (ifKind('audio') || 1);
    const channels = ifKind('audio');
    const stream: NutStream = {
      index,
      kind,
      fourcc,
      timeBase,
      extraData,
      width,
      height,
      pixelAspect,
      sampleRate,
      channels,
    };
    // The muxer repeats its headers now and then.
    this.tracks[index] ??= { stream, ptsWindow, lastPts: 0 };
  }

  private readSyncPoint(fields: Fields): void {
    const packed = fields.big();
    const count = BigInt(this.timeBases.length);
    const from = count > 0n ? this.timeBases[Number(packed % count)] : undefined;
    if (!from?.den) throw malformed();
    this.tracks.forEach((track) => {
      const to = track.stream.timeBase;
      const scaled = (packed / count) * BigInt(from.num) * BigInt(to.den);
      track.lastPts = Number(scaled / (BigInt(from.den) * BigInt(to.num)));
    });
  }

  private readFrameHeader(codeIndex: number, fields: Fields): void {
    const code = this.frameCodes[codeIndex];
    if (!code || code.flags & FLAG.invalid) throw malformed();
    const flags = code.flags & FLAG.coded ? code.flags ^ fields.unsigned() : code.flags;
    const track = this.tracks[flags & FLAG.streamId ? fields.unsigned() : code.streamIndex];
    if (!track) throw malformed();
    const pts = flags & FLAG.codedPts ? fullPts(fields.unsigned(), track) : track.lastPts + code.ptsDelta;
    const size = code.size + (flags & FLAG.sizeMsb ? code.sizeUnit * fields.unsigned() : 0);
    if (flags & FLAG.matchTime) fields.skip(1);
    const prefixIndex = flags & FLAG.headerIndex ? fields.unsigned() : code.prefixIndex;
    fields.skip(flags & FLAG.reserved ? fields.unsigned() : code.reservedFields);
    if (flags & FLAG.checksum) fields.bytes(4);
    const prefix = this.prefixes[size > 4096 ? 0 : prefixIndex];
    if (!prefix || size > MAX_PACKET_BYTES) throw malformed();

    track.lastPts = pts;
    const { stream } = track;
    const data = Buffer.allocUnsafeSlow(size);
    const timeUs = Math.round(pts * ((1_000_000 * stream.timeBase.num) / stream.timeBase.den));
    this.filling = {
      packet: { stream, pts, timeUs, keyFrame: (flags & FLAG.key) !== 0, data },
      filled: prefix.copy(data),
    };
  }
}

/** A small value holds only the low bits, of the timestamp nearest to the last. */
function fullPts(coded: number, { ptsWindow, lastPts }: { ptsWindow: number; lastPts: number }): number {
  if (coded >= ptsWindow) return coded - ptsWindow;
  const lowest = lastPts - Math.floor((ptsWindow - 1) / 2);
  return lowest + ((((coded - lowest) % ptsWindow) + ptsWindow) % ptsWindow);
}

function malformed(): CapstanError {
  return new CapstanError(
    'failed',
    'ffmpeg sent data that Capstan cannot read. Try another ffmpeg, named in CAPSTAN_FFMPEG.',
  );
}

/** NUT's numbers: seven bits a byte, high bits first. */
class Fields {
  position = 0;

  constructor(
    private readonly buffer: Buffer,
    private readonly pastEnd: () => Error = () => INCOMPLETE,
  ) {}

  get atEnd(): boolean {
    return this.position >= this.buffer.length;
  }

  byte(): number {
    if (this.atEnd) throw this.pastEnd();
    return this.buffer.readUInt8(this.position++);
  }

  bytes(count: number): Buffer {
    if (this.position + count > this.buffer.length) throw this.pastEnd();
    return this.buffer.subarray(this.position, (this.position += count));
  }

  counted(): Buffer {
    return this.bytes(this.unsigned());
  }

  big(): bigint {
    let value = 0n;
    for (let length = 0; length < 10; length++) {
      const byte = this.byte();
      value = (value << 7n) | BigInt(byte & 0x7f);
      if (byte < 0x80) return value;
    }
    throw malformed();
  }

  unsigned(): number {
    return Number(this.big());
  }

  signed(): number {
    const value = this.unsigned();
    return value % 2 === 1 ? (value + 1) / 2 : 0 - value / 2;
  }

  skip(numbers: number): void {
    for (let done = 0; done < numbers; done++) this.big();
  }

  list<Item>(read: () => Item): Item[] {
    const items: Item[] = [];
    for (let left = this.unsigned(); left > 0; left--) items.push(read());
    return items;
  }
}
