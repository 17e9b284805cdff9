import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { seededRandom } from '../../e2e/support/simulated-take';
import { addon } from '../system/addon-loader';

const native = addon<{ scalePlane: (...args: unknown[]) => void; scalesWithVectors: boolean }>()!;

test('vector instructions are used where the processor has them', () => {
  expect(native.scalesWithVectors).toBe(/\bavx2\b/.test(readFileSync('/proc/cpuinfo', 'utf8')));
});

test('the vector path gives the very bytes of the plain one, and both the mean of each area', () => {
  const random = seededRandom(9);
  const plane = fc
    .record({
      width: fc.noBias(fc.integer({ min: 1, max: 150 })),
      height: fc.integer({ min: 1, max: 12 }),
      step: fc.integer({ min: 1, max: 4 }),
      flipped: fc.boolean(),
    })
    .map(({ width, height, step, flipped }) => {
      const row = width * step;
      return {
        width,
        height,
        step,
        offset: step - 1 + (flipped ? (height - 1) * row : 0),
        stride: flipped ? -row : row,
      };
    });
  const bytesOf = ({ width, height, step }: { width: number; height: number; step: number }) =>
    width * height * step;
  const property = fc.property(plane, plane, (from, to) => {
    const source = Uint8Array.from({ length: bytesOf(from) }, () => Math.min(255, random() * 300));
    const [plain, vector] = [true, false].map((isPlain) => {
      const target = new Uint8Array(bytesOf(to));
      native.scalePlane(source, from, target, to, isPlain);
      return target;
    });
    expect(Buffer.from(vector!).equals(plain!)).toBe(true);
    const mean = (bytes: Uint8Array, step: number) =>
      bytes.reduce((sum, level, at) => sum + (at % step === step - 1 ? level : 0), 0) / (bytes.length / step);
    expect(Math.abs(mean(plain!, to.step) - mean(source, from.step))).toBeLessThan(2.5);
  });
  fc.assert(property, { seed: 9, numRuns: 600 });
});
