import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { describe, expect } from 'vitest';
import { privateNetwork } from '../rigs/private-network';
import { ROOT, until } from '../support/cli';
import { ffmpeg, probe } from '../support/judge';
import { imageOf, NO_DISPLAY } from '../support/mci';
import { recordingFor } from '../support/recording';
import { test as base, said, type Running } from '../support/streaming';

const RTMP_PORT = 1935;
const LINK = /capstan:\/\/\S+/;

/** The page's blocks in that language. */
function blocks(page: string, language: string) {
  const text = readFileSync(join(ROOT, page), 'utf8');
  return [...text.matchAll(new RegExp(`\`\`\`${language}\n([^]*?)\`\`\``, 'g'))].map(([, block]) => block!);
}

function commands(page: string) {
  const lines = blocks(page, 'sh').flatMap((block) => block.replaceAll('\\\n', '').split('\n'));
  return lines.filter((line) => line.startsWith('capstan '));
}

const makeClip = (path: string, seconds: number, coding = '-c:v mjpeg -c:a pcm_s16le') =>
  ffmpeg(
    ...`-f lavfi -i testsrc=s=64x48:r=25 -f lavfi -i sine=r=8000 -t ${seconds} ${coding}`.split(' '),
    path,
  );
const secondsOf = async (path: string) => Number((await probe(path)).format.duration);

const socketsOf = (pid: number) =>
  ['tcp', 'udp'].map((protocol) => readFileSync(`/proc/${pid}/net/${protocol}`, 'utf8')).join('');

async function expectEndByInterrupt(...all: Running[]) {
  for (const { child, finished } of all) {
    child.kill('SIGINT');
    const { code, stderr } = await finished;
    expect(code, stderr).toBe(0);
  }
}

type Where = { wrapper?: string[]; cwd?: string };

const test = base.extend<{ type(command: string, where?: Where): Running }>({
  /** Runs a line through the shell, as a reader would, with three cameras and no display. */
  type: async ({ run, rig, folder }, use) => {
    for (let count = 0; count < 3; count++) rig.plug({ sizes: ['320x240'] });
    const env = { ...rig.env, ...NO_DISPLAY, CAPSTAN_HOME: join(folder, 'home') };
    await use((command, { wrapper = [], cwd = folder } = {}) => {
      const script = command.replace(/^capstan/, 'exec "$0" "$1"');
      return run('', { env, cwd, wrapper: [...wrapper, 'sh', '-c', script] });
    });
  },
});

