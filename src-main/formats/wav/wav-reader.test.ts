import { expect, test } from 'vitest';
import { group, nestedLists, pcmFormat, piece, riff, u16, u32 } from '../../../e2e/support/riff-files';
import { type ByteSource, memorySource } from '../byte-source';
import { plainCodingOf } from '../sample-coding';
import type { ReadOptions } from '../stored-streams';
import { readWav } from './wav-reader';

const SAMPLES = Buffer.from([1, 2, 3, 4, 5, 6, 7]);
const FORMAT = piece('fmt ', pcmFormat(1, 8000, 8));
const INFO = group('INFO', piece('INAM', Buffer.from('Café\0', 'latin1')));

async function read(file: Buffer, options?: ReadOptions) {
  const { sounds, tags, problems } = await readWav(memorySource(file), options);
  const { chunks, format, bigEndian } = sounds[0]!;
  const coding = plainCodingOf(format, bigEndian)!;
  const samples = coding.decode(file.subarray(chunks.offset(0), chunks.offset(0) + chunks.size(0)));
  return { samples, codec: coding.codec, format, title: tags.INAM, said: problems.join(' ') };
}

test.for<[string, Buffer[], object]>([
  ['a pad byte before the tags', [FORMAT, piece('data', SAMPLES), INFO], { title: 'Café', said: '' }],
  [
    'no pad bytes',
    [piece('odd ', SAMPLES, { pad: false }), FORMAT, piece('data', SAMPLES, { pad: false }), INFO],
    { title: 'Café' },
  ],
  ['the format after the sound', [piece('data', SAMPLES), FORMAT], { said: '' }],
  ['an empty list', [FORMAT, piece('LIST', Buffer.alloc(0)), piece('data', SAMPLES)], { said: '' }],
])('reads a file with %s', async ([, parts, expected]) => {
  expect(await read(riff('WAVE', ...parts))).toMatchObject({ samples: SAMPLES, ...expected });
});

test.for([
  [0, /no length/],
  [0xffffffff, /no length/],
  [5000, /holds 7 of the 5000 bytes/],
] as const)('takes the sound to the end of the file when its size says %i', async ([size, problem]) => {
  const file = Buffer.concat([riff('WAVE', FORMAT), piece('data', SAMPLES, { size, pad: false })]);
  expect(await read(file)).toMatchObject({ samples: SAMPLES, said: expect.stringMatching(problem) });
});

test('an empty sound that is followed by tags stays empty', async () => {
  expect((await read(riff('WAVE', FORMAT, piece('data', Buffer.alloc(0)), INFO))).samples).toHaveLength(0);
});

test('sound after the stated end is taken only on request', async () => {
  const file = Buffer.concat([
    riff('WAVE', FORMAT, piece('data', SAMPLES.subarray(0, 2))),
    SAMPLES.subarray(2),
  ]);
  expect((await read(file)).samples).toHaveLength(2);
  expect((await read(file, { salvage: true })).samples).toEqual(SAMPLES);
});

test('RIFX is turned round', async () => {
  const hex =
    '52494658 00000000 57415645 666d7420 00000010 0001 0001 00001f40 00005dc0 0003 0018 64617461 00000006 010203 fffefd';
  const { samples, codec, format } = await read(Buffer.from(hex.replaceAll(' ', ''), 'hex'));
  expect([samples.toString('hex'), codec, format.sampleRate]).toEqual(['030201fdfeff', 'pcm_s24be', 8000]);
});

test.for([
  [12, 2, 'pcm_s16le'],
  [20, 3, 'pcm_s24le'],
  [24, 4, 'pcm_s32le'],
  [16, 0, 'pcm_s16le'],
  [36, 5, 'pcm_s40le'],
] as const)('%i bits in a block of %i bytes is %s', async ([bits, block, codec]) => {
  const format = Buffer.concat([u16(1, 1), u32(8000, 0), u16(block, bits)]);
  expect((await read(riff('WAVE', piece('fmt ', format), piece('data', Buffer.alloc(60))))).codec).toBe(
    codec,
  );
});

test('past 4 GiB the size comes from ds64, or has wrapped round', async () => {
  const bytes = 5 * 2 ** 30;
  const followedBySilence = (head: Buffer): ByteSource => ({
    ...memorySource(head),
    size: head.length + bytes,
    read: async (at, length) =>
      Buffer.concat([head.subarray(at)], Math.max(0, Math.min(length, head.length + bytes - at))),
  });
  const rf64 = riff(
    'WAVE',
    piece('ds64', u32(0, 0, 2 ** 30, 1, 0, 0, 0)),
    FORMAT,
    piece('data', Buffer.alloc(0), { size: 0xffffffff }),
  );
  rf64.write('RF64');
  const wrapped = riff('WAVE', FORMAT, piece('data', Buffer.alloc(0), { size: 2 ** 30 }));
  const [wide, narrow] = [await readWav(followedBySilence(rf64)), await readWav(followedBySilence(wrapped))];
  expect([wide.sounds[0]!.chunks.totalBytes, wide.problems]).toEqual([bytes, []]);
  expect(narrow.sounds[0]!.chunks.totalBytes).toBe(bytes);
});

test.for<[Buffer[], RegExp]>([
  [[piece('data', SAMPLES)], /no "fmt " chunk/],
  [[FORMAT], /no "data" chunk/],
  [[piece('fmt ', pcmFormat(0, 8000, 8)), piece('data', SAMPLES)], /0 channels/],
  [[piece('fmt ', pcmFormat(1, 8000, 8), { size: 2 ** 29 })], /limit for a chunk is 256 MiB/],
  [[nestedLists(17), FORMAT, piece('data', SAMPLES)], /nested over 16 deep/],
])('refuses a damaged header (%#)', async ([parts, why]) => {
  await expect(read(riff('WAVE', ...parts))).rejects.toThrow(why);
});
