import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { createConnection } from 'node:net';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { endApp, expect, test } from '../e2e/support/app';
import { CAPSTAN, until } from '../e2e/support/cli';
import { ffmpeg } from '../e2e/support/judge';
import { button, picture } from '../e2e/support/player-page';
import { AviWriter } from '../src-main/formats/avi/avi-writer';
import { FileSink } from '../src-main/formats/byte-sink';
import { bitmapFormatOf, waveFormatOf } from '../src-main/formats/stream-formats';
import { openClip } from '../src-main/playback/open-clip';
import { median, result, summary, treeUsage } from './measure';

const FPS = 30;
const RUNS = 5;
const SEEKS = 30;
const PLAY_SECONDS = 10;

let folder: string;
let gigabyte: string;

/** 1080p30 MJPEG with 48 kHz stereo, laid out as the recorder does it. */
async function recording(name: string, bytes: number) {
  const source = ['-f', 'lavfi', '-i', 'testsrc2=s=1920x1080:r=30,noise=alls=6:allf=t', '-frames:v', '30'];
  if (!existsSync(join(folder, '1.jpg')))
    await ffmpeg(...source, '-pix_fmt', 'yuvj422p', '-q:v', '5', join(folder, '%d.jpg'));
  const pictures = Array.from({ length: 30 }, (_, index) => readFileSync(join(folder, `${index + 1}.jpg`)));
  const path = join(folder, name);
  writeFileSync(path, '');
  const sink = await FileSink.open(path);
  const writer = await AviWriter.create(sink, {
    video: {
      bitmap: bitmapFormatOf({ pixelFormat: 'mjpeg', width: 1920, height: 1080 }),
      rate: { num: FPS, den: 1 },
    },
    sounds: [{ wave: waveFormatOf({ sampleRate: 48_000, channels: 2, bitsPerSample: 16 }) }],
  });
  for (let frame = 0; writer.layout.end < bytes - 5e6; frame++) {
    await writer.append(0, pictures[frame % 30]!);
    await writer.append(1, Buffer.alloc((48_000 * 4) / FPS, frame));
  }
  await writer.finish();
  await sink.close();
  return path;
}

function seconds(program: string, args: string[]) {
  const start = performance.now();
  execFileSync(program, args, { stdio: 'ignore', env: { ...process.env, CAPSTAN_HOME: folder } });
  return (performance.now() - start) / 1000;
}

/** How long an export takes, and the most memory that it holds. */
async function exportCost(input: string, name: string) {
  const [out, start] = [join(folder, name), performance.now()];
  const child = spawn(process.execPath, [CAPSTAN, 'export', input, out], { stdio: 'ignore' });
  let most = 0;
  while (child.exitCode === null) {
    most = Math.max(most, treeUsage(child.pid!).megabytes);
    await sleep(50);
  }
  expect(child.exitCode).toBe(0);
  const cost = { seconds: (performance.now() - start) / 1000, megabytes: most };
  rmSync(out);
  return cost;
}

/** mpv with its own window, driven over its JSON socket. */
async function startMpv(display: string, geometry: string, clip = gigabyte) {
  const path = join(folder, `${basename(clip)}.sock`);
  const options = ['--no-config', '--vo=x11', '--profile=sw-fast', '--ao=null', '--pause', '--no-osc'];
  const child = spawn('mpv', [...options, `--geometry=${geometry}`, `--input-ipc-server=${path}`, clip], {
    stdio: 'ignore',
    env: { ...process.env, DISPLAY: display },
  });
  await until(() => existsSync(path), 'mpv');
  await sleep(2000);
  const socket = createConnection(path);
  const lines = createInterface({ input: socket });
  lines.on('line', (line) => lines.emit(JSON.parse(line).event ?? 'reply'));
  const send = (...command: unknown[]) => socket.write(`${JSON.stringify({ command })}\n`);
  return { child, send, shown: () => once(lines, 'playback-restart') };
}

