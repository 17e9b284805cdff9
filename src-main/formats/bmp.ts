import { dibRowBytes, type Size } from '@shared/media/picture-format';
import { badFile } from './byte-source';
import { checkPictureSize } from './format-reader';
import { MAX_CHUNK_BYTES } from './riff-encode';
import { BI_RGB, encodeBitmapFormat } from './stream-formats';

/** Blue, green, red and a spare byte for each pixel, top row first. */
export interface Bitmap extends Size {
  data: Uint8Array;
}

export const BMP_DEPTHS = [8, 16, 24, 32] as const;
export type BmpDepth = (typeof BMP_DEPTHS)[number];

const FILE_HEADER_BYTES = 14;
const [OS2_HEADER_BYTES, INFO_HEADER_BYTES] = [12, 40];
const [UNCOMPRESSED, RLE8, RLE4, BIT_FIELDS] = [0, 1, 2, 3];

export function blackBitmap({ width, height }: Size): Bitmap {
  const data = new Uint8Array(width * height * 4);
  new Uint32Array(data.buffer).fill(0xff000000);
  return { width, height, data };
}

/** `indices` holds each pixel's place in the palette, where the file has one. */
export function decodeBmp(file: Uint8Array, name: string): Bitmap & { indices: Uint8Array | null } {
  const bytes = Buffer.from(file.buffer, file.byteOffset, file.length);
  const refuse = (why: string): Error => badFile({ name }, why);
  const headerBytes = bytes.length >= 26 ? bytes.readUInt32LE(14) : 0;
  const old = headerBytes === OS2_HEADER_BYTES;
  if (
    bytes.toString('latin1', 0, 2) !== 'BM' ||
    !(old || (headerBytes >= INFO_HEADER_BYTES && bytes.length >= 54))
  )
    throw refuse('it is not a BMP image.');
  const [width, signedHeight, bits, compression] = old
    ? [bytes.readUInt16LE(18), bytes.readUInt16LE(20), bytes.readUInt16LE(24), UNCOMPRESSED]
    : [bytes.readInt32LE(18), bytes.readInt32LE(22), bytes.readUInt16LE(28), bytes.readUInt32LE(30)];
  const height = Math.abs(signedHeight);
  checkPictureSize({ name }, { width, height });
  if (width * height * 4 > MAX_CHUNK_BYTES) throw refuse('its pixels would take over 256 MiB.');
  const packed = (compression === RLE8 && bits === 8) || (compression === RLE4 && bits === 4);
  const masked = compression === BIT_FIELDS && (bits === 16 || bits === 32) && bytes.length >= 66;
  if (width < 1 || height < 1 || ![1, 4, 8, 16, 24, 32].includes(bits) || !(packed || masked || !compression))
    throw refuse('its size, depth or compression is not one that BMP has.');
  const stored = bytes.subarray(bytes.readUInt32LE(10));
  if (!packed && stored.length < dibRowBytes(width, bits) * height) throw refuse('it is cut short.');

  const [rows, rowBits] = packed ? [unpackRuns(stored, { width, height }, bits), 8] : [stored, bits];
  const masks = masked
    ? [62, 58, 54].map((at) => bytes.readUInt32LE(at))
    : bits === 16
      ? [0x1f, 0x3e0, 0x7c00]
      : [0xff, 0xff00, 0xff0000];
  const palette = bytes.subarray(FILE_HEADER_BYTES + headerBytes);
  const bitmap = {
    ...blackBitmap({ width, height }),
    indices: bits <= 8 ? new Uint8Array(width * height) : null,
  };
  const { data, indices } = bitmap;
  for (let y = 0, pixel = 0; y < height; y++) {
    const row = (signedHeight < 0 ? y : height - 1 - y) * dibRowBytes(width, rowBits);
    for (let x = 0; x < width; x++, pixel++) {
      const at = row + ((x * rowBits) >> 3);
      if (indices) {
        const index = (indices[pixel] =
          (rows[at]! >> (8 - rowBits - ((x * rowBits) & 7))) & (2 ** rowBits - 1));
        for (let part = 0; part < 3; part++)
          data[pixel * 4 + part] = palette[index * (old ? 3 : 4) + part] ?? 0;
      } else if (masked || bits === 16) {
        const value = rows.readUIntLE(at, bits / 8);
        for (let part = 0; part < 3; part++)
          data[pixel * 4 + part] = Math.round((((value & masks[part]!) >>> 0) * 255) / masks[part]!);
      } else {
        for (let part = 0; part < 3; part++) data[pixel * 4 + part] = rows[at + part]!;
      }
    }
  }
  return bitmap;
}

