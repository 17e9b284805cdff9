import { expect, test } from 'vitest';
import { formatClock, formatTimecode, parsePlace } from './timecode';

const NTSC = { num: 30000, den: 1001 };
const PAL = { num: 25, den: 1 };

test.for([
  [1799, '00:00:59;29'],
  [1800, '00:01:00;02'],
  [17981, '00:09:59;29'],
  [17982, '00:10:00;00'],
  [107892, '01:00:00;00'],
] as const)('frame %i is %s in drop-frame', ([frame, code]) => {
  expect(formatTimecode(frame, NTSC)).toBe(code);
});

test.for([PAL, NTSC, { num: 60000, den: 1001 }, { num: 24000, den: 1001 }])(
  'every time code leads back to its frame at $num/$den',
  (rate) => {
    const wrong = Array.from({ length: 40_000 }, (_, frame) => frame).filter(
      (frame) => (parsePlace(formatTimecode(frame, rate), rate) as { frame: number }).frame !== frame,
    );
    expect(wrong).toEqual([]);
  },
);

test.for([
  ['12.5', { timeUs: 12_500_000 }],
  ['1:02:03.25', { timeUs: 3_723_250_000 }],
  ['90:00', { timeUs: 5_400_000_000 }],
  ['450f', { frame: 450 }],
  ['00:01:00:00', { frame: 1800 }],
  ['00:01:00;00', null],
  ['00:00:00:30', null],
  ['1:75', null],
  ['-1', null],
  ['1e3', null],
  ['', null],
] as const)('reads "%s"', ([text, place]) => {
  expect(parsePlace(text, NTSC)).toEqual(place);
});

test('frames and drop-frame need a rate that has them', () => {
  expect([parsePlace('5f', null), parsePlace('00:00:01;00', PAL)]).toEqual([null, null]);
});

test('the clock carries when it rounds', () => {
  expect([formatClock(59_999_600), formatClock(3_600_000_000, 0)]).toEqual(['1:00.000', '1:00:00']);
});