async function cpuPercent(pid: number) {
  await sleep(2000);
  const before = treeUsage(pid).cpuSeconds;
  await sleep(PLAY_SECONDS * 1000);
  return ((treeUsage(pid).cpuSeconds - before) * 100) / PLAY_SECONDS;
}

test.beforeAll(async () => {
  folder = mkdtempSync(join(tmpdir(), 'capstan-bench-'));
  gigabyte = await recording('1GB.avi', 1e9);
});
test.afterAll(() => rmSync(folder, { recursive: true, force: true }));

for (const [what, name, options, target] of [
  ['Copying 1 GB of AVI', 'copy.avi', ['-c', 'copy'], 0.8],
  ['Exporting its sound to WAV', 'sound.wav', [], 1],
] as const) {
  test(what, () => {
    const out = join(folder, name);
    const [ours, theirs, flushed]: [number[], number[], number[]] = [[], [], []];
    for (let run = 0; run < RUNS; run++) {
      ours.push(seconds(process.execPath, [CAPSTAN, 'export', gigabyte, out]));
      const { size } = statSync(out);
      rmSync(out);
      theirs.push(seconds('ffmpeg', ['-i', gigabyte, ...options, out]));
      // Capstan's file is on the disk when it ends, and ffmpeg's is not yet.
      flushed.push(theirs.at(-1)! + seconds('sync', [out]));
      expect(size / statSync(out).size).toBeCloseTo(1, 1);
      rmSync(out);
    }
    const against = (peer: number[], kind: string, most: number) => {
      const ratio = median(ours) / median(peer);
      const figures = `${summary(ours)} s against ${summary(peer)} s, ratio ${ratio.toFixed(2)}`;
      result(`${what}, ffmpeg's ${kind}`, figures, `at most ${most}`, ratio <= most);
    };
    against(flushed, 'flushed', target);
    if (name === 'copy.avi') against(theirs, 'not flushed', 1);
  });
}

test('opening a long recording, and the memory of an export', async () => {
  const long = await recording('10GB.avi', 10e9);
  const [small, large]: [number[], number[]] = [[], []];
  const [smallEngine, largeEngine]: [number[], number[]] = [[], []];
  for (let run = 0; run < 2 * RUNS; run++)
    for (const [path, whole, engine] of [
      [gigabyte, small, smallEngine],
      [long, large, largeEngine],
    ] as const) {
      whole.push(seconds(process.execPath, [CAPSTAN, 'info', path]) * 1000);
      const start = performance.now();
      const clip = await openClip(path);
      expect(await clip.video!.stored!.read(clip.video!.info.frames - 1)).not.toBeNull();
      engine.push(performance.now() - start);
      await clip.close();
    }
  const ratio = median(large) / median(small);
  result(
    'Opening 10 GB',
    `capstan info ${summary(large, 0)} ms, 1 GB ${summary(small, 0)} ms, ratio ${ratio.toFixed(2)}; ` +
      `the reader alone ${summary(largeEngine, 1)} ms and ${summary(smallEngine, 1)} ms`,
    'at most 2',
    ratio <= 2,
  );

  for (const name of ['long.avi', 'long.wav']) {
    const [one, ten] = [await exportCost(gigabyte, name), await exportCost(long, name)];
    const [time, memory] = [ten.seconds / one.seconds, ten.megabytes / one.megabytes];
    const figures = `${time.toFixed(1)} times as long; ${ten.megabytes.toFixed(0)} MB against ${one.megabytes.toFixed(0)} MB`;
    result(
      `Exporting 10 GB beside 1 GB to ${name.slice(-3)}`,
      figures,
      'at most 10 times; flat memory',
      time <= 10 && memory <= 1.25,
    );
  }
  rmSync(long);
});

