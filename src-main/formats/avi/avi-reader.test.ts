import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { MemorySink } from '../../../e2e/support/memory-sink';
import { type AviRecipe, handMadeAvi, nestedLists, u32 } from '../../../e2e/support/riff-files';
import { memorySource } from '../byte-source';
import { type ChunkTable, readChunks } from '../chunk-table';
import type { ReadOptions } from '../stored-streams';
import { bitmapFormatOf, waveFormatOf } from '../stream-formats';
import { readAvi } from './avi-reader';
import { AviWriter } from './avi-writer';

async function read(file: Buffer, options?: ReadOptions) {
  const streams = (await readAvi(memorySource(file, 'clip.avi'), options))!;
  const contents = async (table: ChunkTable | undefined) => {
    const found: (string | undefined)[] = [];
    if (table)
      for await (const { data } of readChunks(streams.source, table, 0, table.length))
        found.push(data?.toString('latin1'));
    return found;
  };
  const [frames, sound] = [await contents(streams.video?.chunks), await contents(streams.sounds[0]?.chunks)];
  return { ...streams, frames, sound: sound.join(''), said: streams.problems.join(' ') };
}

const FRAMES = ['first', 'second', '', 'the fourth', 'fifth', ''];
const chunks = FRAMES.flatMap((frame, number): AviRecipe['chunks'] => [
  ['00dc', Buffer.from(frame)],
  ['01wb', Buffer.from(`<${number}>`)],
]);
const SOUND = '<0><1><2><3><4><5>';
const made = (recipe: Partial<AviRecipe> = {}) => handMadeAvi({ chunks, soundStart: 0, ...recipe });

describe('every chunk is found', () => {
  test.for<[string, Partial<AviRecipe>, RegExp]>([
    ['by idx1', {}, /^$/],
    ['with offsets from the start of the file', { index: 'file' }, /^$/],
    ['in rec lists', { inRecLists: true }, /^$/],
    ['in rec lists with no index', { inRecLists: true, index: 'none' }, /no usable index/],
    ['with no index and no pad bytes', { index: 'none', pad: false }, /no usable index/],
    [
      'when the index points elsewhere',
      { entry: ([flags, at, size], n) => [flags!, at! + (n > 3 ? 2 : 0), size!] },
      /index is wrong/,
    ],
    [
      'when the index has wrong sizes',
      { entry: ([flags, at, size]) => [flags!, at!, size! + 1] },
      /index is wrong/,
    ],
    ['when the index stops early', { entry: (fields, n) => (n < 5 ? fields : null) }, /index is incomplete/],
    [
      'when the index leaves out some in the middle',
      { entry: (fields, n) => (n === 2 || n === 6 ? null : fields) },
      /index is/,
    ],
    [
      'when the header counts too many',
      { statedFrames: 2 ** 31 },
      /states 2147483648 frames, but the file holds 6/,
    ],
    ['when the header counts none', { statedFrames: 0 }, /states 0 frames/],
  ])('%s', async ([, recipe, problem]) => {
    expect(await read(made(recipe))).toMatchObject({
      frames: FRAMES,
      sound: SOUND,
      said: expect.stringMatching(problem),
    });
  });

  test.for([0, 0xffffffff])('when a killed writer left the sizes at %i', async (size) => {
    const file = made({ index: 'none' });
    for (const at of [4, file.indexOf('movi') - 4]) file.writeUInt32LE(size, at);
    expect(await read(file)).toMatchObject({ frames: FRAMES, sound: SOUND });
  });
});

test('a file cut anywhere in its frames gives the whole ones, and says that it is cut short', async () => {
  const file = made();
  for (let length = file.indexOf('second') + 6; length < file.indexOf('<5>') + 3; length++) {
    const { frames, sound, said } = await read(file.subarray(0, length));
    const whole = FRAMES.filter((frame) => frame && file.indexOf(frame) + frame.length <= length);
    expect(frames.filter(Boolean)).toEqual(whole);
    expect(SOUND.startsWith(sound)).toBe(true);
    expect(said).toContain('cut short');
  }
});

