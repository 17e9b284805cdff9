import { statSync } from 'node:fs';
import { join } from 'node:path';
import { DEFAULT_PARAMETERS } from '@shared/parameters/parameters';
import { parseMode } from '@shared/media/video-mode';
import { beforeEach, expect, onTestFinished, test, vi } from 'vitest';
import { range } from '../../e2e/support/clips';
import { complaints, mediaInfo } from '../../e2e/support/judge';
import { readFrameNumbers } from '../../e2e/support/pattern';
import { slotsWithPictures } from '../../e2e/support/recording';
import { scratchFolder } from '../../e2e/support/scratch';
import { sparseSink } from '../../e2e/support/sparse-sink';
import { openCamera, openMicrophone } from '../devices';
import { AviWriter } from '../formats/avi/avi-writer';
import { type ByteSink, FileSink } from '../formats/byte-sink';
import { bitmapFormatOf } from '../formats/stream-formats';
import { CameraFeed } from './feeds/camera-feed';
import { MicrophoneFeed } from './feeds/microphone-feed';
import { FileSeries } from './files/file-series';
import { Recorder } from './recorder';
import { emptyTally } from './slot';

const PICTURE_BYTES = 320 * 240 * 2;

beforeEach(() => void vi.stubEnv('CAPSTAN_HOME', scratchFolder()));

/** Records the test pattern onto a real file, with `before` awaited ahead of each write and flush. */
async function recordThrough(before: (step: 'picture' | 'other' | 'flush') => unknown, request: object) {
  const mode = parseMode('320x240@30:yuy2');
  const camera = await CameraFeed.open(await openCamera('test'), { mode, settings: {}, anyMode: false });
  const microphone = await MicrophoneFeed.start(await openMicrophone('test'), DEFAULT_PARAMETERS);
  onTestFinished(async () => void (await Promise.all([camera.close(), microphone.close()])));
  const openSink = async (path: string): Promise<ByteSink> => {
    const file = await FileSink.open(path);
    return {
      write: async (position, pieces) => {
        await before(pieces.some(({ length }) => length === PICTURE_BYTES) ? 'picture' : 'other');
        await file.write(position, pieces);
      },
      flush: async () => void (await before('flush'), await file.flush()),
      truncate: (length) => file.truncate(length),
      close: () => file.close(),
    };
  };
  const path = join(scratchFolder(), 'a.avi');
  const usual = { path, replace: false, parameters: DEFAULT_PARAMETERS, openSink };
  const recorder = await Recorder.prepare({ camera, microphone }, { ...usual, ...request }, () => undefined);
  recorder.begin();
  return { path, report: await recorder.finished };
}

function stallAtTenthPicture(ms: number) {
  let pictures = 0;
  return (step: string) =>
    step === 'picture' && ++pictures === 10 && new Promise((wake) => setTimeout(wake, ms));
}

test('memory takes up a disk that stalls', async () => {
  const { path, report } = await recordThrough(stallAtTenthPicture(2000), { durationSeconds: 2.5 });
  expect(report).toMatchObject({ error: null, gaps: [] });
  expect(await readFrameNumbers(path)).toEqual(range(0, 75));
});

test('pictures reach the file while a flush waits on a busy disk', async () => {
  let [pictures, flushesHeld] = [0, 0];
  let release: () => void;
  const lastPicture = new Promise<void>((resolve) => (release = resolve));
  const before = (step: string) => {
    if (step === 'picture' && ++pictures === 60) release();
    if (step !== 'flush' || pictures < 2 || pictures === 60) return;
    flushesHeld += 1;
    return lastPicture;
  };
  const { path, report } = await recordThrough(before, { durationSeconds: 2 });
  expect([flushesHeld, report.error, report.gaps]).toEqual([1, null, []]);
  expect(await readFrameNumbers(path)).toEqual(range(0, 60));
  expect(await complaints(path)).toEqual([]);
});

test('a flush that fails ends the recording with its cause', async () => {
  let [pictures, failed] = [0, false];
  const before = (step: string) => {
    pictures += Number(step === 'picture');
    if (step !== 'flush' || pictures < 2 || failed) return;
    failed = true;
    throw Object.assign(new Error('no space'), { code: 'ENOSPC' });
  };
  const { path, report } = await recordThrough(before, {});
  expect(report.stopReason).toBe('disk-full');
  expect(await readFrameNumbers(path)).toEqual(range(0, report.video.captured));
});

test('beyond its bound, the loss is counted and placed, and the sound is all there', async () => {
  const request = { durationSeconds: 3, queueLimitBytes: 20 * PICTURE_BYTES };
  const { path, report } = await recordThrough(stallAtTenthPicture(2000), request);
  const { slots, captured, dropped, inserted } = report.video;
  expect([slots, captured + dropped, inserted, report.audio.samples]).toEqual([90, 90, dropped, 144_000]);
  expect(dropped).toBeGreaterThan(20);
  expect(report.gaps[0]).toMatchObject({ cause: 'disk-slow' });
  expect(report.error).toMatch(/wPercentDropForError/);
  expect(await slotsWithPictures(path)).toHaveLength(captured);
  expect(await complaints(path)).toEqual([]);
});

test.each([true, false])('with fDisableWriteCache=%s, each picture is flushed at once or not', async (on) => {
  // A checkpoint's own writes and flushes would fall among the pictures.
  const checkpoint = vi.spyOn(AviWriter.prototype, 'checkpoint').mockResolvedValue();
  onTestFinished(() => checkpoint.mockRestore());
  const steps: string[] = [];
  const parameters = { ...DEFAULT_PARAMETERS, fDisableWriteCache: on };
  await recordThrough((step) => steps.push(step), { durationSeconds: 0.5, parameters });
  const afterPictures = steps.filter((_, at) => steps[at - 1] === 'picture');
  expect(afterPictures.map((step) => step === 'flush')).toEqual(Array(15).fill(on));
});

test.each([
  ['FAT32', 2 ** 32 - 1, 2],
  ['a file system with no such limit', Infinity, 1],
])('on %s, 4.6 GB of frames make the right files', async (_, mostBytes, count) => {
  const [size, rate] = [
    { width: 4096, height: 2048 },
    { num: 25, den: 1 },
  ];
  const subject = { video: { device: '', backend: 'test', codec: 'rawvideo', ...size, rate }, audio: null };
  const track = { bitmap: bitmapFormatOf({ pixelFormat: 'yuy2', ...size }), rate };
  const picture = { data: new Uint8Array(4096 * 2048 * 2), keyFrame: true, track };
  const path = join(scratchFolder(), 'a.avi');
  const openSink = (path: string) => sparseSink(path, mostBytes);
  const files = await FileSeries.reserve(
    { path, replace: false, parameters: DEFAULT_PARAMETERS, openSink },
    subject,
  );
  for (let frame = 0; frame < 275; frame++)
    await files.write({ picture, sound: null, tally: emptyTally(), subject });
  await files.close({ stopReason: 'user', error: null });
  expect(files.paths).toHaveLength(count);
  expect(statSync(path).size).toBeGreaterThan(4.2e9);
  const counts = await Promise.all(files.paths.map(async (file) => (await mediaInfo(file)).video.FrameCount));
  expect(counts.reduce((sum, frames) => sum + Number(frames), 0)).toBe(275);
});
