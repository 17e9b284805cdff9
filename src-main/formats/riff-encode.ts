export const CHUNK_HEADER_BYTES = 8;
export const MAX_CHUNK_BYTES = 256 * 1024 * 1024;

/** INFO texts by their four-letter id, such as INAM for the title. */
export type InfoTags = Record<string, string>;

/** Little-endian 32-bit words. A string is a four-letter code. */
export function words(...values: (number | string)[]): Buffer {
  const bytes = Buffer.alloc(values.length * 4);
  values.forEach((value, index) => {
    if (typeof value === 'string') bytes.write(value, index * 4, 4, 'latin1');
    else bytes.writeUInt32LE(value, index * 4);
  });
  return bytes;
}

/** A 64-bit value as its low and high words. */
export function longWords(value: number): [number, number] {
  return [value % 2 ** 32, Math.floor(value / 2 ** 32)];
}

/** Chunks start on even offsets; the size that they state leaves the pad byte out. */
export function padded(size: number): number {
  return size + (size % 2);
}

export function chunk(id: string, ...parts: Uint8Array[]): Buffer {
  const size = parts.reduce((sum, part) => sum + part.length, 0);
  return Buffer.concat([words(id, size), ...parts], CHUNK_HEADER_BYTES + padded(size));
}

export function list(type: string, ...parts: Uint8Array[]): Buffer {
  return chunk('LIST', words(type), ...parts);
}

/** Empty when there is no text to store. */
export function infoList(tags: InfoTags = {}): Buffer {
  const entries = Object.entries(tags).filter(([, text]) => text !== '');
  if (entries.length === 0) return Buffer.alloc(0);
  return list('INFO', ...entries.map(([id, text]) => chunk(id, Buffer.from(`${text}\0`))));
}
