import { createHash } from 'node:crypto';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { describe, expect } from 'vitest';
import { patternRenderer } from '../../src-main/devices/test-pattern/test-camera';
import { httpCamera, rtspCamera } from '../rigs/network-cameras';
import { privateNetwork } from '../rigs/private-network';
import { ROOT, until } from '../support/cli';
import { ffmpeg, packets, probe } from '../support/judge';
import {
  barError,
  readFrameNumbers,
  readFrames,
  readPatternPicture,
  readSyncErrorsMs,
  type Rgb,
} from '../support/pattern';
import { pause, recordingFor } from '../support/recording';
import {
  ended,
  expectPlayable,
  freePort,
  interrupt,
  isBound,
  printed,
  said,
  SMALL,
  test,
} from '../support/streaming';

const words = (line: string) => line.split(' ');
const md5 = (bytes: Uint8Array) => createHash('md5').update(bytes).digest('hex');

function patternJpegs(width: number, height: number, count: number) {
  const render = patternRenderer({ pixelFormat: 'mjpeg', width, height, rate: { num: 10, den: 1 } });
  return Array.from({ length: count }, (_, frameNumber) =>
    Buffer.from(render({ frameNumber, phase: 0, flash: false })),
  );
}

function expectRunningOn(numbers: (number | null)[], least: number) {
  expect(numbers.length).toBeGreaterThanOrEqual(least);
  expect(numbers).toEqual(numbers.map((_, index) => numbers[0]! + index));
}

/** A sender as the raw protocol's description has it. */
async function rawSender(port: number, rows: number, columns: number, type: number) {
  const udp = createSocket('udp4');
  udp.send(new Int32Array([rows, columns, type]), port + 1, '127.0.0.1');
  expect(String((await once(udp, 'message'))[0])).toBe('A');
  udp.close();
  return connect(port, '127.0.0.1')
    .on('error', () => undefined)
    .resume();
}

