import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { FfmpegEncoder } from '../../src-main/recording/picture-encoder';
import { recipeFor } from '../../src-main/stream/send/codecs';
import { ffmpeg, probe } from '../support/judge';
import { scratchFolder } from '../support/scratch';

const TAPE = {
  pixelFormat: 'yuy2',
  width: 128,
  height: 94,
  rate: { num: 25, den: 1 },
  fieldOrder: 'bottom-first',
} as const;

/** Sends a frame whose top field is red and bottom field blue, and names the colour of its middle rows. */
async function sent(codec: 'h264' | 'h263') {
  const row = (pixels: number[]) => Buffer.alloc(2 * TAPE.width, Buffer.from(pixels));
  const frame = Buffer.alloc(
    2 * TAPE.width * TAPE.height,
    Buffer.concat([row([81, 90, 81, 240]), row([41, 240, 41, 110])]),
  );
  const { mode, args } = recipeFor(codec, TAPE);
  const encoder = new FfmpegEncoder(TAPE, TAPE.rate, codec, args!);
  const [encoded] = await Promise.all([encoder.encode(frame), encoder.close()]);
  const path = join(scratchFolder(), `sent.${codec}`);
  writeFileSync(path, encoded!.data);
  const column = await ffmpeg(
    '-i',
    path,
    ...'-vf scale=interl=-1,format=rgb24,crop=1:4:iw/2:48 -f rawvideo -'.split(' '),
  );
  const rows = [0, 3, 6, 9]
    .map((at) => column[at]! - column[at + 2]!)
    .map((lead) => (lead > 200 ? 'red' : lead < -200 ? 'blue' : 'mixed'));
  return { mode, rows, video: (await probe(path)).video };
}

test('H.264 keeps the fields of a tape apart, and their order', async () => {
  expect(await sent('h264')).toMatchObject({
    mode: { height: 96, fieldOrder: 'bottom-first' },
    video: { height: 96, field_order: 'bb' },
    rows: ['red', 'blue', 'red', 'blue'],
  });
});

test('H.263 carries the earlier field alone', async () => {
  expect((await sent('h263')).rows).toEqual(['blue', 'blue', 'blue', 'blue']);
});
