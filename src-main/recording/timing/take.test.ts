import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { frameRate } from '@shared/media/frame-rate';
import { simulate, type Simulation } from '../../../e2e/support/simulated-take';

const HALF_FRAME = 1 / 60;
const DAY = 86_400;
const NO_LOSS = { inserted: 0, dropped: 0, damaged: 0, lost: 0 };
const between = (value: number, from: number, count: number) => value >= from && value < from + count;

function soundOf(simulation: Simulation) {
  const left: number[] = [];
  const outcome = simulate({
    ...simulation,
    onSlot: ({ sound }) => sound!.samples.forEach((value, index) => index % 2 === 0 && left.push(value)),
  });
  return { ...outcome, left };
}

describe('a steady camera sets the clock', () => {
  test.each([
    [0.002, -0.0005],
    [-0.002, 0.0005],
  ])('for a day, camera off by %d and sound by %d, with 10 ms of jitter', (cameraError, soundError) => {
    const day = {
      seconds: DAY,
      cameraError,
      soundError,
      jitterUs: 10_000,
      sampleRate: 300,
      blockSeconds: 0.04,
    };
    const { report, worstSyncSeconds, compared, sent } = simulate(day);
    expect(report.video).toMatchObject({ ...NO_LOSS, captured: sent });
    expect(report.gaps).toEqual([]);
    expect(compared).toBeGreaterThan(sent - 100);
    expect(worstSyncSeconds).toBeLessThan(HALF_FRAME);
    expect(report.audio.samples).toBe(report.video.slots * 10);
    expect(report.audio.correctionPpm).toBeCloseTo(((1 + cameraError) / (1 + soundError) - 1) * 1e6, -1);
  });

  test('at any usual rate, drift and jitter', () => {
    const within = (limit: number) => fc.double({ min: -limit, max: limit, noNaN: true });
    const cases = fc.record({
      rate: fc.constantFrom(
        frameRate(15),
        frameRate(25),
        frameRate(30000, 1001),
        frameRate(30),
        frameRate(50),
      ),
      cameraError: within(0.002),
      soundError: within(0.0005),
      jitterUs: fc.nat(10_000),
      blockSeconds: fc.constantFrom(0.01, 0.02),
      seed: fc.nat(),
    });
    const property = fc.property(cases, (faults) => {
      const { report, worstSyncSeconds, sent } = simulate({ seconds: 60, sampleRate: 1000, ...faults });
      expect(report.video).toMatchObject({ ...NO_LOSS, captured: sent });
      expect(report.gaps).toEqual([]);
      expect(worstSyncSeconds).toBeLessThan(Math.max(HALF_FRAME, faults.rate.den / faults.rate.num / 2));
    });
    fc.assert(property, { seed: 3, numRuns: 100 });
  });

  test('and the sound has no click', () => {
    const step = (2 * Math.PI * 1000) / 48_000;
    const signal = (at: number) => 0.5 * Math.sin(2 * Math.PI * 1000 * at);
    const { left, report } = soundOf({
      seconds: 30,
      sampleRate: 48_000,
      cameraError: 0.002,
      soundError: -0.0005,
      jitterUs: 10_000,
      signal,
    });
    expect(report.audio.correctionPpm).toBeGreaterThan(2000);
    // Each sample of a pure tone follows from the two before it. One sample left out or repeated misses by 0.06.
    let worst = 0;
    for (let at = 2; at < left.length - 4800; at++)
      worst = Math.max(worst, Math.abs(left[at]! - 2 * Math.cos(step) * left[at - 1]! + left[at - 2]!));
    expect(worst).toBeLessThan(0.0003);
  });

  test('and sound that is in step stays bit for bit', () => {
    const signal = (at: number) => (Math.round(at * 600) % 97) / 128;
    const { left, report } = soundOf({ seconds: 20, signal });
    expect(report.audio.correctionPpm).toBe(0);
    expect(left.slice(0, 11_000)).toEqual(Array.from({ length: 11_000 }, (_, index) => (index % 97) / 128));
  });

  test('through a few frames that were stamped late', () => {
    const stamp = (us: number, frame: number) => us + (frame % 50 === 20 ? 24_000 : 0);
    expect(simulate({ seconds: 60, stamp }).report.video).toMatchObject(NO_LOSS);
  });
});

