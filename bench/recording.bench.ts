import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from '../e2e/support/app';
import { test } from '../e2e/support/capture-page';
import { startCapstan } from '../e2e/support/cli';
import { median, result, summary, treeUsage } from './measure';

const RUNS = 3;
const SECONDS = 60;

/** The CPU that a process has used by its end, start-up included, and its usual memory. */
async function usage(child: ChildProcess) {
  const samples = [];
  const exited = once(child, 'exit');
  while (child.exitCode === null) {
    samples.push(treeUsage(child.pid!));
    await Promise.race([sleep(500), exited]);
  }
  expect(child.exitCode).toBe(0);
  return {
    cpuSeconds: Math.max(...samples.map(({ cpuSeconds }) => cpuSeconds)),
    megabytes: median(samples.map(({ megabytes }) => megabytes)),
    samples,
  };
}

test('recording 1080p30 MJPEG with no window, beside ffmpeg', async ({ rig, home }) => {
  const { id, path } = rig.plug(rig.realisticJpegs());
  const out = join(home, 'a.avi');
  const [ours, theirs] = [[], []] as Awaited<ReturnType<typeof usage>>[][];
  for (let run = 0; run < RUNS; run++) {
    const args = ['record', out, '--video', id, '--audio', 'none', '--duration', `${SECONDS}`];
    ours!.push(await usage(startCapstan(args, { env: rig.env }).child));
    rmSync(out);
    const copy = ['-f', 'v4l2', '-input_format', 'mjpeg', '-i', path, '-t', `${SECONDS}`, '-c', 'copy', out];
    theirs!.push(
      await usage(spawn('ffmpeg', copy, { env: { ...process.env, ...rig.env }, stdio: 'ignore' })),
    );
    rmSync(out);
  }
  for (const [what, key] of [
    ['CPU seconds', 'cpuSeconds'],
    ['megabytes', 'megabytes'],
  ] as const) {
    const [a, b] = [ours!, theirs!].map((runs) => runs.map((run) => run[key]));
    const ratio = median(a!) / median(b!);
    const figures = `${summary(a!)} against ffmpeg's ${summary(b!)}, ratio ${ratio.toFixed(2)}`;
    result(`Recording ${SECONDS} s, ${what}`, figures, 'at most 1.5', ratio <= 1.5);
  }
});

test('ten minutes beside one', async ({ rig, home }) => {
  const { id } = rig.plug(rig.realisticJpegs());
  const args = ['record', join(home, 'a.avi'), '--video', id, '--duration', '600', '--json'];
  const { child, finished } = startCapstan(args, { env: rig.env });
  const { samples } = await usage(child);
  const minute = Math.floor(samples.length / 10);
  const memory = (end: number) =>
    median(samples.slice(end - minute / 2, end).map(({ megabytes }) => megabytes));
  const [early, late] = [memory(minute), memory(10 * minute)];
  const ratio = `${late.toFixed(0)} MB against ${early.toFixed(0)} MB, ratio ${(late / early).toFixed(2)}`;
  result('Memory after ten minutes and after one', ratio, 'at most 1.1', late <= 1.1 * early);
  const cpu = samples[10 * minute - 2]!.cpuSeconds / samples[minute]!.cpuSeconds;
  result('CPU for ten minutes and for one', `ratio ${cpu.toFixed(1)}`, 'at most 10', cpu <= 10);
  const { slots, inserted } = (await finished).json.video;
  result('Frames lost in ten minutes', `${inserted} of ${slots}`, 'none', inserted === 0);
});

test('four 720p30 MJPEG cameras together', async ({ rig, home }) => {
  const cameras = [1, 2, 3, 4].flatMap(() => ['--video', rig.plug(rig.realisticJpegs('1280x720')).id]);
  const args = ['record', join(home, 'a.avi'), ...cameras, '--duration', `${SECONDS}`, '--json'];
  const { child, finished } = startCapstan(args, { env: rig.env });
  const { cpuSeconds } = await usage(child);
  const { cameras: reports } = (await finished).json as { cameras: { video: { captured: number } }[] };
  const lost = reports.reduce((sum, { video }) => sum + SECONDS * 30 - video.captured, 0);
  const figures = `${lost} of ${4 * SECONDS * 30} frames lost, at ${((100 * cpuSeconds) / SECONDS).toFixed(0)}% of a core`;
  result('Four cameras', figures, 'none lost', lost === 0);
});
