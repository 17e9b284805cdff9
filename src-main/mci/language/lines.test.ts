import fc from 'fast-check';
import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { type LineOptions, readLines } from './lines';

const LINES = ['open "Песня 1.wav" alias a', '', 'play\ta'];

async function linesOf(chunks: Uint8Array[], options: Partial<LineOptions> = {}) {
  const lines: string[] = [];
  for await (const line of readLines(chunks, { namesAFile: (line) => line.includes('Песня'), ...options }))
    lines.push(line);
  return lines;
}

test('every encoding and line ending reads the same, however it is cut into pieces', async () => {
  const encodings = fc.constantFrom('utf8', 'utf16le', 'utf16be', 'cp1251', 'cp866', 'koi8-r');
  const endings = fc.constantFrom('\n', '\r\n', '\r');
  await fc.assert(
    fc.asyncProperty(
      encodings,
      endings,
      fc.boolean(),
      fc.boolean(),
      fc.integer({ min: 1, max: 9 }),
      async (encoding, ending, addBOM, last, size) => {
        const bytes = iconv.encode(LINES.join(ending) + (last ? ending : ''), encoding, { addBOM });
        const chunks = Array.from({ length: Math.ceil(bytes.length / size) }, (_, at) =>
          bytes.subarray(at * size, (at + 1) * size),
        );
        expect(await linesOf(chunks)).toEqual(LINES);
      },
    ),
    { seed: 6, numRuns: 300 },
  );
});

test('a code page that nothing tells is reported, and one that is named is used', async () => {
  const guesses: number[] = [];
  const bytes = iconv.encode('stop a\nsave a €é.wav', 'cp1252');
  expect(await linesOf([bytes], { onGuess: (line) => guesses.push(line) })).toEqual([
    'stop a',
    'save a €é.wav',
  ]);
  expect(guesses).toEqual([2]);
  expect(await linesOf([Buffer.from([0x82, 0x41])], { encoding: 'cp850' })).toEqual(['éA']);
});

test('a line without end is not held whole', async () => {
  const [long, next] = await linesOf([
    ...Array(200).fill(Buffer.alloc(65_536, 'a')),
    Buffer.from('\nstop a'),
  ]);
  expect([long!.length > 65_536, long!.length < 140_000, next]).toEqual([true, true, 'stop a']);
});
