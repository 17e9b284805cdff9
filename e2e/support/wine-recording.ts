import { mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { type WineOptions, windowsPath, type WineRig } from '../rigs/wine-rig';
import { barError, readFrames } from './pattern';

/** The rig's DirectShow camera. */
export const FILTER_NAME = 'Rig® 相机: "one"';

/** A place with a drive letter, backslashes, spaces and another script. */
export function outPath(wine: WineRig, name: string): string {
  return join(mkdtempSync(join(wine.folder, 'мои видео 录像 ')), name);
}

export async function record(wine: WineRig, video: string, args: string[], options?: WineOptions) {
  const path = outPath(wine, 'take one.avi');
  const audio = args.includes('--audio') ? [] : ['--audio', 'none'];
  const duration = args.includes('--duration') ? [] : ['--duration', '1'];
  const run = await wine.capstan(
    ['record', windowsPath(path), '--video', video, '--json', ...audio, ...duration, ...args],
    options,
  );
  expect(run.stdout, run.stderr).not.toBe('');
  return { ...run, path, report: JSON.parse(run.stdout) };
}

/** The pattern, the right way up and in its colours, with no frame missing or repeated. */
export async function expectPattern(path: string, leastFrames: number, step?: 'rising'): Promise<void> {
  const frames = await readFrames(path);
  expect(frames.length).toBeGreaterThanOrEqual(leastFrames);
  const numbers = frames.map(({ number }) => number!);
  expect(numbers).not.toContain(null);
  expect(numbers).toEqual(
    step ? [...new Set(numbers)].sort((a, b) => a - b) : numbers.map((_, index) => numbers[0]! + index),
  );
  expect(barError(frames[0]!)).toBeLessThan(step ? 30 : 6);
}