describe.concurrent('the examples', () => {
  test.for([
    'README.md',
    'docs/command-line.md',
    'docs/methods.md',
    'docs/tapes.md',
    'docs/capture-parameters.md',
  ])('of %s run as written', async (page, { folder, type }) => {
    expect(commands(page)).not.toEqual([]);
    const clips = () => readdirSync(folder).filter((name) => name.endsWith('.avi')).length;
    for (const command of commands(page)) {
      const before = clips();
      const running = type(command);
      // Those that wait for a person get Enter, and then Ctrl+C.
      running.child.stdin.end('\n');
      if (/^capstan record/.test(command) && !/--duration|--max-size|file:/.test(command)) {
        await until(() => clips() > before, 'a recording');
        running.child.kill('SIGINT');
      }
      const { code, stderr } = await running.finished;
      expect(code, stderr).toBe(0);
    }
  });

  test('of playing and exporting', async ({ folder, type }) => {
    await makeClip(join(folder, 'lecture.avi'), 160);
    const [player, ...others] = await Promise.all(
      commands('docs/playing.md').map((line) => type(line).finished),
    );
    expect(player!.stderr).toContain('no display');
    for (const { code, stderr } of others) expect(code, stderr).toBe(0);
    expect(await secondsOf(join(folder, 'cut.avi'))).toBe(90);
    expect(await secondsOf(join(folder, 'talk.wav'))).toBe(160);
  });

  test('of MCI', async ({ folder, type }) => {
    await makeClip(join(folder, 'film.mp4'), 7, '-pix_fmt yuv420p');
    await makeClip(join(folder, 'tape.avi'), 10);
    const scripts = blocks('docs/mci.md', 'mci').map((script, index) => {
      writeFileSync(join(folder, `${index}.mci`), script);
      return type(`capstan mci ${index}.mci`).finished;
    });
    const runs = await Promise.all(scripts);
    try {
      for (const command of commands('docs/mci.md')) runs.push(await type(command).finished);
    } finally {
      await type('capstan mci "close all"').finished;
    }
    for (const { code, stderr } of runs) expect(code, stderr).toBe(0);
    expect(await secondsOf(join(folder, 'memo.wav'))).toBe(5);
    expect(await imageOf(join(folder, 'last.bmp'))).toMatchObject({ width: 64, height: 48 });
    expect(await imageOf(join(folder, 'frame.bmp'))).toMatchObject({ pixelFormat: 'bgr24' });
    expect(await secondsOf(join(folder, 'span.avi'))).toBe(5);
    expect(runs.at(-1)!.stdout).toBe('225\n');
  });

  // The examples name other machines, so they run where there is only a second network namespace to reach.
  test('of sharing', async ({ folder, type, program, onTestFinished }) => {
    const { a, b: machineB, close } = await privateNetwork();
    onTestFinished(close);
    const b = { ...machineB, cwd: join(folder, 'b') };
    mkdirSync(b.cwd);
    const linkFrom = ({ output }: Running) =>
      until(() => LINK.exec(output.stdout + output.stderr)?.[0], 'a link');
    const [send, receive, listen, call, rtmp, srt, rawIn, rawOut, ...untried] = commands('docs/sharing.md');
    expect(untried).toEqual([]);

    await makeClip(join(folder, 'talk.avi'), 2);
    const sender = type(send!, a);
    const receiver = type(receive!.replace(LINK, await linkFrom(sender)), b);
    expect((await Promise.all([sender.finished, receiver.finished])).map(({ code }) => code)).toEqual([0, 0]);
    expect((await probe(join(b.cwd, 'talk.avi'))).video.codec_name).toBe('h264');

    rmSync(join(b.cwd, 'talk.avi'));
    const listener = type(listen!, b);
    const caller = type(call!.replace(LINK, await linkFrom(listener)), a);
    await recordingFor(join(b.cwd, 'talk.avi'), 0.5);
    await expectEndByInterrupt(caller, listener);
    expect((await probe(join(b.cwd, 'talk.avi'))).video.width).toBe(320);

    for (const publish of [rtmp!, srt!].map((line) => line.replace('server', b.address))) {
      const url = /\w+:\/\/[^"]+/.exec(publish)![0];
      const input = url.startsWith('srt') ? ['-i', `${url}&mode=listener`] : ['-listen', '1', '-i', url];
      const [enter, ...rest] = [...b.wrapper, 'ffmpeg', '-nostdin', '-analyzeduration', '1', ...input];
      const server = program(enter!, [...rest, ...'-an -frames:v 1 -f framecrc -'.split(' ')]);
      const port = Number(new URL(url).port || RTMP_PORT)
        .toString(16)
        .toUpperCase()
        .padStart(4, '0');
      await until(() => socketsOf(server.pid!).includes(`:${port} `), 'the server to listen');
      const publisher = type(publish, a);
      expect(await text(server.stdout!)).toContain('320x240');
      await expectEndByInterrupt(publisher);
    }

    const rawReceiver = type(rawIn!, a);
    await said(rawReceiver, /51001/);
    const rawSender = type(rawOut!.replace('HOST', '127.0.0.1'), a);
    await recordingFor(join(folder, 'frames.avi'), 0.5);
    await expectEndByInterrupt(rawSender, rawReceiver);
    expect((await probe(join(folder, 'frames.avi'))).video.width).toBe(320);
  });
});