test('playing 1080p H.264', async ({ launch, display }) => {
  const clip = join(folder, 'h264.mp4');
  const source = ['-f', 'lavfi', '-i', 'testsrc2=s=1920x1080:r=30:d=2', '-f', 'lavfi', '-i', 'sine=d=2'];
  await ffmpeg(...source, '-preset', 'veryfast', '-b:v', '6M', join(folder, 'short.mp4'));
  await ffmpeg('-stream_loop', '14', '-i', join(folder, 'short.mp4'), '-c', 'copy', clip);
  const { app, page } = await launch({ args: [clip] });
  await expect(page.locator('.thumbnails > div:last-child canvas')).toBeVisible();
  const box = (await picture(page).boundingBox())!;
  await button(page, 'Play').click();
  const drawn = async () => Number(await picture(page).getAttribute('data-drawn'));
  const before = await drawn();
  const ours = await cpuPercent(app.process().pid!);
  const shown = ((await drawn()) - before) / (PLAY_SECONDS + 2);
  await endApp(app);
  const mpv = await startMpv(display, `${Math.round(box.width)}x${Math.round(box.height)}`, clip);
  mpv.send('set_property', 'pause', false);
  const theirs = await cpuPercent(mpv.child.pid!);
  mpv.child.kill();
  const figures = `${ours.toFixed(0)}% of a core at ${shown.toFixed(1)} shown a second, mpv ${theirs.toFixed(0)}%, ratio ${(ours / theirs).toFixed(2)}`;
  result('Playing H.264', figures, 'at most 2', ours <= 2 * theirs);
});

test('seeking in and playing 1080p MJPEG', async ({ launch, display }) => {
  const clip = await openClip(gigabyte);
  const { frames } = clip.video!.info;
  await clip.close();
  const targets = Array.from({ length: SEEKS }, (_, index) => 1 + ((index * 7919) % (frames - 2)));

  const { app, page } = await launch({ args: [gigabyte] });
  await expect(page.locator('.waveform')).toHaveAttribute('data-columns', '1200');
  await expect(page.locator('.thumbnails > div:last-child canvas')).toBeVisible();
  const box = (await picture(page).boundingBox())!;
  const ours: number[] = [];
  for (const frame of targets) {
    const timed = picture(page).evaluate(
      (canvas: HTMLElement, [frame, timeUs]) =>
        new Promise<number>((shown) => {
          const start = performance.now();
          const observer = new MutationObserver(() => {
            if (canvas.dataset.frame !== String(frame)) return;
            observer.disconnect();
            shown(performance.now() - start);
          });
          observer.observe(canvas, { attributes: true });
          void window.capstan.command('seek', timeUs);
        }),
      [frame, Math.round(((frame + 0.5) * 1e6) / FPS)],
    );
    ours.push(await timed);
    await sleep(100);
  }
  await page.keyboard.press('Home');
  await button(page, 'Play').click();
  const drawn = async () => [Number(await picture(page).getAttribute('data-drawn')), performance.now()];
  const before = await drawn();
  const ourCpu = await cpuPercent(app.process().pid!);
  const after = await drawn();
  const rate = ((after[0]! - before[0]!) * 1000) / (after[1]! - before[1]!);
  await endApp(app);

  const mpv = await startMpv(display, `${Math.round(box.width)}x${Math.round(box.height)}`);
  const theirs: number[] = [];
  let theirCpu;
  try {
    for (const frame of targets) {
      const start = performance.now();
      mpv.send('seek', frame / FPS, 'absolute+exact');
      await mpv.shown();
      theirs.push(performance.now() - start);
      await sleep(100);
    }
    mpv.send('seek', 0, 'absolute');
    mpv.send('set_property', 'pause', false);
    theirCpu = await cpuPercent(mpv.child.pid!);
  } finally {
    mpv.child.kill();
  }

  const [seek, cpu] = [median(ours) / median(theirs), ourCpu / theirCpu];
  result(
    'A seek',
    `${summary(ours, 0)} ms, mpv ${summary(theirs, 0)} ms, ratio ${seek.toFixed(2)}`,
    'at most 2',
    seek <= 2,
  );
  result(
    'Playing',
    `${ourCpu.toFixed(0)}% of a core at ${rate.toFixed(1)} pictures a second, mpv ${theirCpu.toFixed(0)}%, ratio ${cpu.toFixed(2)}`,
    'at most 2',
    cpu <= 2,
  );
});
