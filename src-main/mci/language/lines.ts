import { isUtf8 } from 'node:buffer';
import iconv from 'iconv-lite';
import { CapstanError } from '@shared/errors';
import { MAX_LINE_BYTES } from './tokens';

/** Windows' code pages, then those of DOS and others, in the order in which they are tried. */
const CODE_PAGES = [
  1252, 1251, 1250, 932, 936, 949, 950, 1253, 1254, 1255, 1256, 1257, 874, 850, 437, 852, 866,
]
  .map((page) => `cp${page}`)
  .concat('koi8-r', 'macintosh');
const [CR, LF] = [13, 10];

export interface LineOptions {
  /** The code page of lines that are not UTF-8. */
  encoding?: string;
  /** Tells a code page by its result: whether the line, read so, names a file that is there. */
  namesAFile(line: string): boolean;
  /** Nothing told the code page of this line, so Windows-1252 was taken. */
  onGuess?(lineNumber: number): void;
}

/** The lines of a text as people save it. A line past the limit is cut short, still past the limit. */
export async function* readLines(
  input: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
  options: LineOptions,
): AsyncGenerator<string> {
  let { encoding } = options;
  if (encoding !== undefined && !iconv.encodingExists(encoding))
    throw new CapstanError('usage', `"${encoding}" is not an encoding. Name one such as cp1251 or cp850.`);
  let lineNumber = 0;
  for await (const bytes of splitLines(withoutUtf16(input))) {
    lineNumber += 1;
    const utf8 = isUtf8(bytes) || bytes.length > MAX_LINE_BYTES;
    if (!utf8) encoding ??= CODE_PAGES.find((page) => options.namesAFile(iconv.decode(bytes, page)));
    if (!utf8 && !encoding) options.onGuess?.(lineNumber);
    const line = utf8 ? bytes.toString() : iconv.decode(bytes, encoding ?? CODE_PAGES[0]!);
    // DOS editors end a file with Ctrl+Z.
    // eslint-disable-next-line no-control-regex
    yield line.replace(/^\uFEFF+|\x1a+$/g, '');
  }
}

/** UTF-16, with or without its mark, becomes UTF-8. Anything else passes as it is. */
async function* withoutUtf16(
  input: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
): AsyncGenerator<Buffer> {
  let decoder: InstanceType<typeof TextDecoder> | null | undefined;
  let head = Buffer.alloc(0);
  for await (const chunk of input) {
    const bytes = Buffer.concat([head, chunk]);
    // A lone line feed is a whole line, which someone may be waiting to have answered.
    head = decoder === undefined && bytes.length < 2 && bytes[0] !== LF ? bytes : Buffer.alloc(0);
    if (head === bytes) continue;
    if (decoder === undefined) {
      const mark = bytes.toString('hex', 0, 2);
      const order = /^(fffe|..00)$/.test(mark) ? 'le' : /^(feff|00..)$/.test(mark) ? 'be' : null;
      decoder = order && new TextDecoder(`utf-16${order}`);
    }
    yield decoder ? Buffer.from(decoder.decode(bytes, { stream: true })) : bytes;
  }
  yield head;
}

async function* splitLines(input: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let held: Buffer = Buffer.alloc(0);
  let afterCr = false;
  const withHeld = (more: Buffer): Buffer =>
    held.length > MAX_LINE_BYTES ? held : Buffer.concat([held, more.subarray(0, MAX_LINE_BYTES + 8)]);
  for await (const bytes of input) {
    let start = 0;
    for (let at = 0; at < bytes.length; at++) {
      const byte = bytes[at];
      if (byte === CR || (byte === LF && !afterCr)) {
        yield withHeld(bytes.subarray(start, at));
        held = Buffer.alloc(0);
      }
      if (byte === CR || byte === LF) start = at + 1;
      afterCr = byte === CR;
    }
    held = withHeld(bytes.subarray(start));
  }
  if (held.length > 0) yield held;
}