test('the search goes on after damaged bytes, and a frame with a wrong size keeps its place', async () => {
  const file = made({ index: 'none' });
  file.writeUInt32LE(0x00ffffff, file.indexOf('second') - 4);
  file.fill(0xee, file.indexOf('<3>') - 8, file.indexOf('<3>'));
  const { frames, said } = await read(file);
  expect(frames).toEqual(['first', '', '', 'the fourth', 'fifth', '']);
  expect(said).toMatch(/\d+ damaged bytes/);
});

test.for<[string, () => Buffer, RegExp]>([
  ['a picture too wide', () => made({ width: 16385 }), /16385x2, and the limit is 16384 pixels/],
  ['a picture too high, top row first', () => made({ height: -70000 }), /limit is 16384 pixels/],
  [
    'lists nested 17 deep',
    () => Buffer.concat([made().subarray(0, 12), nestedLists(17), made().subarray(12)]),
    /nested over 16 deep/,
  ],
  [
    'a frame over 256 MiB',
    () => {
      const file = made({ index: 'none' });
      u32(2 ** 28 + 1).copy(file, file.indexOf('first') - 4);
      return file;
    },
    /limit for a chunk is 256 MiB/,
  ],
  ['a header and no more', () => made({ chunks: [] }), /no picture and no sound/],
])('refuses %s', async ([, file, why]) => {
  await expect(read(file())).rejects.toThrow(why);
});

test('takes lists nested 16 deep', async () => {
  const file = made({ index: 'none' });
  expect(
    (await read(Buffer.concat([file.subarray(0, 12), nestedLists(16), file.subarray(12)]))).frames,
  ).toEqual(FRAMES);
});

test('reads what the writer wrote across many RIFFs, and after a crash what was checkpointed, or on request all', async () => {
  const frame = fc.string({ unit: fc.constantFrom('a', 'b', 'c'), maxLength: 90, size: 'max' });
  const format = {
    video: {
      bitmap: bitmapFormatOf({ pixelFormat: 'mjpeg', width: 8, height: 8 }),
      rate: { num: 30000, den: 1001 },
    },
    sounds: [{ wave: waveFormatOf({ sampleRate: 8000, channels: 1, bitsPerSample: 8 }) }],
  };
  const property = fc.asyncProperty(
    fc.array(frame, { minLength: 2, maxLength: 60, size: 'max' }),
    fc.nat(),
    fc.constantFrom(0, 64),
    async (frames, pick, granularity) => {
      const saved = 1 + (pick % (frames.length - 1));
      const sink = new MemorySink();
      const writer = await AviWriter.create(
        sink,
        { ...format, granularity },
        { riffBytes: 2500, indexCapacity: 7 },
      );
      for (const [number, text] of frames.entries()) {
        if (number === saved) await writer.checkpoint();
        await writer.append(0, Buffer.from(text));
        await writer.append(1, Buffer.from('s'));
      }
      const torn = Buffer.concat([sink.contents(), Buffer.from('00dc'), u32(500), Buffer.from('torn')]);
      expect(await read(torn)).toMatchObject({
        frames: frames.slice(0, saved),
        sound: 's'.repeat(saved),
        said: '',
      });
      expect(await read(torn, { salvage: true })).toMatchObject({ frames, sound: 's'.repeat(frames.length) });
      await writer.finish();
      expect(await read(sink.contents())).toMatchObject({
        frames,
        said: '',
        video: { rate: format.video.rate },
      });
    },
  );
  await fc.assert(property, { seed: 5, numRuns: 40 });
});

test('a hole in the frames keeps its time, where the index is whole', async () => {
  const file = made();
  file.fill(0, file.indexOf('second') - 8, file.indexOf('<1>') + 3);
  expect(await read(file)).toMatchObject({
    frames: FRAMES.map((frame) => (frame === 'second' ? undefined : frame)),
    sounds: [{ chunks: { totalBytes: SOUND.length } }],
    said: expect.stringMatching(/^\d+ damaged bytes/),
  });
});
