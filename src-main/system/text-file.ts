import { open } from 'node:fs/promises';
import { CapstanError } from '@shared/errors';
import { fileError } from './file-errors';

const MAX_TEXT_BYTES = 1024 * 1024;

/** A small file that a person may have edited, in UTF-8 or UTF-16, with or without a byte-order mark. */
export async function readTextFile(path: string): Promise<string> {
  const bytes = await readAtMost(path, MAX_TEXT_BYTES + 1).catch((error: unknown) => {
    throw fileError(error, 'read', path);
  });
  if (bytes.length > MAX_TEXT_BYTES)
    throw new CapstanError(
      'bad-file',
      `${path} is over the limit of 1 MiB. Check that it is the right file.`,
    );
  const encoding = encodingOf(bytes);
  try {
    // DOS editors end a file with Ctrl+Z.
    // eslint-disable-next-line no-control-regex
    return new TextDecoder(encoding, { fatal: true }).decode(bytes).replace(/^\uFEFF|\x1a$/g, '');
  } catch {
    // Which legacy code page it is cannot be known, and a guess would garble names silently.
    const line = new TextDecoder(encoding)
      .decode(bytes)
      .split('\uFFFD')[0]!
      .split(/\r\n|\r|\n/).length;
    throw new CapstanError(
      'bad-file',
      `Line ${line} of ${path} is not UTF-8 or UTF-16 text. Save the file as UTF-8.`,
    );
  }
}

function encodingOf(bytes: Buffer): string {
  if (bytes.length < 2) return 'utf-8';
  if (bytes.readUInt16LE() === 0xfeff || bytes[1] === 0) return 'utf-16le';
  return bytes.readUInt16BE() === 0xfeff || bytes[0] === 0 ? 'utf-16be' : 'utf-8';
}

async function readAtMost(path: string, limit: number): Promise<Buffer> {
  const file = await open(path);
  const chunks: Buffer[] = [];
  for await (const chunk of file.createReadStream({ end: limit - 1 })) chunks.push(chunk as Buffer);
  return Buffer.concat(chunks);
}
