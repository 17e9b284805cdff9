import { EventEmitter } from 'node:events';
import { frameRate } from '@shared/media/frame-rate';
import { parseStartTime } from '@shared/recording/start-rule';
import { describeTimeLapse } from '@shared/recording/time-lapse';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { range } from '../../../e2e/support/clips';
import { seededRandom, simulate, START_US } from '../../../e2e/support/simulated-take';
import { isBlank, LUMA_SIZE, MotionDetector } from '../analysis/luma';
import { SoundWatch } from '../analysis/sound-watch';
import type { Slot } from '../slot';
import { PreRecordBuffer } from './pre-record';
import { arm } from './triggers';

const numberIn = ({ picture }: Slot) =>
  typeof picture === 'string' ? null : new Uint32Array(picture!.buffer)[0]!;

afterEach(() => vi.useRealTimers());

test('a time-lapse of three days keeps real time, through a drifting clock and an hour unplugged', () => {
  const [rate, cameraError, numbers] = [frameRate(5), 0.002, [] as (number | null)[]];
  const hourOf = (frame: number) => frame / 5 / (1 + cameraError) / 3600;
  const { report } = simulate({
    seconds: 72 * 3600 - 1,
    rate,
    cameraError,
    jitterUs: 10_000,
    blockSeconds: 3600,
    soundAbsent: () => true,
    plan: {
      sound: null,
      keepsRealTime: true,
      video: { cameraRate: rate, fileRate: frameRate(30), everyUs: 60e6 },
    },
    fate: (frame) => (hourOf(frame) > 29.995 && hourOf(frame) < 30.995 ? 'absent' : undefined),
    onSlot: (slot) => numbers.push(numberIn(slot)),
  });
  expect(report.video.slots).toBe(72 * 60);
  expect(report.gaps).toMatchObject([{ cause: 'no-picture', missing: 59 }]);
  const late = numbers.flatMap((frame, slot) =>
    frame === null || slot === 1859 ? [] : [hourOf(frame) * 3600 - slot * 60],
  );
  expect(Math.max(...late.map(Math.abs))).toBeLessThan(0.4);
});

test.each([
  [0.002, 0.3],
  [-0.002, -0.45],
  [0.00002, 0.49],
])(
  'for two hours on a shared clock, a camera off by %d lies within half a frame of it',
  (cameraError, phase) => {
    const originUs = START_US + ((10 + phase) * 1e6) / 30;
    let [slot, worst] = [0, 0];
    const { report, worstSyncSeconds, sent } = simulate({
      seconds: 2 * 3600,
      cameraError,
      soundError: 0.0003,
      jitterUs: 100,
      sampleRate: 300,
      blockSeconds: 0.1,
      plan: { originUs },
      onSlot: (filled) => {
        const frame = numberIn(filled);
        if (frame !== null) worst = Math.max(worst, Math.abs(frame / (1 + cameraError) - 10 - phase - slot));
        slot += 1;
      },
    });
    expect(worst).toBeLessThan(0.53);
    expect(worstSyncSeconds).toBeLessThan(1 / 30);
    const { captured, inserted, dropped } = report.video;
    expect(Math.abs(dropped - inserted - cameraError * 2 * 3600 * 30)).toBeLessThan(4);
    expect(Math.min(dropped, inserted)).toBe(0);
    expect(captured + dropped).toBe(sent - 10);
  },
);

describe('pre-record', () => {
  const mode = { pixelFormat: 'yuy2', width: 10, height: 10, rate: frameRate(30) };
  const feedsOf = () => ({ camera: Object.assign(new EventEmitter(), { mode }), microphone: null });

  test.each([
    ['its seconds', 200, 1801],
    ['its bound, when pictures grow', 2000, 500],
  ])('after an hour holds only %s', (_, pictureBytes, frames) => {
    const feeds = feedsOf();
    const buffer = new PreRecordBuffer(feeds as never, 60, 1e6);
    const data = new Uint8Array(pictureBytes);
    for (let frame = 0; frame <= 108_000; frame++)
      feeds.camera.emit('frame', { data, timeUs: Math.round((frame / 30) * 1e6) });
    expect(buffer.state.bytes).toBe(frames * pictureBytes);
    expect(buffer.drain().items.map(({ timeUs }) => Math.round((timeUs * 30) / 1e6))).toEqual(
      range(108_001 - frames, 108_001),
    );
    expect(feeds.camera.listenerCount('frame')).toBe(0);
  });

  test('larger than memory is refused, with what would fit', () => {
    expect(() => new PreRecordBuffer(feedsOf() as never, 60, 120_000)).toThrow(/of memory.*at most 20 s/);
  });
});

