import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseLink } from '../src-main/stream/link';
import { Peer } from '../src-main/stream/protocol/peer';
import { dial } from '../src-main/stream/protocol/secure-socket';
import { callSender } from '../src-main/stream/receive/link-transports';
import { Reception } from '../src-main/stream/receive/reception';
import { endApp, launchApp, startDisplay } from '../e2e/support/app';
import { preview, shownPattern, test } from '../e2e/support/capture-page';
import { startCapstan, until } from '../e2e/support/cli';
import { median, result, summary, treeUsage } from './measure';
import { type Box, monotonicMs, ScreenWatch } from './screen-watch';

const RUNS = 3;
const SECONDS = 8;
const SETTLING_MS = 3000;
const VIEWERS = 20;

const PEER_CODING = {
  copy: '-c:v copy',
  h264: '-c:v libx264 -preset superfast -tune zerolatency -crf 22 -g 15 -pix_fmt yuv420p',
};

/** Run after each benchmark, so that one that fails leaves nothing behind to slow the next. */
const cleanUps: (() => unknown)[] = [];
test.afterEach(async () => {
  for (const cleanUp of cleanUps.splice(0).reverse()) await cleanUp();
});

async function send(options: string, env?: Record<string, string>) {
  const sender = startCapstan(`send --listen 127.0.0.1:0 ${options}`.split(' '), { env });
  cleanUps.push(() => sender.child.kill('SIGINT'));
  const link = await until(() => /^capstan:.*(?=\n)/.exec(sender.output.stdout)?.[0], 'the link');
  return { link, pid: sender.child.pid!, stop: () => sender.child.kill('SIGINT') && sender.finished };
}

const percentile95 = (values: number[]) =>
  values.toSorted((a, b) => a - b)[Math.floor(values.length * 0.95)]!;

for (const [codec, limitMs] of [
  ['copy', 50],
  ['h264', 100],
] as const) {
  test(`from capture to the screen on B, 720p30 ${codec}, beside ffmpeg piped to mpv`, async ({
    rig,
    home,
  }) => {
    const camera = rig.plug({ formats: ['mjpeg'], sizes: ['1280x720'], rates: [30] });
    const display = await startDisplay(['-fbdir', home]);
    const screen = new ScreenWatch(home);
    cleanUps.push(display.stop, () => screen.close());
    const measure = async (box: Box) => {
      await until(() => screen.read(box).number !== null, 'the pattern on the screen');
      await sleep(SETTLING_MS);
      return screen.delaysMs(box, SECONDS);
    };
    let box!: Box;
    const toCanvas: number[][] = [];

    const ours = async () => {
      const sender = await send(`--video ${camera.id} --audio none --video-codec ${codec}`, rig.env);
      const { app, page } = await launchApp(display.name, home, { env: { CAPSTAN_RECEIVE: sender.link } });
      cleanUps.push(() => endApp(app));
      await page.waitForSelector('[data-drawn]');
      await sleep(SETTLING_MS);
      // It lies over the picture's number.
      await page
        .getByRole('region', { name: 'Stream' })
        .evaluate((element) => ((element.style.top = '12px'), (element.style.bottom = 'auto')));
      const canvas = (await preview(page).boundingBox())!;
      const window = await (await app.browserWindow(page)).evaluate((window) => window.getContentBounds());
      box = { ...canvas, x: canvas.x + window.x, y: canvas.y + window.y };
      // A copy of one picture tells how its number and the canvas's count are related.
      const count = await preview(page).evaluate((canvas: HTMLCanvasElement) => {
        const copy = Object.assign(document.createElement('canvas'), { id: 'copy', hidden: true });
        document.body.appendChild(copy).getContext('2d')!.drawImage(canvas, 0, 0, copy.width, copy.height);
        return Number(canvas.dataset.frame);
      });
      const offset = (await shownPattern(page, page.locator('#copy'))).number! - count;
      const draws = await preview(page).evaluateHandle((canvas) => {
        const seen: [number, number][] = [];
        new MutationObserver(() => seen.push([Number(canvas.dataset.frame), Date.now()])).observe(canvas, {
          attributeFilter: ['data-drawn'],
        });
        return seen;
      });
      const { delays, delayMs } = await measure(box);
      const [wallMs, endMs] = [Date.now() - monotonicMs(), Date.now()];
      const measured = (await draws.jsonValue()).filter(([, atMs]) => atMs > endMs - SECONDS * 1000);
      toCanvas.push(measured.map(([frame, atMs]) => delayMs(frame + offset, atMs - wallMs)));
      await Promise.all([endApp(app), sender.stop()]);
      return delays;
    };

    const peer = async (more: string[]) => {
      const input = `-v error -nostdin -fflags nobuffer -probesize 32 -f v4l2 -input_format mjpeg -i ${camera.id.slice('v4l2:'.length)}`;
      const ffmpeg = spawn('ffmpeg', `${input} ${PEER_CODING[codec]} -flush_packets 1 -f nut -`.split(' '), {
        env: { ...process.env, ...rig.env },
        stdio: ['ignore', 'pipe', 'ignore'],
      });
      const [width, height] = [Math.round(box.width), Math.round(box.height)];
      const window = [
        '--vo=x11',
        '--profile=sw-fast',
        '--no-osc',
        '--osd-level=0',
        `--geometry=${width}x${height}+0+0`,
      ];
      const mpv = spawn(
        'mpv',
        ['--no-config', '--really-quiet', '--profile=low-latency', ...window, ...more, '-'],
        {
          env: { ...process.env, DISPLAY: display.name },
          stdio: [ffmpeg.stdout, 'ignore', 'ignore'],
        },
      );
      ffmpeg.stdout.destroy();
      try {
        return (await measure({ x: 0, y: 0, width, height })).delays;
      } finally {
        await Promise.all([ffmpeg, mpv].map((child) => child.kill('SIGKILL') && once(child, 'exit')));
      }
    };

    const runs = { ours: [] as number[][], timed: [] as number[][], untimed: [] as number[][] };
    for (let run = 0; run < RUNS; run++) {
      runs.ours.push(await ours());
      runs.timed.push(await peer([]));
      runs.untimed.push(await peer(['--untimed']));
    }
    const high = (each: number[][]) => each.map(percentile95);
    const shown = summary(
      runs.ours.map(({ length }) => length / SECONDS),
      1,
    );
    const figures = `${summary(high(runs.ours), 0)} ms at the 95th percentile, median ${median(runs.ours.flat()).toFixed(0)} ms, ${shown} shown a second`;
    result(
      `To the canvas, ${codec}`,
      `${summary(high(toCanvas), 0)} ms at the 95th percentile, median ${median(toCanvas.flat()).toFixed(0)} ms`,
      `at most ${limitMs} ms`,
      median(high(toCanvas)) <= limitMs,
    );
    result(`To the screen, ${codec}`, figures, `at most ${limitMs} ms`, median(high(runs.ours)) <= limitMs);
    for (const [name, theirs] of [
      ['mpv --profile=low-latency', runs.timed],
      ['the same with --untimed', runs.untimed],
    ] as const) {
      const ratio = median(high(runs.ours)) / median(high(theirs));
      result(
        `  beside ${name}`,
        `${summary(high(theirs), 0)} ms, ratio ${ratio.toFixed(2)}`,
        'at most 1',
        ratio <= 1,
      );
    }
  });
}

