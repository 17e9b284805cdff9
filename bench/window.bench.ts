import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { ElectronApplication, Page } from '@playwright/test';
import { endApp, expect } from '../e2e/support/app';
import { picker, preview, saved, startRecording, stopRecording, test } from '../e2e/support/capture-page';
import { capstan } from '../e2e/support/cli';
import { median, result, summary, treeUsage } from './measure';
import { peerApp } from './peer-app';

const RUNS = 3;
const SECONDS = 20;
const PERIOD_MS = 1000 / 30;

/** As large as Capstan's preview, and recording as a web page would. */
const WEB_RECORDER = `<video autoplay muted style="width:100%"></video><script>
navigator.mediaDevices.getUserMedia({ video: { width: 1920, height: 1080 } }).then((stream) => {
  document.querySelector('video').srcObject = stream;
  window.recorded = 0;
  window.recorder = new MediaRecorder(stream);
  recorder.ondataavailable = ({ data }) => (recorded += data.size);
  recorder.start(1000);
});</script>`;

/** The share of a core that all of an app's processes use, and their memory before and after. */
async function watch(app: ElectronApplication, seconds = SECONDS) {
  const before = treeUsage(app.process().pid!);
  await sleep(seconds * 1000);
  const after = treeUsage(app.process().pid!);
  return {
    cores: (after.cpuSeconds - before.cpuSeconds) / seconds,
    memory: [before.megabytes, after.megabytes],
  };
}

const drawn = async (page: Page) => Number(await preview(page).getAttribute('data-drawn'));

async function watchRecording(app: ElectronApplication, page: Page, home: string) {
  await expect(preview(page)).toHaveAttribute('data-drawn');
  await startRecording(page, 4);
  const [before, start] = [await drawn(page), performance.now()];
  const used = await watch(app);
  const shown = (((await drawn(page)) - before) * 1000) / (performance.now() - start);
  await stopRecording(page);
  const [clip] = saved(home);
  const { inserted } = (await capstan(['info', clip!, '--json'])).json.report.video;
  rmSync(clip!);
  await endApp(app);
  return { ...used, shown, lost: inserted as number };
}

function reportPreview(what: string, runs: Awaited<ReturnType<typeof watchRecording>>[]) {
  const [shown, lost] = [runs.map((run) => run.shown), runs.reduce((sum, run) => sum + run.lost, 0)];
  const figures = `${summary(shown, 1)} shown a second, ${lost} lost, ${summary(runs.map((run) => run.cores))} cores`;
  result(what, figures, 'at least 28 shown, none lost', median(shown) >= 28 && lost === 0);
  const growth = runs.map(({ memory }) => memory[1]! / memory[0]!);
  const memory = `${summary(
    runs.map(({ memory }) => memory[1]!),
    0,
  )} MB, ${summary(growth)} times that of ${SECONDS} s before`;
  result(`${what}, memory`, memory, 'flat', median(growth) < 1.1);
}

test('recording 1080p30 MJPEG with the preview, beside getUserMedia', async ({
  launch,
  rig,
  home,
  display,
}) => {
  const camera = rig.realisticJpegs();
  rig.plug(camera);
  const fake = ['--use-fake-device-for-media-stream', `--use-file-for-fake-video-capture=${camera.replay}`];
  const launchPeer = peerApp(home, display, WEB_RECORDER, fake);
  const [ours, theirs] = [[] as Awaited<ReturnType<typeof watchRecording>>[], [] as number[]];
  for (let run = 0; run < RUNS; run++) {
    const { app, page } = await launch({ env: rig.env });
    ours.push(await watchRecording(app, page, home));
    const peer = await launchPeer();
    await peer.page.waitForFunction(() => document.querySelector('video')!.currentTime > 4);
    theirs.push((await watch(peer.app)).cores);
    // A peer that cannot decode the camera records a flat colour, at little cost.
    expect(await peer.page.evaluate('recorded')).toBeGreaterThan(50_000 * SECONDS);
    await endApp(peer.app);
  }
  reportPreview('MJPEG with the preview', ours);
  const ratio = median(ours.map(({ cores }) => cores)) / median(theirs);
  result(
    'Its CPU',
    `the peer uses ${summary(theirs)} cores, ratio ${ratio.toFixed(2)}`,
    'at most 0.6',
    ratio <= 0.6,
  );
});