describe('AVStreamMaster', () => {
  const drifting = { seconds: 1200, cameraError: 0.002, soundError: -0.0005, jitterUs: 3000 };

  test('0: the sound is untouched, and pictures are dropped to follow it', () => {
    const { report, worstSyncSeconds } = simulate({ ...drifting, plan: { master: 'sound' } });
    expect(report.audio).toMatchObject({ correctionPpm: 0, inserted: 0, dropped: 0 });
    expect(report.video.inserted).toBe(0);
    expect(Math.abs(report.video.dropped - 1200 * 30 * 0.0025)).toBeLessThanOrEqual(1);
    expect(worstSyncSeconds).toBeLessThan(1 / 30);
  });

  test('1: neither is corrected, so their lengths differ', () => {
    const { report } = simulate({ ...drifting, plan: { master: 'neither' } });
    expect(report.video).toMatchObject(NO_LOSS);
    expect(report.audio).toMatchObject({ correctionPpm: 0, inserted: 0, dropped: 0 });
    expect(report.seconds - report.audio.samples / 600).toBeCloseTo(3, 1);
  });
});

describe('gaps', () => {
  const cases = [1, 2, 7, 30, 300].flatMap((frames) =>
    [true, false].map((soundToo) => ({ frames, soundToo })),
  );

  test.each(cases)('$frames frames of tape, sound gone too: $soundToo', ({ frames, soundToo }) => {
    const { report, worstSyncSeconds } = simulate({
      seconds: 60,
      cameraError: 0.001,
      jitterUs: 2000,
      blockSeconds: 1 / 60,
      fate: (frame) => (between(frame, 900, frames) ? 'absent' : undefined),
      soundAbsent: (at) => soundToo && between(at + 0.001, 30, frames / 30),
    });
    expect(worstSyncSeconds).toBeLessThan(HALF_FRAME);
    expect(report.video).toMatchObject({ ...NO_LOSS, inserted: frames });
    expect(report.gaps.filter(({ track }) => track === 'video')).toMatchObject([
      { cause: 'no-picture', timecode: '00:00:30:00', missing: frames },
    ]);
    const soundGaps = report.gaps.filter(({ track }) => track === 'audio');
    expect(soundGaps.map(({ seconds }) => Math.round(seconds * 30))).toEqual(soundToo ? [frames] : []);
  });

  test('every frame is accounted for, whatever is lost or damaged', () => {
    const faults = fc.array(
      fc.tuple(
        fc.integer({ min: 20, max: 800 }),
        fc.integer({ min: 1, max: 40 }),
        fc.constantFrom('lost', 'damaged', 'absent'),
      ),
      { maxLength: 8 },
    );
    const property = fc.property(faults, fc.nat(4000), fc.nat(), (runs, jitterUs, seed) => {
      const fate = (frame: number) => runs.find(([from, count]) => between(frame, from, count))?.[2];
      const count = (kind: string) => [...Array(900).keys()].filter((frame) => fate(frame) === kind).length;
      const { report, outOfOrder, worstSyncSeconds } = simulate({
        seconds: 31,
        jitterUs,
        seed,
        fate,
        plan: { limitSeconds: 30 },
      });
      const inserted = count('lost') + count('damaged') + count('absent');
      expect(report.video).toMatchObject({
        slots: 900,
        inserted,
        dropped: 0,
        damaged: count('damaged'),
        lost: count('lost'),
      });
      expect(report.gaps.reduce((sum, gap) => sum + gap.missing, 0)).toBe(inserted);
      expect(report.audio.samples).toBe(18_000);
      expect(outOfOrder).toBe(0);
      expect(worstSyncSeconds).toBeLessThan(HALF_FRAME);
    });
    fc.assert(property, { seed: 4, numRuns: 150 });
  });

  test('each is listed with its cause', () => {
    const fate = (frame: number) =>
      frame === 45 ? 'damaged' : between(frame, 90, 3) || between(frame, 150, 60) ? 'lost' : undefined;
    expect(simulate({ seconds: 10, fate }).report.gaps).toMatchObject([
      { timecode: '00:00:01:15', cause: 'damaged', missing: 1 },
      { timecode: '00:00:03:00', cause: 'driver', missing: 3 },
      { timecode: '00:00:05:00', cause: 'driver', missing: 60 },
    ]);
  });
});