/** RLE4 or RLE8, to rows of 8 bits. */
function unpackRuns(runs: Buffer, { width, height }: Size, bits: number): Buffer {
  const rowBytes = dibRowBytes(width, 8);
  const rows = Buffer.alloc(rowBytes * height);
  let [x, y] = [0, 0];
  const put = (byte: number, step: number): void => {
    if (x < width) rows[y * rowBytes + x] = bits === 8 ? byte : step % 2 ? byte & 15 : byte >> 4;
    x += 1;
  };
  for (let at = 0; at + 1 < runs.length && y < height;) {
    const [count, code] = [runs[at++]!, runs[at++]!];
    if (count > 0) for (let step = 0; step < count; step++) put(code, step);
    else if (code === 0) [x, y] = [0, y + 1];
    else if (code === 1) break;
    else if (code === 2) [x, y] = [x + (runs[at++] ?? 0), y + (runs[at++] ?? 0)];
    else {
      for (let step = 0; step < code; step++) put(runs[at + ((step * bits) >> 3)] ?? 0, step);
      at += Math.ceil((code * bits) / 16) * 2;
    }
  }
  return rows;
}

/** The rows as a DIB holds them. At 16 bits each colour has five. */
export function dibOf(
  { width, height, data }: Bitmap,
  depth: BmpDepth,
  indexOf?: (at: number) => number,
): Buffer {
  const rows = Buffer.alloc(dibRowBytes(width, depth) * height);
  const five = (at: number): number => Math.round((data[at]! * 31) / 255);
  for (let y = 0, from = 0; y < height; y++)
    for (
      let x = 0, to = (height - 1 - y) * dibRowBytes(width, depth);
      x < width;
      x++, from += 4, to += depth / 8
    ) {
      if (indexOf) rows[to] = indexOf(from);
      else if (depth === 16)
        rows.writeUInt16LE(five(from) | (five(from + 1) << 5) | (five(from + 2) << 10), to);
      else for (let part = 0; part < 3; part++) rows[to + part] = data[from + part]!;
    }
  return rows;
}

export function encodeBmp(bitmap: Bitmap, depth: BmpDepth): Buffer {
  const { palette, indexOf } =
    depth === 8 ? paletteFor(bitmap) : { palette: new Uint8Array(), indexOf: undefined };
  const rows = dibOf(bitmap, depth, indexOf);
  const { width, height } = bitmap;
  const format = { width, height, bitCount: depth, compression: BI_RGB, imageBytes: rows.length };
  return bmpFile(encodeBitmapFormat({ ...format, extra: palette, paletteEntries: palette.length / 4 }), rows);
}

export function bmpFile(info: Uint8Array, rows: Uint8Array): Buffer {
  const header = Buffer.alloc(FILE_HEADER_BYTES);
  header.write('BM');
  header.writeUInt32LE(header.length + info.length + rows.length, 2);
  header.writeUInt32LE(header.length + info.length, 10);
  return Buffer.concat([header, info, rows]);
}

/** 256 colours for this picture: its colours are boxed, and the widest box is halved until there are enough. */
function paletteFor({ data }: Bitmap): { palette: Uint8Array; indexOf(at: number): number } {
  const colourAt = (at: number): number => data[at]! | (data[at + 1]! << 8) | (data[at + 2]! << 16);
  const partOf = (colour: number, part: number): number => (colour >> (part * 8)) & 255;
  const counts = new Map<number, number>();
  for (let at = 0; at < data.length; at += 4) counts.set(colourAt(at), (counts.get(colourAt(at)) ?? 0) + 1);
  const boxOf = (colours: number[]): { colours: number[]; part: number; low: number; span: number } =>
    [0, 1, 2]
      .map((part) => {
        const low = colours.reduce((least, colour) => Math.min(least, partOf(colour, part)), 255);
        const high = colours.reduce((most, colour) => Math.max(most, partOf(colour, part)), 0);
        return { colours, part, low, span: high - low };
      })
      .reduce((widest, box) => (box.span > widest.span ? box : widest));
  const boxes = [boxOf([...counts.keys()])];
  while (boxes.length < 256 && boxes.sort((a, b) => b.span - a.span)[0]!.span > 0) {
    const { colours, part, low, span } = boxes.shift()!;
    const lower = (colour: number): boolean => partOf(colour, part) <= low + span / 2;
    boxes.push(boxOf(colours.filter(lower)), boxOf(colours.filter((colour) => !lower(colour))));
  }
  const palette = new Uint8Array(256 * 4);
  const indices = new Map<number, number>();
  boxes.forEach(({ colours }, index) => {
    const sum = (weight: (colour: number) => number): number =>
      colours.reduce((total, colour) => total + weight(colour) * counts.get(colour)!, 0);
    for (const part of [0, 1, 2])
      palette[index * 4 + part] = Math.round(sum((colour) => partOf(colour, part)) / sum(() => 1));
    for (const colour of colours) indices.set(colour, index);
  });
  return { palette, indexOf: (at) => indices.get(colourAt(at))! };
}
