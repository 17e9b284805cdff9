import { existsSync, mkdtempSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { test as base, expect } from 'vitest';
import { V4l2Rig } from '../rigs/v4l2-rig';
import { type CliOptions, startCapstan, until } from './cli';
import { readFrames } from './pattern';

type Running = ReturnType<typeof startCapstan>;

interface Fixtures {
  folder: string;
  /** `a.avi` in the folder. */
  out: string;
  rig: V4l2Rig;
  /** Starts `capstan record PATH --json` among the rig's cameras. `options` is one line. */
  record(path: string, options: string, more?: CliOptions & { args?: string[] }): Running;
}

/** For tests of `capstan record` that run side by side. */
export const test = base.extend<Fixtures>({
  // eslint-disable-next-line no-empty-pattern -- Vitest reads a fixture's needs from this pattern
  folder: async ({}, use) => {
    const folder = mkdtempSync(join(tmpdir(), 'capstan-test-'));
    await use(folder);
    rmSync(folder, { recursive: true, force: true });
  },
  out: ({ folder }, use) => use(join(folder, 'a.avi')),
  // eslint-disable-next-line no-empty-pattern -- as above
  rig: async ({}, use) => {
    const rig = new V4l2Rig();
    await use(rig);
    rig.close();
  },
  record: async ({ rig }, use) => {
    const started: Running[] = [];
    await use((path, options, { env, cwd, args = [] } = {}) => {
      // A second of buffers, so that a busy test machine loses nothing by itself.
      const roomy = ['--set', 'wNumVideoRequested=32'];
      const all = ['record', '--json', ...roomy, ...options.split(' ').filter(Boolean), ...args, '--', path];
      started.push(startCapstan(all, { cwd, env: { ...rig.env, ...env } }));
      return started.at(-1)!;
    });
    for (const { child } of started) child.kill('SIGKILL');
    await Promise.all(started.map(({ finished }) => finished));
  },
});

export const pause = (ms: number) => new Promise((wake) => setTimeout(wake, ms));

/** Waits until the file has its name, and then until `seconds` more have gone into it. */
export async function recordingFor(path: string, seconds: number) {
  await until(() => existsSync(path) && statSync(path).size > 0, `${path} to appear`);
  await pause(seconds * 1000);
}

/** The run must have ended with exit 0. Returns its report. */
export async function succeeded({ finished }: Running) {
  const run = await finished;
  expect(run.code, run.stderr).toBe(0);
  return run.json;
}

/** Each picture's slot in the file, checked against the number drawn in it. */
export async function slotsWithPictures(path: string, rate = 30) {
  const frames = await readFrames(path);
  const slots = frames.map(({ seconds }) => Math.round(seconds * rate));
  const first = frames[0]!.number! - slots[0]!;
  expect(frames.map(({ number }) => number)).toEqual(slots.map((slot) => first + slot));
  return slots;
}
