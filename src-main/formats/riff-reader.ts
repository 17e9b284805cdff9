import { type ByteSource, type ReadWindow, badFile } from './byte-source';
import { MAX_CHUNK_BYTES } from './riff-encode';

export const MAX_LIST_DEPTH = 16;
/** What a program that was still writing leaves in a size field, if not zero. */
export const UNKNOWN_SIZE = 0xffffffff;

const MAX_TAG_BYTES = 64 * 1024;
const MAX_TAGS = 256;

export interface RiffChunk {
  id: string;
  /** The type of a LIST or RIFF; otherwise null. */
  list: string | null;
  /** Where the contents begin: after the header, and after a list's type. */
  start: number;
  /** The size of the contents as the header states it, which may reach past the file. */
  size: number;
  /** The size field is 0 or 0xFFFFFFFF. */
  unsized: boolean;
}

export function isChunkId(id: string): boolean {
  return /^[\w ][\x20-\x7e]{3}$/.test(id);
}

/** Null unless the bytes, which lie at `position`, begin with something like a chunk header. */
export function parseChunkHeader(bytes: Buffer, position: number, bigEndian = false): RiffChunk | null {
  if (bytes.length < 8) return null;
  const id = bytes.toString('latin1', 0, 4);
  if (!isChunkId(id)) return null;
  const size = bigEndian ? bytes.readUInt32BE(4) : bytes.readUInt32LE(4);
  const unsized = size === 0 || size === UNKNOWN_SIZE;
  if ((id !== 'LIST' && id !== 'RIFF') || bytes.length < 12)
    return { id, list: null, start: position + 8, size, unsized };
  const list = bytes.toString('latin1', 8, 12);
  // An empty LIST has no type: those four bytes belong to the next chunk.
  if (size < 4 && list !== 'movi' && list !== 'AVIX')
    return { id, list: null, start: position + 8, size, unsized };
  return { id, list, start: position + 12, size: Math.max(0, size - 4), unsized };
}

/** Where the chunk after this one begins. Some programs leave out the pad byte that follows an odd size. */
export async function positionAfter(window: ReadWindow, chunk: RiffChunk): Promise<number> {
  const end = chunk.start + chunk.size;
  if (chunk.size % 2 === 0) return end;
  const next = await window.read(end, 9);
  const fitsAt = (offset: number): boolean => {
    const header = parseChunkHeader(next.subarray(offset), end + offset);
    return header !== null && header.start + header.size <= window.source.size;
  };
  return fitsAt(0) && !fitsAt(1) ? end : end + 1;
}

/** The chunks from `start` to `end`, up to the first bytes that are no chunk. */
export async function* chunksIn(
  window: ReadWindow,
  start: number,
  end: number,
  bigEndian = false,
): AsyncGenerator<RiffChunk> {
  for (let position = start; position + 8 <= end;) {
    const chunk = parseChunkHeader(await window.read(position, 12), position, bigEndian);
    if (!chunk) return;
    yield chunk;
    position = await positionAfter(window, chunk);
  }
}

export function checkChunkSize(source: ByteSource, id: string, size: number): void {
  if (size <= MAX_CHUNK_BYTES) return;
  throw badFile(
    source,
    `its "${id}" chunk claims ${Math.ceil(size / 2 ** 20)} MiB, and the limit for a chunk is 256 MiB. The file is probably damaged.`,
  );
}

/** `depth` is 1 for a list that lies directly in the RIFF. */
export function checkListDepth(source: ByteSource, depth: number): void {
  if (depth <= MAX_LIST_DEPTH) return;
  throw badFile(
    source,
    `its RIFF lists are nested over ${MAX_LIST_DEPTH} deep. The file is probably damaged.`,
  );
}

/** Calls `visit` for every chunk inside a list, at any depth. */
export async function walkList(
  window: ReadWindow,
  list: RiffChunk,
  visit: (chunk: RiffChunk, parent: RiffChunk) => Promise<'stop' | void>,
  { depth = 1, bigEndian = false } = {},
): Promise<'stop' | void> {
  checkListDepth(window.source, depth);
  const end = list.start + list.size;
  for await (const chunk of chunksIn(window, list.start, end, bigEndian)) {
    if ((await visit(chunk, list)) === 'stop') return 'stop';
    if (chunk.list === null) continue;
    // A list cannot reach past the one that holds it, else each level could read the same bytes again.
    const inner = { ...chunk, size: Math.min(chunk.size, end - chunk.start) };
    if ((await walkList(window, inner, visit, { depth: depth + 1, bigEndian })) === 'stop') return 'stop';
  }
}

/** Keeps the text of a chunk of an INFO list, by its four-letter id. */
export async function readTag(
  window: ReadWindow,
  chunk: RiffChunk,
  tags: Record<string, string>,
): Promise<void> {
  if (chunk.size > MAX_TAG_BYTES || chunk.list !== null || Object.keys(tags).length >= MAX_TAGS) return;
  const bytes = await window.read(chunk.start, chunk.size);
  const text = decodeText(bytes.subarray(0, bytes.includes(0) ? bytes.indexOf(0) : bytes.length)).trim();
  if (text && /^I[A-Z0-9]{3}$/.test(chunk.id)) tags[chunk.id] = text;
}

/** RIFF names no encoding. Text that is not UTF-8 is nearly always Western. */
export function decodeText(bytes: Buffer): string {
  const utf8 = bytes.toString('utf8');
  return utf8.includes('\ufffd') ? bytes.toString('latin1') : utf8;
}
