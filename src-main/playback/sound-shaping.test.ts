import { expect, test } from 'vitest';
import { PLAIN_MIX } from '@shared/player/player-status';
import { SoundMixer, rateConverter, toStereo } from './sound-mixer';
import { TimeStretch } from './time-stretch';

const RATE = 48_000;
const tone = (hz: number, seconds: number, rate = RATE) =>
  Float32Array.from(
    { length: seconds * rate * 2 },
    (_, index) => 0.2 * Math.sin((2 * Math.PI * hz * (index >> 1)) / rate),
  );
const side = (stereo: Float32Array, which: number) => stereo.filter((_, index) => index % 2 === which);
const peak = (values: Float32Array) =>
  values.subarray(values.length >> 1).reduce((most, value) => Math.max(most, Math.abs(value)), 0);
const largestStep = (values: Float32Array) =>
  values.reduce((most, value, index) => Math.max(most, Math.abs(value - (values[index - 1] ?? value))), 0);
const pitch = (values: Float32Array) =>
  (values.filter((value, index) => value >= 0 && values[index - 1]! < 0).length * RATE) / values.length;

function inPieces(stereo: Float32Array, process: (piece: Float32Array) => Float32Array) {
  const pieces = Array.from({ length: Math.ceil(stereo.length / 998) }, (_, n) =>
    process(stereo.subarray(n * 998, (n + 1) * 998)),
  );
  return new Float32Array(
    new Uint8Array(Buffer.concat(pieces.map((piece) => new Uint8Array(piece.buffer)))).buffer,
  );
}

test.for([0.1, 0.5, 1.25, 8])(
  'at %f times the speed a tone keeps its pitch, with no click and no drift',
  (speed) => {
    const stretch = new TimeStretch(RATE, speed);
    const left = side(
      inPieces(tone(440, 2 * speed), (piece) => stretch.process(piece)),
      0,
    );
    expect(Math.abs((left.length / RATE) * speed - 2 * speed)).toBeLessThan(0.06 + 0.02 * speed);
    expect(Math.abs(pitch(left) - 440)).toBeLessThan(3);
    expect(largestStep(left)).toBeLessThan(1.2 * largestStep(side(tone(440, 0.1), 0)));
  },
);

test('the plain mix changes nothing', () => {
  expect(new SoundMixer(RATE).apply(tone(440, 0.1), PLAIN_MIX)).toEqual(tone(440, 0.1));
});

test('each side has its own volume, and mute silences both', () => {
  const quieter = new SoundMixer(RATE).apply(tone(1000, 0.1), { ...PLAIN_MIX, left: 0.25 });
  expect([peak(side(quieter, 0)), peak(side(quieter, 1))]).toEqual([
    expect.closeTo(0.05),
    expect.closeTo(0.2),
  ]);
  expect(peak(new SoundMixer(RATE).apply(tone(1000, 0.1), { ...PLAIN_MIX, muted: true }))).toBe(0);
});

test.for([
  [{ bassDb: 12 }, 30, 12],
  [{ bassDb: -12 }, 20, -12],
  [{ bassDb: 12 }, 10_000, 0],
  [{ trebleDb: 12 }, 17_000, 12],
  [{ trebleDb: -12 }, 17_000, -12],
  [{ trebleDb: -12 }, 100, 0],
] as const)('%o changes a tone of %i Hz by %i dB', ([change, hz, decibels]) => {
  const level = peak(new SoundMixer(RATE).apply(tone(hz, 0.5), { ...PLAIN_MIX, ...change }));
  expect(Math.abs(20 * Math.log10(level / 0.2) - decibels)).toBeLessThan(1);
});

test('5.1 keeps its sides, and shares out its centre', () => {
  const [left, right, centreLeft, centreRight] = toStereo(
    Float32Array.from([0, 0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0]),
    6,
  );
  expect([left! > 0, right, centreLeft! > 0, centreRight]).toEqual([true, 0, true, centreLeft]);
});

test('an odd rate is converted with its pitch and length', () => {
  const left = side(inPieces(tone(100, 2, 1234), rateConverter(1234, RATE)), 0);
  expect([left.length / RATE, pitch(left)]).toEqual([expect.closeTo(2, 2), expect.closeTo(100, -0.3)]);
});
