import { WAVE_TAGS, codingTag } from './format-reader';
import { WAVE_FORMAT_PCM, type WaveFormat } from './stream-formats';

/** Little-endian PCM, by ffmpeg's names. */
export const SAMPLE_BYTES = { u8: 1, s16le: 2, s24le: 3, s32le: 4, f32le: 4, f64le: 8 } as const;
export type SampleType = keyof typeof SAMPLE_BYTES;

/** Sound that Capstan decodes itself, since each value is stored on its own. */
export interface PlainCoding {
  /** ffmpeg's name for it. */
  codec: string;
  /** What `decode` gives. It holds every stored value exactly, or the top 32 bits of a wider integer. */
  type: SampleType;
  decode(stored: Buffer): Buffer;
}

const INTEGER_TYPES = ['u8', 's16le', 's24le', 's32le'] as const;

export function plainCodingOf(format: WaveFormat, bigEndian = false): PlainCoding | null {
  const tag = codingTag(format);
  if (tag === WAVE_TAGS.alaw) return companded('pcm_alaw', expandALaw);
  if (tag === WAVE_TAGS.mulaw) return companded('pcm_mulaw', expandMuLaw);
  const bytes = format.bitsPerSample / 8;
  const float = tag === WAVE_TAGS.float && (bytes === 4 || bytes === 8);
  if (!float && !(tag === WAVE_FORMAT_PCM && bytes >= 1 && bytes <= 8)) return null;
  const type = float ? (bytes === 4 ? 'f32le' : 'f64le') : (INTEGER_TYPES[bytes - 1] ?? 's32le');
  const kept = SAMPLE_BYTES[type];
  const decode = (stored: Buffer): Buffer => {
    if (kept === bytes && (!bigEndian || bytes === 1)) return stored;
    const out = Buffer.allocUnsafeSlow(Math.floor(stored.length / bytes) * kept);
    for (let from = 0, to = 0; to < out.length; from += bytes, to += kept)
      for (let byte = 0; byte < kept; byte++)
        out[to + byte] = stored[from + (bigEndian ? kept - 1 - byte : bytes - kept + byte)]!;
    return out;
  };
  const codec = bytes === 1 ? 'pcm_u8' : `pcm_${float ? 'f' : 's'}${bytes * 8}${bigEndian ? 'be' : 'le'}`;
  return { codec, type, decode };
}

export function silence(type: SampleType, values: number): Buffer {
  return Buffer.alloc(values * SAMPLE_BYTES[type], type === 'u8' ? 0x80 : 0);
}

/** Widening is exact. Narrowing rounds to the nearest value and clips. */
export function convertSamples(bytes: Buffer, from: SampleType, to: SampleType): Buffer {
  if (from === to) return bytes;
  const count = Math.floor(bytes.length / SAMPLE_BYTES[from]);
  const out = Buffer.allocUnsafeSlow(count * SAMPLE_BYTES[to]);
  const [input, output] = [viewOf(bytes), viewOf(out)];
  const [read, write] = [READERS[from], WRITERS[to]];
  for (let index = 0; index < count; index++) write(output, index, read(input, index));
  return out;
}

/** Copies only when the bytes are not aligned. */
export function floatsOf(f32le: Uint8Array): Float32Array {
  const aligned = f32le.byteOffset % 4 === 0 ? f32le : Uint8Array.from(f32le);
  return new Float32Array(aligned.buffer, aligned.byteOffset, aligned.length >> 2);
}

function viewOf(bytes: Buffer): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

const READERS: Record<SampleType, (view: DataView, index: number) => number> = {
  u8: (view, index) => (view.getUint8(index) - 128) / 128,
  s16le: (view, index) => view.getInt16(index * 2, true) / 2 ** 15,
  s24le: (view, index) => (view.getInt16(index * 3 + 1, true) * 256 + view.getUint8(index * 3)) / 2 ** 23,
  s32le: (view, index) => view.getInt32(index * 4, true) / 2 ** 31,
  f32le: (view, index) => view.getFloat32(index * 4, true),
  f64le: (view, index) => view.getFloat64(index * 8, true),
};

const WRITERS: Record<SampleType, (view: DataView, index: number, value: number) => void> = {
  u8: (view, index, value) => view.setUint8(index, quantise(value, 2 ** 7) + 128),
  s16le: (view, index, value) => view.setInt16(index * 2, quantise(value, 2 ** 15), true),
  s24le: (view, index, value) => {
    const whole = quantise(value, 2 ** 23);
    view.setUint8(index * 3, whole & 0xff);
    view.setInt16(index * 3 + 1, whole >> 8, true);
  },
  s32le: (view, index, value) => view.setInt32(index * 4, quantise(value, 2 ** 31), true),
  f32le: (view, index, value) => view.setFloat32(index * 4, value, true),
  f64le: (view, index, value) => view.setFloat64(index * 8, value, true),
};

function quantise(value: number, scale: number): number {
  return Math.max(-scale, Math.min(scale - 1, Math.round(value * scale))) || 0;
}

function companded(codec: string, expand: (code: number) => number): PlainCoding {
  const values = Int16Array.from({ length: 256 }, (_, code) => expand(code));
  return {
    codec,
    type: 's16le',
    decode: (stored) => Buffer.from(Int16Array.from(stored, (code) => values[code]!).buffer),
  };
}

// G.711 stores a sign, three bits of exponent and four of mantissa: A-law with every other bit inverted, µ-law with all.
function expandALaw(code: number): number {
  const bits = code ^ 0x55;
  const [exponent, mantissa] = [(bits >> 4) & 7, bits & 15];
  const size = exponent === 0 ? mantissa * 16 + 8 : (mantissa * 16 + 264) << (exponent - 1);
  return bits & 0x80 ? size : -size;
}

function expandMuLaw(code: number): number {
  const bits = ~code;
  const size = (((bits & 15) * 8 + 132) << ((bits >> 4) & 7)) - 132;
  return bits & 0x80 ? -size : size;
}