describe('the file keeps real time', () => {
  test.each([7.5, 15, 20, 24, 28, 29.5, 33])('when a camera claims 30 fps and gives %d', (real) => {
    const { report } = simulate({ seconds: 300, cameraError: real / 30 - 1, jitterUs: 1000 });
    expect(Math.abs(report.seconds - 300)).toBeLessThan(0.2);
    expect(report.video.realRate).toBeCloseTo(real, 1);
    expect(report.video.dropped > 0).toBe(real > 30);
    if (real <= 28) expect(report.gaps.map(({ cause }) => cause)).toEqual(['slow-camera']);
  });

  test.each<[string, Simulation['stamp']]>([
    ['are missing', () => null],
    ['are all zero', () => 0],
    ['come and go', (us, frame) => (frame % 7 < 3 ? null : us)],
    ['repeat', (us, frame) => us - (frame % 3) * (1e6 / 30)],
    ['leap by hours', (us, frame) => us + (frame >= 100 ? 3 * 3.6e9 : 0)],
    ['leap for one frame', (us, frame) => us + (frame === 100 ? 3.6e9 : 0)],
    ['step back', (us, frame) => us - (frame >= 100 ? 4.5e6 : 0)],
    ['wrap at 2^31', (us) => (us - 5e9 + 2 ** 31 - 4e6) % 2 ** 31],
    ['wrap at 2^32', (us) => (us - 5e9 + 2 ** 32 - 4e6) % 2 ** 32],
    ['are in milliseconds', (us) => us / 1000],
    ['are in nanoseconds', (us) => us * 1000],
    ['run slow on a clock of their own', (us) => us * 0.997],
  ])('when timestamps %s', (_, stamp) => {
    const { report, sent, worstSyncSeconds } = simulate({ seconds: 60, stamp });
    expect(report.video).toMatchObject({ ...NO_LOSS, captured: sent });
    expect(worstSyncSeconds).toBeLessThan(1 / 30);
  });

  test('when the clock steps back within a gap', () => {
    const stamp = (us: number, frame: number) => us - (frame >= 300 ? 2e6 : 0);
    const { report } = simulate({
      seconds: 30,
      stamp,
      fate: (frame) => (between(frame, 300, 150) ? 'absent' : undefined),
    });
    expect(Math.abs(report.seconds - 30)).toBeLessThan(0.1);
  });
});

describe("the file's rate", () => {
  test('below the camera’s leaves pictures out, and that is no loss', () => {
    const { report, worstSyncSeconds } = simulate({
      seconds: 11,
      fileRate: frameRate(15),
      jitterUs: 5000,
      plan: { limitSeconds: 10 },
    });
    expect(report.video).toMatchObject({ slots: 150, captured: 150, dropped: 150, thinned: 150 });
    expect(worstSyncSeconds).toBeLessThan(HALF_FRAME);
  });

  test('above it holds pictures', () => {
    const { report } = simulate({ seconds: 11, fileRate: frameRate(60), plan: { limitSeconds: 10 } });
    expect(report.video).toMatchObject({ slots: 600, captured: 300, inserted: 300, dropped: 0 });
  });
});

test.each([120, -120])('a sound offset of %d ms moves the sound', (offsetMs) => {
  const { left, report } = soundOf({
    seconds: 4,
    signal: (at) => Number(at >= 2),
    plan: { soundOffsetUs: offsetMs * 1000 },
  });
  expect(left.indexOf(1) / 600).toBeCloseTo(2 + offsetMs / 1000, 2);
  expect(report.gaps).toEqual([]);
});