describe('a start time', () => {
  const noon = new Date(2027, 0, 31, 12);

  test('is local, and may be on another day', () => {
    expect(parseStartTime('18:30', noon)).toBe(+new Date(2027, 0, 31, 18, 30));
    expect(parseStartTime(' 2027-02-01 6:05:09', noon)).toBe(+new Date(2027, 1, 1, 6, 5, 9));
  });

  test.each([
    ['11:59', /in the past.*date first/],
    ['2026-12-31 13:00', /in the past/],
    ['2027-02-30 13:00', /not a start time/],
    ['24:00', /not a start time/],
    ['soon', /not a start time/],
  ])('of %s is refused', (text, message) => expect(() => parseStartTime(text, noon)).toThrow(message));

  test('a day away follows a clock that is set meanwhile', () => {
    vi.useFakeTimers({ now: noon });
    const fire = vi.fn();
    arm(
      { on: 'time', atMs: +noon + 24 * 3600e3 },
      { camera: null, microphone: null },
      fire,
      expect.unreachable,
    );
    vi.setSystemTime(+noon + 3600e3);
    vi.advanceTimersByTime(23 * 3600e3 - 1);
    expect(fire).not.toHaveBeenCalled();
    vi.advanceTimersByTime(1);
    expect(fire).toHaveBeenCalledOnce();
  });
});

describe('looking at pictures', () => {
  const random = seededRandom(8);
  const scene = (level: (x: number, y: number) => number, noise = 12) =>
    Uint8Array.from(
      { length: LUMA_SIZE.width * LUMA_SIZE.height },
      (_, at) => level(at % LUMA_SIZE.width, Math.floor(at / LUMA_SIZE.width)) + (random() - 0.5) * noise,
    );
  const room = (x: number) => 60 + x / 2;
  const visitor = (x: number, y: number) => (x < 32 && y < 32 ? 200 : room(x));

  test.each([
    ['noise', room, 100, false],
    ['a change of light', (x: number) => room(x) + 40, 100, false],
    ['a visitor', visitor, 50, true],
    ['a visitor too small for the sensitivity', visitor, 10, false],
  ])('%s is told from motion', (_, level, sensitivity, moved) => {
    const detector = new MotionDetector(sensitivity);
    expect(range(0, 20).some(() => detector.sees(scene(room)))).toBe(false);
    expect(detector.sees(scene(level))).toBe(moved);
  });

  test('a blue screen with a caption and snow are blank, and a dim room is not', () => {
    const pictures = [
      scene((x, y) => (x < 30 && y < 10 ? 230 : 41), 4),
      scene(() => 128, 250),
      scene((x) => 20 + x / 6),
    ];
    expect(pictures.map(isBlank)).toEqual([true, true, false]);
  });
});

test('sound that clips or falls silent is warned of once', () => {
  const warn = vi.fn();
  const watch = new SoundWatch({ sampleRate: 100, channels: 2 }, warn);
  const hear = (seconds: number, level: (at: number) => number) =>
    range(0, seconds).forEach(() => watch.hear(Float32Array.from({ length: 200 }, (_, at) => level(at))));
  hear(9, (at) => (at % 10 < 2 ? 1 : 0.1));
  hear(4, () => 0);
  expect(warn).not.toHaveBeenCalled();
  hear(9, () => 0.0001);
  hear(9, (at) => -(at % 2));
  expect(warn.mock.calls).toEqual([
    [expect.stringContaining('silent')],
    [expect.stringContaining('clipping')],
  ]);
});

test('the length of a time-lapse is told beforehand', () => {
  expect(describeTimeLapse(10, 30, 6 * 3600)).toBe('6 h makes 2160 frames, which play for 72 s.');
  expect(describeTimeLapse(5, 24)).toBe('Each 1 h makes 720 frames, which play for 30 s.');
});