describe.concurrent('working with other software', () => {
  test('raw frames are recorded exactly, by arrival time, and a new sender replaces the old', async ({
    out,
    receive,
  }) => {
    const port = await freePort();
    const receiver = receive('', `--raw --listen :${port} --record ${out}`);
    await said(receiver, /127\.0\.0\.1.*no encryption and no password.*loopback/);
    const udp = createSocket('udp4').on('message', () => expect.unreachable('a refused header was answered'));
    for (const header of [[48, 62, 21], [2 ** 31 - 1, 9, 16], [16384, 16384, 24], [1]])
      udp.send(new Int32Array(header), port + 1, '127.0.0.1');
    await said(receiver, /Refused a raw sender.*type is 21/);

    // 62 columns, so that the file's rows need padding.
    const frames = Array.from({ length: 12 }, (_, frame) =>
      Buffer.alloc(48 * 62 * 3).map((_, at) => at * 7 + frame + (at >> 8)),
    );
    const first = await rawSender(port, 48, 62, 16);
    const times = [];
    for (const [index, frame] of frames.entries()) {
      first.write(frame.subarray(0, 1000));
      first.write(frame.subarray(1000));
      times.push(performance.now() / 1000);
      await pause(index === 8 ? 500 : 100);
    }
    first.write(Buffer.alloc(500));
    const second = await rawSender(port, 20, 30, 0);
    await until(() => first.closed, 'the first sender to be cut off');
    second.end(Buffer.alloc(20 * 30 * 3, 99));
    await said(receiver, /goes on in a new file/);
    const { files, video } = await interrupt(receiver);
    udp.close();

    expect(video).toMatchObject({ captured: 15, dropped: 0 });
    const pixels = (path: string, format: string) =>
      ffmpeg('-i', path, ...words(`-vsync passthrough -pix_fmt ${format} -f rawvideo -`));
    expect(md5(await pixels(files[0], 'bgr24'))).toBe(md5(Buffer.concat(frames)));
    expect(await pixels(files[1], 'gray')).toEqual(Buffer.alloc(20 * 30 * 3, 99));
    expect(Math.abs((await readFrames(out)).at(-1)!.seconds - (times.at(-1)! - times[0]!))).toBeLessThan(0.6);
  });

  test('raw frames are sent as blue, green, red, top row first, once the header is answered', async ({
    run,
  }) => {
    const port = await freePort();
    const headers: number[][] = [];
    const udp = createSocket('udp4').bind(port + 1, '127.0.0.1');
    // The first is taken as lost.
    udp.on(
      'message',
      (header, from) =>
        headers.push([0, 4, 8].map((at) => header.readInt32LE(at))) > 1 &&
        udp.send('A', from.port, from.address),
    );
    const chunks: Buffer[] = [];
    const server = createServer((socket) => socket.on('data', (chunk) => chunks.push(chunk))).listen(
      port,
      '127.0.0.1',
    );
    await ended(run(`send --raw --to 127.0.0.1:${port} ${SMALL} --duration 2`));
    await once(server.close(), 'close');
    udp.close();

    expect(headers).toEqual([
      [240, 320, 16],
      [240, 320, 16],
    ]);
    const bytes = Buffer.concat(chunks);
    expect(bytes.length % (320 * 240 * 3)).toBe(0);
    const pictures = Array.from({ length: bytes.length / (320 * 240 * 3) }, (_, frame) =>
      readPatternPicture((x, y) => {
        const at = ((frame * 240 + Math.floor(y * 240)) * 320 + Math.floor(x * 320)) * 3;
        return [bytes[at + 2], bytes[at + 1], bytes[at]] as Rgb;
      }),
    );
    expect(pictures.length).toBeGreaterThan(5);
    expect(pictures.filter(({ number }) => number === null)).toEqual([]);
    expect(barError(pictures[0]!)).toBeLessThan(8);
  });

  test('the browser page is off unless asked for, and has a secret of its own', async ({ out, send }) => {
    const [plain, sender] = await Promise.all([
      send('--video test --mode 32x32@1'),
      send('--video test --mode 320x240@15:nv12 --web 127.0.0.1:0'),
    ]);
    expect(plain.page).toBeNull();
    await said(sender, /not encrypted/);
    const { origin } = new URL(sender.page);
    const wrong = [
      '/',
      `/${sender.link.slice(-32)}`,
      '/video.mjpg',
      `${sender.page.slice(origin.length, -1)}/video.mjpg`,
    ];
    for (const path of wrong) expect([path, (await fetch(origin + path)).status]).toEqual([path, 404]);
    expect((await fetch(sender.page, { method: 'POST' })).status).toBe(405);
    const [, source] = /<img src="([^"]+)"/.exec(await (await fetch(sender.page)).text())!;
    await ffmpeg(
      '-f',
      'mpjpeg',
      '-analyzeduration',
      '1',
      '-i',
      origin + source,
      ...words('-frames:v 5 -c copy'),
      out,
    );
    const frames = await readFrames(out);
    expect(new Set(frames.map(({ number }) => number)).size).toBe(5);
    expect(barError(frames[0]!)).toBeLessThan(12);
    expect((await printed(sender, 'left')).left.kind).toBe('browser');
  });

  test('RTMP through nginx reaches ffmpeg in step, also after the server has restarted', async ({
    folder,
    run,
    program,
  }) => {
    const [port, nginx, config] = [
      await freePort(),
      join(ROOT, '.cache/nginx/usr'),
      join(folder, 'nginx.conf'),
    ];
    writeFileSync(
      config,
      `load_module ${nginx}/lib/nginx/modules/ngx_rtmp_module.so; daemon off; master_process off; pid pid; events {}
       rtmp { access_log off; server { listen 127.0.0.1:${port}; application live { live on; wait_key on; } } }`,
    );
    const url = `rtmp://127.0.0.1:${port}/live/s3cret`;
    const early = run(`send ${SMALL} --publish ${url}`);
    await ended(early, 1);
    expect(early.output.stderr).toMatch(
      /^capstan: Cannot publish to rtmp:\/\/[\d.:]+: Connection refused\.[^\n]*\n$/,
    );

    const startServer = async () => {
      const server = program(`${nginx}/sbin/nginx`, ['-p', folder, '-c', config, '-e', 'stderr']);
      await until(() => isBound(port, 'tcp'), 'nginx to listen');
      return server;
    };
    const view = async (name: string, seconds: number) => {
      await ffmpeg(
        ...words(`-rw_timeout 30000000 -analyzeduration 500000 -i ${url} -t ${seconds} -c copy`),
        join(folder, name),
      );
      return join(folder, name);
    };
    const server = await startServer();
    const sender = run(`send ${SMALL} --publish ${url} --json`);
    expect((await printed(sender, 'link')).link).toBeNull();
    const seen = await view('a.flv', 2.6);
    server.kill('SIGKILL');
    await said(sender, /Trying again/);
    await startServer();
    expectRunningOn(await readFrameNumbers(await view('b.flv', 1)), 10);
    await interrupt(sender);

    expect(sender.output.stderr).not.toContain('s3cret');
    expect(await probe(seen)).toMatchObject({ video: { codec_name: 'h264' }, audio: { codec_name: 'aac' } });
    expectRunningOn(await readFrameNumbers(seen), 55);
    const errors = await readSyncErrorsMs(seen);
    expect(errors.length).toBeGreaterThan(0);
    for (const error of errors) expect(Math.abs(error)).toBeLessThan(25);
  });

  test('SRT is published, and received as from a camera, with its sound', async ({ out, run, receive }) => {
    const port = await freePort();
    const receiver = receive(`srt://127.0.0.1:${port}?mode=listener`, `--record ${out} --duration 2.2`);
    await until(() => isBound(port, 'udp'), 'the SRT listener');
    run(`send ${SMALL} --publish srt://127.0.0.1:${port}`);
    expect(await ended(receiver)).toMatchObject({
      video: { rate: 30, slots: 66 },
      stream: { codec: 'H.264' },
    });
    expectRunningOn(await readFrameNumbers(out), 45);
    const errors = await readSyncErrorsMs(out);
    expect(errors.length).toBeGreaterThan(0);
    for (const error of errors) expect(Math.abs(error)).toBeLessThan(25);
  });

  test.for([
    [
      'H.264',
      ['m=video 0 RTP/AVP 96', 'a=rtpmap:96 H264/90000'],
      '-c:v libx264 -tune zerolatency -g 5 -pix_fmt yuv420p',
      'rawvideo',
    ],
    [
      'MJPEG',
      ['m=video 0 RTP/AVP 26'],
      '-c:v mjpeg -huffman default -force_duplicated_matrix 1 -pix_fmt yuvj420p -q:v 3',
      'mjpeg',
    ],
  ] as const)(
    'an RTSP camera that sends %s',
    async ([name, media, coding, codec], { folder, out, receive, program, onTestFinished }) => {
      const camera = await rtspCamera([...media]);
      onTestFinished(camera.close);
      const clip = join(folder, 'clip.mjpeg');
      writeFileSync(clip, Buffer.concat(patternJpegs(320, 240, 400)));
      program(
        'ffmpeg',
        words(`-nostdin -re -framerate 10 -f mjpeg -i ${clip} ${coding} -f rtp ${camera.rtpUrl}`),
      );
      const { video, stream } = await ended(receive(camera.url, `--record ${out} --duration 1`));
      expect(video).toMatchObject({ codec, rate: 10, slots: 10 });
      expect(stream.codec).toContain(name);
      expectRunningOn(await readFrameNumbers(out), 6);
      expect(barError((await readFrames(out))[0]!)).toBeLessThan(16);
    },
  );

  test('an HTTP MJPEG camera is kept bit for bit, through a break and a new size', async ({
    out,
    receive,
    onTestFinished,
  }) => {
    const jpegs = patternJpegs(320, 240, 5);
    const camera = await httpCamera(jpegs);
    onTestFinished(camera.close);
    const refused = receive(camera.url.replace('s3cret', 'wr0ng'));
    const receiver = receive(camera.url, `--record ${out} --set wPercentDropForError=100`);
    await recordingFor(out, 0.3);
    camera.jpegs = patternJpegs(160, 120, 5);
    camera.hangUp();
    await said(receiver, /Reconnecting[^]*new file/);
    const report = await interrupt(receiver);
    await ended(refused, 1);
    expect(refused.output.stderr).toContain('401 Unauthorized');
    expect(JSON.stringify([refused.output, receiver.output])).not.toMatch(/wr0ng|s3cret/);
    expect(new Set((await packets(out, 'v')).map((packet) => packet.md5))).toEqual(new Set(jpegs.map(md5)));
    expect((await probe(report.files.at(-1))).video.width).toBe(160);
    await expectPlayable(out);
  });

  test('on a network of two machines, senders are found by name only if they allow it', async ({
    run,
    onTestFinished,
  }) => {
    const { a, b, close } = await privateNetwork();
    onTestFinished(close);
    const send = (name: string, options = '') =>
      run(`send --json --video test --mode 64x48@5 ${options}`, { ...a, args: ['--name', name] });
    const senders = [send('Hidden'), send('Hörsaal 3. Stock', '--announce'), send('Open', '--announce open')];
    const links = await Promise.all(senders.map(async (sender) => (await printed(sender, 'link')).link));
    // With no --listen, the link has the machine's own address, and the usual port unless that is taken.
    expect(links.map((link) => new URL(link).hostname)).toEqual([a.address, a.address, a.address]);
    expect(links.filter((link) => new URL(link).port === '51000')).toHaveLength(1);

    const receive = (...args: string[]) => run('receive --no-window --json --duration 0.4', { ...b, args });
    const [list, keyless] = [run('senders --json', b), receive('Hörsaal 3. Stock')];
    const allowed = [
      receive('open'),
      receive('hörsaal 3. stock', '--key', links[1].slice(-32)),
      receive(links[0]),
    ];
    expect((await list.finished).json.senders).toMatchObject([
      { name: 'Hörsaal 3. Stock', host: a.address, needsKey: true },
      { name: 'Open', host: a.address, needsKey: false },
    ]);
    await ended(keyless, 1);
    expect(keyless.output.stderr).toContain('needs its key');
    const reports = await Promise.all(allowed.map((receiver) => ended(receiver)));
    expect(reports.map(({ video }) => video.device)).toEqual(['Open', 'Hörsaal 3. Stock', 'Hidden']);
    await Promise.all(senders.map((sender) => interrupt(sender)));
  });

  test('the raw protocol uses ports 51001 and 51002, on loopback only', async ({ run, onTestFinished }) => {
    const { a, b, close } = await privateNetwork();
    onTestFinished(close);
    const receiver = run('receive --raw --no-window --json --duration 0.5', a);
    await said(receiver, /127\.0\.0\.1:51001 \(TCP\) and port 51002 \(UDP\)/);
    const outsider = run(`send --raw --to ${a.address} --video test --mode 32x32@1`, b);
    await ended(outsider, 1);
    expect(outsider.output.stderr).toContain('does not answer on UDP port 51002');
    run('send --raw --video test --mode 64x48@10', a);
    expect((await ended(receiver)).video).toMatchObject({ width: 64, height: 48 });
  });
});
