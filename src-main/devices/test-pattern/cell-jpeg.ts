import type { Size } from '@shared/media/picture-format';
import {
  CHROMA_AC,
  CHROMA_DC,
  type HuffmanTable,
  jpegSegment,
  LUMA_AC,
  LUMA_DC,
  STANDARD_TABLES_SEGMENT,
} from '../../pictures/jpeg-tables';
import type { Cells } from './painter';

/** The bits of a whole flat block, and their number, for each difference from the block before (plus 255). */
interface BlockCodes {
  bits: Uint32Array;
  lengths: Uint8Array;
}

const LUMA = blockCodes(LUMA_DC, LUMA_AC);
const CHROMA = blockCodes(CHROMA_DC, CHROMA_AC);

/** A 4:2:2 JPEG of 8-pixel cells. A flat block has only a DC term, so no transform is needed. */
export function encodeCellJpeg({ columns, rows, y, cb, cr }: Cells, size: Size): Uint8Array {
  const head = header(size);
  // A block takes at most 20 bits, and twice that if every byte needs stuffing.
  const out = Buffer.allocUnsafe(head.length + (columns + 1) * rows * 10 + 6);
  let at = head.copy(out);
  let pending = 0;
  let pendingBits = 0;
  const put = (bits: number, length: number): void => {
    pending = (pending << length) | bits;
    for (pendingBits += length; pendingBits >= 8; pendingBits -= 8) {
      const byte = (pending >> (pendingBits - 8)) & 0xff;
      out[at++] = byte;
      if (byte === 0xff) out[at++] = 0;
    }
  };
  const previous = Uint8Array.of(128, 128, 128);
  const block = (codes: BlockCodes, component: number, value: number): void => {
    const index = value - previous[component]! + 255;
    previous[component] = value;
    put(codes.bits[index]!, codes.lengths[index]!);
  };
  for (let row = 0; row < rows; row++) {
    for (let column = 0; column < columns; column += 2) {
      const cell = row * columns + column;
      block(LUMA, 0, y[cell]!);
      block(LUMA, 0, y[column + 1 < columns ? cell + 1 : cell]!);
      block(CHROMA, 1, cb[cell]!);
      block(CHROMA, 2, cr[cell]!);
    }
  }
  if (pendingBits > 0) put(0xff >> pendingBits, 8 - pendingBits);
  // Two fill bytes: without them ffmpeg's probe overruns a scan that has no stuffed byte, and warns of a missing end.
  at = out.writeUInt32BE(0xffffffd9, at);
  return new Uint8Array(out.subarray(0, at));
}

function header({ width, height }: Size): Buffer {
  return Buffer.concat([
    Buffer.from([0xff, 0xd8]),
    jpegSegment(0xe0, [...Buffer.from('JFIF\0'), 1, 1, 0, 0, 1, 0, 1, 0, 0]),
    // With a quantiser of 8, a block's DC term is its level less 128.
    jpegSegment(0xdb, [0, ...new Array<number>(64).fill(8)]),
    jpegSegment(0xc0, [
      8,
      height >> 8,
      height & 0xff,
      width >> 8,
      width & 0xff,
      3,
      1,
      0x21,
      0,
      2,
      0x11,
      0,
      3,
      0x11,
      0,
    ]),
    STANDARD_TABLES_SEGMENT,
    jpegSegment(0xda, [3, 1, 0x00, 2, 0x11, 3, 0x11, 0, 63, 0]),
  ]);
}

function blockCodes(dc: HuffmanTable, ac: HuffmanTable): BlockCodes {
  const codes = { bits: new Uint32Array(511), lengths: new Uint8Array(511) };
  const endOfBlock = huffmanCode(ac, 0);
  for (let difference = -255; difference <= 255; difference++) {
    const size = 32 - Math.clz32(Math.abs(difference));
    const prefix = huffmanCode(dc, size);
    const magnitude = difference < 0 ? difference + (1 << size) - 1 : difference;
    codes.bits[difference + 255] =
      (((prefix.bits << size) | magnitude) << endOfBlock.length) | endOfBlock.bits;
    codes.lengths[difference + 255] = prefix.length + size + endOfBlock.length;
  }
  return codes;
}

function huffmanCode({ counts, symbols }: HuffmanTable, symbol: number): { bits: number; length: number } {
  let rank = symbols.indexOf(symbol);
  let firstCode = 0;
  let length = 1;
  for (; rank >= counts[length - 1]!; length++) {
    rank -= counts[length - 1]!;
    firstCode = (firstCode + counts[length - 1]!) << 1;
  }
  return { bits: firstCode + rank, length };
}
