import { createHash } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { complaints, mediaInfo, mpv, packets, probe } from '../../../e2e/support/judge';
import { MemorySink } from '../../../e2e/support/memory-sink';
import { scratchFolder } from '../../../e2e/support/scratch';
import { bitmapFormatOf, waveFormatOf } from '../stream-formats';
import type { AviFormat } from './avi-header';
import { AviWriter } from './avi-writer';

const FORMAT: AviFormat = {
  video: {
    bitmap: bitmapFormatOf({ pixelFormat: 'yuy2', width: 32, height: 24 }),
    rate: { num: 25, den: 1 },
  },
  sounds: [{ wave: waveFormatOf({ sampleRate: 8000, channels: 1, bitsPerSample: 16 }) }],
  tags: { INAM: 'Lección 一' },
  reportSlotBytes: 1024,
};
const SMALL = { riffBytes: 160_000, indexCapacity: 40 };
const picture = (frame: number) => Buffer.alloc(32 * 24 * 2, frame);
const isMissing = (frame: number) => frame % 50 === 7;
const md5 = (bytes: Buffer) => createHash('md5').update(bytes).digest('hex');

async function writeFrames(writer: AviWriter, count: number) {
  for (let frame = 0; frame < count; frame++) {
    await writer.append(0, isMissing(frame) ? Buffer.alloc(0) : picture(frame));
    await writer.append(1, Buffer.alloc(640, frame));
    if (frame % 10 === 9) await writer.checkpoint();
  }
}

function saved(bytes: Buffer) {
  const path = join(scratchFolder(), 'a.avi');
  writeFileSync(path, bytes);
  return path;
}

test.each([
  ['one RIFF', FORMAT, undefined],
  ['several RIFFs', FORMAT, SMALL],
  ['aligned chunks', { ...FORMAT, granularity: 2048 }, SMALL],
])('%s: other programs read every frame in its slot', async (_, format, geometry) => {
  const sink = new MemorySink();
  const writer = await AviWriter.create(sink, format, geometry);
  await writeFrames(writer, 200);
  await writer.finish();
  const path = saved(sink.contents());

  expect(await complaints(path)).toEqual([]);
  const frames = [...Array(200).keys()].filter((frame) => !isMissing(frame));
  expect(await packets(path, 'v')).toEqual(frames.map((at) => ({ at, size: 1536, md5: md5(picture(at)) })));
  const { video, audio, format: container } = await probe(path);
  expect([video.nb_frames, video.r_frame_rate, audio.nb_frames]).toEqual(['200', '25/1', '64000']);
  expect(container.tags.title).toBe('Lección 一');
  expect((await mediaInfo(path)).video).toMatchObject({ FrameCount: '200', Duration: '8.000' });
  expect(await mpv(path, '--start=6')).toMatchObject({ seconds: 8, startedAt: 6 });
});

test('keeps the shape and the field order of the picture', async () => {
  const sink = new MemorySink();
  const video = { ...FORMAT.video!, pixelAspect: { num: 4, den: 3 }, fieldOrder: 'bottom-first' as const };
  const writer = await AviWriter.create(sink, { ...FORMAT, video });
  await writeFrames(writer, 10);
  await writer.finish();
  const path = saved(sink.contents());
  expect((await probe(path)).video.display_aspect_ratio).toBe('16:9');
  expect((await mediaInfo(path)).video).toMatchObject({ ScanType: 'Interlaced', ScanOrder: 'BFF' });
});

test('a torn frame after the last checkpoint changes no length', async () => {
  const sink = new MemorySink();
  await writeFrames(await AviWriter.create(sink, FORMAT, SMALL), 155);
  const path = saved(sink.contents().subarray(0, -1000));
  expect((await probe(path)).format.duration).toBe('6.000000');
  const info = await mediaInfo(path);
  expect([info.video.Duration, info.audio.Duration]).toEqual(['6.000', '6.000']);
  const played = await mpv(path, '--start=5');
  expect(played.startedAt).toBe(5);
  // mpv reads on past the index, and counts the whole frames that it finds there.
  expect(played.seconds).toBeGreaterThanOrEqual(6);
  expect(played.seconds).toBeLessThanOrEqual(6.2);
});
