import type { Size } from '@shared/media/picture-format';
import { STANDARD_TABLES_SEGMENT } from './jpeg-tables';

const HUFFMAN_TABLES = 0xc4;
const START_OF_IMAGE = 0xd8;
const END_OF_IMAGE = 0xd9;
const START_OF_SCAN = 0xda;

export interface JpegLayout extends Size {
  hasHuffmanTables: boolean;
  firstScanAt: number;
  /** Just past the end marker. Cameras often pad beyond it. */
  end: number;
}

/** Walks a JPEG's markers without decoding it. Null when it is empty, cut short or holds noise. */
export function jpegLayout(data: Uint8Array): JpegLayout | null {
  const bytes = Buffer.from(data.buffer, data.byteOffset, data.length);
  if (bytes[0] !== 0xff || bytes[1] !== START_OF_IMAGE) return null;
  const layout = { width: 0, height: 0, hasHuffmanTables: false, firstScanAt: 0, end: 0 };
  let at = 2;
  while (at >= 0 && at + 2 <= bytes.length) {
    // Some cameras leave zeros between the segments of the header.
    if (bytes[at] === 0 || (bytes[at] === 0xff && bytes[at + 1] === 0xff)) {
      at++;
      continue;
    }
    const marker = bytes[at + 1]!;
    if (bytes[at] !== 0xff || marker < 0xc0 || marker === START_OF_IMAGE) return null;
    if (marker === END_OF_IMAGE) return layout.firstScanAt > 0 ? { ...layout, end: at + 2 } : null;
    if (at + 4 > bytes.length) return null;
    const next = at + 2 + bytes.readUInt16BE(at + 2);
    if (next < at + 4 || next > bytes.length) return null;
    if (marker <= 0xc2 && next >= at + 9) {
      layout.height = bytes.readUInt16BE(at + 5);
      layout.width = bytes.readUInt16BE(at + 7);
    }
    if (marker === HUFFMAN_TABLES && layout.firstScanAt === 0) layout.hasHuffmanTables = true;
    if (marker !== START_OF_SCAN) {
      at = next;
      continue;
    }
    if (layout.width === 0 || layout.height === 0) return null;
    layout.firstScanAt ||= at;
    at = endOfScan(bytes, next);
    if (at === next) return null;
  }
  return null;
}

export function isWholeJpeg(data: Uint8Array): boolean {
  return jpegLayout(data) !== null;
}

/** An MJPEG frame as a JPEG that any decoder takes: with Huffman tables, and with no padding. */
export function standaloneJpeg(data: Uint8Array): Uint8Array {
  const layout = jpegLayout(data);
  if (!layout) return data;
  const { hasHuffmanTables, firstScanAt, end } = layout;
  if (hasHuffmanTables) return end === data.length ? data : data.subarray(0, end);
  return Buffer.concat([
    data.subarray(0, firstScanAt),
    STANDARD_TABLES_SEGMENT,
    data.subarray(firstScanAt, end),
  ]);
}

/** ffmpeg's probe overruns a scan that has no stuffed byte, and warns of a missing end. Two fill bytes prevent that. */
export function withEndFill(jpeg: Buffer): Buffer {
  const stuffed = jpeg.includes(Buffer.of(0xff, 0), jpeg.indexOf(Buffer.of(0xff, START_OF_SCAN)));
  return stuffed ? jpeg : Buffer.concat([jpeg.subarray(0, -2), Buffer.of(0xff, 0xff), jpeg.subarray(-2)]);
}

/** In coded data, 0xFF is followed by zero or a restart marker; anything else ends the scan. -1 when nothing does. */
function endOfScan(bytes: Buffer, from: number): number {
  for (let at = bytes.indexOf(0xff, from); at >= 0; at = bytes.indexOf(0xff, at + 1)) {
    const next = bytes[at + 1] ?? 0;
    if (next !== 0 && next !== 0xff && (next & 0xf8) !== 0xd0) return at;
  }
  return -1;
}