test('recording raw 1080p30 YUY2 with the preview', async ({ launch, rig, home }) => {
  rig.plug({ formats: ['yuyv'], sizes: ['1920x1080'], rates: [30] });
  const runs = [];
  for (let run = 0; run < RUNS; run++) {
    const { app, page } = await launch({ env: rig.env });
    runs.push(await watchRecording(app, page, home));
  }
  reportPreview('YUY2 with the preview', runs);
});

test('from the driver to the canvas', async ({ launch, rig }) => {
  rig.plug(rig.realisticJpegs());
  const { app, page } = await launch({ env: rig.env });
  await startRecording(page, 2);
  // The rig captures on multiples of its period, so the earliest sending dates every frame.
  const firstFrame = app.evaluate(async ({ MessageChannelMain }, periodMs) => {
    const monotonicMs = () => Number(process.hrtime.bigint()) / 1e6;
    const port = Object.getPrototypeOf(new MessageChannelMain().port1);
    const { postMessage } = port;
    let firstSlot = Infinity;
    port.postMessage = function (message: { frame: number }) {
      firstSlot = Math.min(firstSlot, Math.floor(monotonicMs() / periodMs) - message.frame);
      postMessage.call(this, message);
    };
    await new Promise((wake) => setTimeout(wake, 3000));
    return firstSlot * periodMs + Date.now() - monotonicMs();
  }, PERIOD_MS);
  const draws = await preview(page).evaluate(async (canvas, seconds) => {
    const seen: [number, number][] = [];
    const note = () => seen.push([Number(canvas.dataset.frame), Date.now()]);
    new MutationObserver(note).observe(canvas, { attributeFilter: ['data-drawn'] });
    await new Promise((wake) => setTimeout(wake, seconds * 1000));
    return seen;
  }, SECONDS);
  const originMs = await firstFrame;
  const delays = draws.map(([frame, atMs]) => atMs - originMs - frame * PERIOD_MS).sort((a, b) => a - b);
  const high = delays[Math.floor(delays.length * 0.95)]!;
  const figures = `${median(delays).toFixed(0)} ms, ${high.toFixed(0)} ms at the 95th percentile`;
  result('From the driver to the canvas', figures, 'at most 40 ms', high <= 40);
});

test('launch to first picture, beside an empty window', async ({ launch, rig, home, display }) => {
  rig.plug(rig.realisticJpegs());
  const launchPeer = peerApp(home, display, '<canvas data-drawn="1"></canvas>');
  const time = async (start: typeof launchPeer) => {
    const began = performance.now();
    const { app, page } = await start();
    await page.waitForFunction(() => document.querySelector('[data-drawn]'));
    const ms = performance.now() - began;
    await endApp(app);
    return ms;
  };
  const [ours, theirs] = [[] as number[], [] as number[]];
  for (let run = 0; run < 7; run++) {
    ours.push(await time(() => launch({ env: rig.env })));
    theirs.push(await time(launchPeer));
  }
  const ratio = median(ours) / median(theirs);
  const figures = `${summary(ours, 0)} ms against ${summary(theirs, 0)} ms, ratio ${ratio.toFixed(2)}`;
  result('Launch to first picture', figures, 'at most 1.5', ratio <= 1.5);
});

test('idle, and hidden while recording', async ({ launch, rig, home }) => {
  const camera = rig.plug(rig.realisticJpegs());
  writeFileSync(join(home, 'settings.json'), '{"version": 1, "camera": "none", "microphone": "none"}');
  const { app, page } = await launch({ env: rig.env });
  await sleep(10_000);
  const { cores } = await watch(app);
  result('Idle, with the camera off', `${(cores * 100).toFixed(1)}% of a core`, 'under 1%', cores < 0.01);

  await picker(page, 'Camera').selectOption(camera.id);
  await startRecording(page);
  // With no window manager nothing can be minimised; a hidden window takes the same path.
  await app.evaluate(({ BrowserWindow }) => BrowserWindow.getAllWindows()[0]!.hide());
  await sleep(1000);
  const before = await drawn(page);
  const hidden = await watch(app, 10);
  const decoded = (await drawn(page)) - before;
  const figures = `${decoded} pictures decoded, ${(hidden.cores * 100).toFixed(0)}% of a core`;
  result('Hidden while recording', figures, 'no decoding', decoded === 0);
});
