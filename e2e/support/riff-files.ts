// AVI and WAV files put together by hand, in shapes that Capstan's writers never make.

export const u32 = (...values: number[]) => Buffer.from(Uint32Array.from(values).buffer);
export const u16 = (...values: number[]) => Buffer.from(Uint16Array.from(values).buffer);
const text = (id: string) => Buffer.from(id, 'latin1');

export function piece(id: string, body: Buffer, { size = body.length, pad = true } = {}) {
  return Buffer.concat([text(id), u32(size), body, Buffer.alloc(pad ? body.length % 2 : 0)]);
}

export const group = (type: string, ...parts: Buffer[]) =>
  piece('LIST', Buffer.concat([text(type), ...parts]));
export const riff = (type: string, ...parts: Buffer[]) =>
  piece('RIFF', Buffer.concat([text(type), ...parts]));

export function pcmFormat(channels: number, sampleRate: number, bits: number, tag = 1) {
  const block = channels * Math.ceil(bits / 8);
  return Buffer.concat([u16(tag, channels), u32(sampleRate, sampleRate * block), u16(block, bits)]);
}

export interface AviRecipe {
  chunks: [id: string, body: Buffer][];
  /** `movi`: offsets count from that word. `file`: from the start. */
  index?: 'movi' | 'file' | 'none';
  /** Changes an entry of the index: its flags, offset and size. */
  entry?: (fields: number[], number: number) => number[] | null;
  statedFrames?: number;
  inRecLists?: boolean;
  pad?: boolean;
  width?: number;
  height?: number;
  bits?: number;
  compression?: string;
  palette?: Buffer;
  /** Adds stream 1: 8-bit mono at 8000 Hz, starting so many samples late. */
  soundStart?: number;
}

/** Ten frames a second. */
export function handMadeAvi(recipe: AviRecipe) {
  const { chunks, index = 'movi', entry = (fields) => fields, inRecLists, pad = true, soundStart } = recipe;
  const { width = 4, height = 2, bits = 24, compression = '\0\0\0\0', palette = Buffer.alloc(0) } = recipe;
  const frames = recipe.statedFrames ?? chunks.filter(([id]) => /^00d/.test(id)).length;
  const stream = (type: string, fields: number[], format: Buffer) =>
    group(
      'strl',
      piece('strh', Buffer.concat([text(type), u32(0, 0, 0, 0, ...fields, 0, 0)])),
      piece('strf', format),
    );
  const bitmap = Buffer.concat([
    u32(40, width, height),
    u16(1, bits),
    text(compression),
    u32(0, 0, 0, palette.length / 4, 0),
    palette,
  ]);
  const headers = group(
    'hdrl',
    piece(
      'avih',
      u32(100_000, 0, 0, 0x10, frames, 0, soundStart === undefined ? 1 : 2, 0, width, height, 0, 0, 0, 0),
    ),
    stream('vids', [1, 10, 0, frames, 0, 0, 0], bitmap),
    ...(soundStart === undefined
      ? []
      : [stream('auds', [1, 8000, soundStart, 0, 0, 0, 1], pcmFormat(1, 8000, 8))]),
  );
  const stored = chunks.map(([id, body]) =>
    inRecLists ? group('rec ', piece(id, body)) : piece(id, body, { pad }),
  );
  let offset = index === 'file' ? 12 + headers.length + 12 : 4;
  const entries = chunks.flatMap(([id, body], number) => {
    const fields = entry([0x10, offset + (inRecLists ? 12 : 0), body.length], number);
    offset += stored[number]!.length;
    return fields ? [text(id), u32(...fields)] : [];
  });
  return riff(
    'AVI ',
    headers,
    group('movi', ...stored),
    ...(index === 'none' ? [] : [piece('idx1', Buffer.concat(entries))]),
  );
}

export const nestedLists = (depth: number): Buffer =>
  depth === 0 ? Buffer.alloc(0) : group('deep', nestedLists(depth - 1));
