import { statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { ffmpeg, mediaInfo, mpv, probe } from '../../e2e/support/judge';
import { MemorySink } from '../../e2e/support/memory-sink';
import { scratchFolder } from '../../e2e/support/scratch';
import { sparseSink } from '../../e2e/support/sparse-sink';
import { readAvi } from './avi/avi-reader';
import { finishInterruptedAvi } from './avi/avi-resume';
import { AviWriter } from './avi/avi-writer';
import { memorySource } from './byte-source';
import type { ChunkTable } from './chunk-table';
import { bitmapFormatOf, waveFormatOf } from './stream-formats';
import { readWav } from './wav/wav-reader';
import { WavWriter } from './wav/wav-writer';

const SEED = { seed: 2026 };
const wave = waveFormatOf({ sampleRate: 8000, channels: 1, bitsPerSample: 16 });
const formatOf = (width: number, height: number) => ({
  video: { bitmap: bitmapFormatOf({ pixelFormat: 'yuy2', width, height }), rate: { num: 25, den: 1 } },
  sounds: [{ wave }],
});
const FORMAT = formatOf(16, 12);
/** Small, so that a few dozen frames cross several indexes and RIFFs. */
const SMALL = { riffBytes: 60_000, indexCapacity: 12 };
const picture = (frame: number) => Buffer.alloc(16 * 12 * 2, frame + 1);
const sound = (frame: number) => Buffer.alloc(640, frame + 1);

const chunksOf = (file: Buffer, table: ChunkTable) =>
  Array.from({ length: table.length }, (_, at) =>
    file.subarray(table.offset(at), table.offset(at) + table.size(at)),
  );

async function contentsOf(file: Buffer) {
  const { video, sounds, problems } = (await readAvi(memorySource(file)))!;
  const heard = sounds[0] ? Buffer.concat(chunksOf(file, sounds[0].chunks)) : Buffer.alloc(0);
  return { pictures: video ? chunksOf(file, video.chunks) : [], heard, problems, video };
}

/**
 * 80 frames with a checkpoint after every fifth, which the next frames do not wait for.
 * `safe` says how many were safe after how many steps of the disk.
 */
async function recorded(container: 'avi' | 'wav', sink = new MemorySink()) {
  const writer = await (container === 'avi'
    ? AviWriter.create(sink, FORMAT, SMALL)
    : WavWriter.create(sink, { wave }));
  const safe: { steps: number; frames: number }[] = [];
  let saving: Promise<unknown> | undefined;
  for (let frame = 0; frame < 80; frame++) {
    if (writer instanceof WavWriter) await writer.append(sound(frame));
    else
      for (const [track, data] of [picture(frame), sound(frame)].entries()) await writer.append(track, data);
    if (frame % 5 < 4) continue;
    await saving;
    saving = writer.checkpoint().then(() => safe.push({ steps: sink.steps.length, frames: frame + 1 }));
  }
  await saving;
  await writer.finish();
  return { sink, safe };
}

/** A power cut after any step past the first checkpoint, with any subset of the unflushed writes lost. */
function powerCuts({ sink, safe }: Awaited<ReturnType<typeof recorded>>) {
  return fc
    .tuple(
      fc.noBias(fc.integer({ min: safe[0]!.steps, max: sink.steps.length })),
      fc.infiniteStream(fc.boolean()),
    )
    .map(([steps, coins]) => ({
      file: sink.contents(steps, () => coins.next().value),
      frames: safe.findLast((point) => point.steps <= steps)!.frames,
    }));
}

const counted = <Item>(count: number, make: (frame: number) => Item) => [...Array(count).keys()].map(make);

function saved(name: string, file: Buffer) {
  const path = join(scratchFolder(), name);
  writeFileSync(path, file);
  return path;
}

test('the reader finds exactly what the writer was given', async () => {
  const slot = fc.record({
    picture: fc.uint8Array({ maxLength: 900, size: 'max' }),
    key: fc.boolean(),
    samples: fc.integer({ min: 1, max: 400 }),
    checkpoint: fc.boolean(),
  });
  const slots = fc.array(slot, { minLength: 1, maxLength: 90, size: 'max' });
  const format = {
    ...FORMAT,
    video: { ...FORMAT.video, bitmap: bitmapFormatOf({ pixelFormat: 'mjpeg', width: 16, height: 12 }) },
  };
  const property = fc.asyncProperty(slots, fc.constantFrom(0, 2, 6, 512), async (slots, granularity) => {
    const sink = new MemorySink();
    const writer = await AviWriter.create(sink, { ...format, granularity }, SMALL);
    const sounds = slots.map(({ samples }, at) => Buffer.alloc(2 * samples, at));
    let saving: Promise<void> | undefined;
    for (const [at, { picture, key, checkpoint }] of slots.entries()) {
      await writer.append(0, picture, key && picture.length > 0);
      await writer.append(1, sounds[at]!);
      if (!checkpoint) continue;
      await saving;
      saving = writer.checkpoint();
    }
    await saving;
    await writer.finish();
    const { pictures, heard, problems } = await contentsOf(sink.contents());
    expect(problems).toEqual([]);
    expect(pictures.map((data) => data.toString('hex'))).toEqual(
      slots.map(({ picture }) => Buffer.from(picture).toString('hex')),
    );
    expect(heard.equals(Buffer.concat(sounds))).toBe(true);
  });
  await fc.assert(property, { ...SEED, numRuns: 60 });
});

describe('after a power cut', () => {
  test('an AVI holds every checkpointed frame, and never a wrong one', async () => {
    const property = fc.asyncProperty(powerCuts(await recorded('avi')), async ({ file, frames }) => {
      const { pictures, heard } = await contentsOf(file);
      expect(pictures.length).toBeGreaterThanOrEqual(frames);
      expect(Buffer.concat(pictures).equals(Buffer.concat(counted(pictures.length, picture)))).toBe(true);
      expect(heard.length).toBeGreaterThanOrEqual(frames * 640);
      expect(heard.equals(Buffer.concat(counted(heard.length / 640, sound)))).toBe(true);
    });
    await fc.assert(property, { ...SEED, numRuns: 400 });
  });

  test('the next start makes it a finished file with no less in it', async () => {
    const property = fc.asyncProperty(powerCuts(await recorded('avi')), async ({ file, frames }) => {
      const sink = new MemorySink();
      await sink.write(0, [file]);
      await finishInterruptedAvi(memorySource(file), sink, () => ({ keyFrame: true }), SMALL);
      const { pictures, problems } = await contentsOf(sink.contents());
      expect([problems, pictures.length >= frames]).toEqual([[], true]);
      expect(Buffer.concat(pictures).equals(Buffer.concat(counted(pictures.length, picture)))).toBe(true);
    });
    await fc.assert(property, { ...SEED, numRuns: 200 });
  });

  test('a WAV holds every checkpointed sample, and never a wrong one', async () => {
    const property = fc.asyncProperty(powerCuts(await recorded('wav')), async ({ file, frames }) => {
      const heard = Buffer.concat(chunksOf(file, (await readWav(memorySource(file))).sounds[0]!.chunks));
      expect(heard.length).toBeGreaterThanOrEqual(frames * 640);
      expect(heard.equals(Buffer.concat(counted(heard.length / 640, sound)))).toBe(true);
    });
    await fc.assert(property, { ...SEED, numRuns: 200 });
  });

  test.each(['avi', 'wav'] as const)('other programs open the %s, with a true length', async (container) => {
    for (const { file, frames } of fc.sample(powerCuts(await recorded(container)), { ...SEED, numRuns: 6 })) {
      const path = saved(`a.${container}`, file);
      const [{ format }, { audio }, played] = await Promise.all([
        probe(path),
        mediaInfo(path),
        mpv(path, '--start=0.12'),
      ]);
      for (const seconds of [format.duration, audio.Duration, played.seconds]) {
        expect(Number(seconds) * 25).toBeGreaterThan(frames - 0.1);
        expect(Number(seconds) * 25).toBeLessThan(frames + 5.1);
      }
      // With no picture, mpv's position has already run on when it is asked.
      if (container === 'avi') expect(played.startedAt).toBeCloseTo(0.12, 2);
      else expect((await ffmpeg('-ss', '0.12', '-i', path, '-f', 's16le', '-'))[0]).toBe(sound(3)[0]);
      const heard = (await ffmpeg('-i', path, '-f', 's16le', '-')).subarray(0, frames * 640);
      expect(heard.equals(Buffer.concat(counted(frames, sound)))).toBe(true);
    }
  });
});

test('a disk that fills in a frame or in an index leaves every frame that was taken', async () => {
  const whole = (await recorded('avi')).sink.contents().length;
  const header = (await AviWriter.create(new MemorySink(), FORMAT)).layout.end;
  const property = fc.asyncProperty(
    fc.noBias(fc.integer({ min: header + 2000, max: whole })),
    async (capacity) => {
      const sink = new MemorySink(capacity);
      const writer = await AviWriter.create(sink, FORMAT, SMALL);
      let frames = 0;
      const fill = async () => {
        for (;;) {
          await writer.append(0, picture(frames));
          await writer.append(1, sound(frames++));
        }
      };
      await expect(fill()).rejects.toMatchObject({ code: 'ENOSPC' });
      await writer.finish();
      const { pictures, problems } = await contentsOf(sink.contents());
      expect(problems).toEqual([]);
      expect(Buffer.concat(pictures).equals(Buffer.concat(counted(frames, picture)))).toBe(true);
    },
  );
  await fc.assert(property, { ...SEED, numRuns: 100 });
});

describe('past 4 GB', () => {
  test('an AVI has its length, and seeks to its last frame', async () => {
    const path = join(scratchFolder(), 'a.avi');
    const sink = await sparseSink(path);
    const writer = await AviWriter.create(sink, formatOf(4096, 2048));
    const data = Buffer.alloc(4096 * 2048 * 2);
    for (let frame = 0; frame < 275; frame++) {
      data.writeUInt32LE(frame);
      await writer.append(0, data);
      await writer.append(1, sound(frame));
    }
    await writer.finish();
    await sink.close();
    expect(statSync(path).size).toBeGreaterThan(2 ** 32);
    expect((await mediaInfo(path)).video).toMatchObject({ FrameCount: '275', Duration: '11.000' });
    const last = await ffmpeg('-ss', '10.96', '-i', path, '-an', '-c', 'copy', '-f', 'rawvideo', '-');
    expect(last.readUInt32LE(last.length - data.length)).toBe(274);
  });

  test('a WAV becomes RF64', async () => {
    const path = join(scratchFolder(), 'a.wav');
    const sink = await sparseSink(path);
    const writer = await WavWriter.create(sink, { wave });
    const block = Buffer.alloc(16_000_000, 7);
    for (let count = 0; count < 270; count++) await writer.append(block);
    await writer.checkpoint();
    await sink.close();
    expect((await mediaInfo(path)).general).toMatchObject({ Format_Profile: 'RF64', Duration: '270000.000' });
    const end = await ffmpeg('-ss', '269999.9', '-i', path, '-f', 's16le', '-');
    expect(end.equals(Buffer.alloc(1600, 7))).toBe(true);
  });
});
