import { createHash } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { beforeAll, expect, test } from 'vitest';
import { CapstanError } from '@shared/errors';
import { ffmpeg, packets } from '../../e2e/support/judge';
import { scratchFolder } from '../../e2e/support/scratch';
import { NUT_TO_PIPE, NutParser } from './nut-reader';

const INPUTS = [
  '-f',
  'lavfi',
  '-i',
  'testsrc=s=64x48:r=30000/1001:d=3',
  '-f',
  'lavfi',
  '-i',
  'sine=r=44100:d=3',
];
let stream: Buffer;

beforeAll(async () => {
  stream = await ffmpeg(...INPUTS, '-c:v', 'mpeg4', '-c:a', 'mp2', ...NUT_TO_PIPE);
});

test('gives the packets that ffmpeg reads, however the pipe splits them', async () => {
  const path = join(scratchFolder(), 'a.nut');
  writeFileSync(path, stream);
  const expected = { video: await packets(path, 'v'), audio: await packets(path, 'a') };
  for (const piece of [1, 7, 4096, stream.length]) {
    const parser = new NutParser();
    const found = [];
    for (let at = 0; at < stream.length; at += piece)
      found.push(...parser.push(stream.subarray(at, at + piece)));
    for (const kind of ['video', 'audio'] as const) {
      const own = found.filter((packet) => packet.stream.kind === kind);
      const listed = own.map(({ pts, data }) => ({
        at: pts,
        size: data.length,
        md5: createHash('md5').update(data).digest('hex'),
      }));
      expect(listed).toEqual(expected[kind]);
    }
    expect(found.find(({ stream }) => stream.index === 0)?.stream).toMatchObject({ width: 64, height: 48 });
    expect(found.find(({ stream }) => stream.index === 1)?.stream).toMatchObject({
      sampleRate: 44100,
      channels: 1,
    });
    expect(found.filter((packet) => packet.stream.index === 0 && packet.keyFrame)).toHaveLength(8);
  }
});

test('keeps times as large as the wall clock', async () => {
  const late = await ffmpeg(
    ...INPUTS,
    '-c:v',
    'rawvideo',
    '-c:a',
    'pcm_s16le',
    '-output_ts_offset',
    '1800000000',
    ...NUT_TO_PIPE,
  );
  const times = new NutParser()
    .push(late)
    .filter(({ stream }) => stream.kind === 'video')
    .map(({ timeUs }) => timeUs);
  expect(times).toHaveLength(90);
  times.forEach((timeUs, frame) =>
    expect(Math.abs(timeUs - 1.8e15 - (frame * 1001e6) / 30000)).toBeLessThan(40),
  );
});

test('damaged input gives packets or a clear error', () => {
  const edits = fc.array(fc.tuple(fc.nat(1200), fc.nat(255)), { minLength: 1, maxLength: 5 });
  const property = fc.property(edits, (changes) => {
    const damaged = Buffer.from(stream.subarray(0, 20_000));
    for (const [at, value] of changes) damaged[at] = value;
    try {
      new NutParser().push(damaged);
    } catch (error) {
      expect(error).toBeInstanceOf(CapstanError);
    }
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});