/** A viewer that speaks the protocol but decodes nothing, as twenty decoders would not fit on the sender's machine. */
async function countPictures(link: string) {
  const socket = await dial(parseLink(link, 'sender'), new AbortController().signal);
  const peer = await Peer.greet(socket, { role: 'receiver', name: 'Bench' });
  const timer = setInterval(() => peer.send({ type: 'ping', sentUs: 0 }), 1000);
  let [count, pictures, first, last] = [0, 0, NaN, NaN];
  try {
    for await (const message of peer.messages) {
      if (message.type === 'picture' || message.type === 'sound') peer.send({ type: 'ack', count: ++count });
      if (message.type === 'picture')
        [pictures, first, last] = [pictures + 1, first || message.sequence, message.sequence];
      if (message.type === 'bye') return { pictures, lost: last - first + 1 - pictures };
    }
    throw new Error('The sender hung up');
  } finally {
    clearInterval(timer);
  }
}

/** The most private memory that a process has in 30 s. A single reading would depend on when it last collected garbage. */
async function peakMegabytes(pid: number) {
  let peak = 0;
  for (let second = 0; second < 30; second++, await sleep(1000))
    peak = Math.max(
      peak,
      Number(/RssAnon:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))![1]) / 1024,
    );
  return peak;
}

for (const codec of ['copy', 'h264']) {
  test(`${VIEWERS} viewers, 720p30 ${codec}`, async () => {
    const sender = await send(`--video test --video-codec ${codec}`);
    const counting = Array.from({ length: VIEWERS - 1 }, () => countPictures(sender.link));
    const real = startCapstan(['receive', sender.link, '--no-window', '--json']);
    const peaks = [];
    while (peaks.length < 6) peaks.push(await peakMegabytes(sender.pid));
    const cores = (treeUsage(sender.pid).cpuSeconds / 180).toFixed(2);
    await sender.stop();
    const { video } = (await real.finished).json;
    const counts = [...(await Promise.all(counting)), { pictures: video.captured, lost: video.inserted }];
    const sum = (field: 'pictures' | 'lost') => counts.reduce((total, count) => total + count[field], 0);
    result(
      `${VIEWERS} viewers, ${codec}`,
      `${sum('lost')} lost beside ${sum('pictures')} received; the sender uses ${cores} cores`,
      'none lost',
      sum('lost') === 0,
    );
    const growth = peaks[5]! / peaks[2]!;
    result(
      "  the sender's memory by half minutes",
      `${peaks.map(Math.round).join(', ')} MB; the last is ${growth.toFixed(2)} times the third`,
      'flat',
      growth < 1.1,
    );
  });
}

test('a late joiner, 720p30 H.264', async () => {
  const sender = await send('--video test --video-codec h264');
  const join = async () => {
    const reception = new Reception(callSender(parseLink(sender.link, 'sender')));
    reception.release();
    await once(reception, 'frame');
    return reception;
  };
  const first = await join();
  const times = [];
  for (let run = 0; run < 20; run++) {
    // So that the joins fall all over the time between two key frames.
    await sleep(run * 25);
    const began = performance.now();
    const late = await join();
    times.push(performance.now() - began);
    await late.close();
  }
  await Promise.all([first.close(), sender.stop()]);
  result(
    'From calling to the first decoded picture',
    `${summary(times, 0)} ms`,
    'within 1000 ms',
    Math.max(...times) <= 1000,
  );
});
