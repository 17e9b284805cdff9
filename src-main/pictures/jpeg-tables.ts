/** A Huffman table: how many codes have each length from 1 to 16 bits, and the symbols in the order of their codes. */
export interface HuffmanTable {
  /** DC or AC in the high nibble, luma or chroma in the low one. */
  id: number;
  counts: number[];
  symbols: number[];
}

const DC_SYMBOLS = Array.from({ length: 12 }, (_, size) => size);

/** The symbols with 16-bit codes are all the run/size pairs not yet listed, in rising order. */
function acSymbols(shortCoded: string): number[] {
  const listed = [...Buffer.from(shortCoded, 'hex')];
  const pairs = Array.from({ length: 160 }, (_, index) => Math.floor(index / 10) * 16 + (index % 10) + 1);
  return [...listed, ...pairs.filter((symbol) => !listed.includes(symbol))];
}

// The tables of ITU-T T.81, annex K.3, which an MJPEG frame that has none implies.
export const LUMA_DC: HuffmanTable = {
  id: 0x00,
  counts: [0, 1, 5, 1, 1, 1, 1, 1, 1, 0, 0, 0, 0, 0, 0, 0],
  symbols: DC_SYMBOLS,
};
export const CHROMA_DC: HuffmanTable = {
  id: 0x01,
  counts: [0, 3, 1, 1, 1, 1, 1, 1, 1, 1, 1, 0, 0, 0, 0, 0],
  symbols: DC_SYMBOLS,
};
export const LUMA_AC: HuffmanTable = {
  id: 0x10,
  counts: [0, 2, 1, 3, 3, 2, 4, 3, 5, 5, 4, 4, 0, 0, 1, 125],
  symbols: acSymbols('01020300041105122131410613516107227114328191a1082342b1c11552d1f02433627282'),
};
export const CHROMA_AC: HuffmanTable = {
  id: 0x11,
  counts: [0, 2, 1, 2, 4, 4, 3, 4, 7, 5, 4, 4, 0, 1, 2, 119],
  symbols: acSymbols(
    '000102031104052131061241510761711322328108144291a1b1c109233352f0156272d10a162434e125f1',
  ),
};

export function jpegSegment(marker: number, payload: number[]): Buffer {
  const length = payload.length + 2;
  return Buffer.from([0xff, marker, length >> 8, length & 0xff, ...payload]);
}

export const STANDARD_TABLES_SEGMENT = jpegSegment(
  0xc4,
  [LUMA_DC, CHROMA_DC, LUMA_AC, CHROMA_AC].flatMap(({ id, counts, symbols }) => [id, ...counts, ...symbols]),
);
