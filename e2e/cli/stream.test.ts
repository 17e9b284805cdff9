import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect } from 'vitest';
import { portOf } from '../rigs/wire';
import { ffmpeg, packets, probe, soundOf } from '../support/judge';
import { barError, readFrames, readSyncErrorsMs } from '../support/pattern';
import { pause, recordingFor, slotsWithPictures } from '../support/recording';
import {
  childrenOf,
  ended,
  expectPlayable,
  freePort,
  interrupt,
  printed,
  said,
  SMALL,
  test,
} from '../support/streaming';

describe.concurrent('send and receive', () => {
  test('a clip arrives whole and bit for bit, unreadable on the way, and leaves no file behind', async ({
    folder,
    out,
    send,
    receive,
    wire,
  }) => {
    const clip = join(folder, 'clip.avi');
    await ffmpeg(
      ...'-f lavfi -i testsrc2=s=320x240:r=30000/1001:d=1.5 -f lavfi -i anoisesrc=d=1.6:r=44100:seed=1 -c:v mjpeg -c:a pcm_s16le'.split(
        ' ',
      ),
      clip,
    );
    const sender = await send(`--video file:${clip}`);
    expect(sender.link).toMatch(/^capstan:\/\/127\.0\.0\.1:\d+\/[\da-f]{32}$/);
    const network = await wire(sender.link);
    const report = await ended(receive(network.link, `--record ${out}`));
    await ended(sender);

    expect(report).toMatchObject({
      files: [out],
      stopReason: 'end-of-source',
      video: { backend: 'stream', slots: 45, captured: 45, lost: 0 },
    });
    expect(await packets(out, 'v')).toEqual(await packets(clip, 'v'));
    expect((await probe(out)).video.r_frame_rate).toBe('30000/1001');
    const [sent, received] = [await soundOf(clip), await soundOf(out)];
    expect(
      Buffer.from(received.slice(0, 60_000).buffer).equals(Buffer.from(sent.slice(0, 60_000).buffer)),
    ).toBe(true);
    const overheard = Buffer.concat(network.carried);
    expect(overheard.length).toBeGreaterThan(statSync(clip).size);
    for (const text of ['Lavc', 'mjpeg', sender.link.slice(-32)])
      expect(overheard.includes(text)).toBe(false);
    expect(readdirSync(folder).sort()).toEqual(['a.avi', 'clip.avi']);
  });

  test('a silent RGB clip, top row first, arrives exact and without the microphone', async ({
    folder,
    out,
    send,
    receive,
  }) => {
    const clip = join(folder, 'clip.avi');
    await ffmpeg(...'-f lavfi -i testsrc=s=161x121:d=0.2 -c:v rawvideo -pix_fmt bgr24'.split(' '), clip);
    const sender = await send(`--video file:${clip}`, { env: { CAPSTAN_AUDIO: 'test' } });
    const report = await ended(receive(sender.link, `--record ${out}`));
    expect(report.audio.backend).toBe('none');
    const pixels = async (path: string) =>
      String(await ffmpeg('-i', path, ...'-map v -pix_fmt rgb24 -f md5 -'.split(' ')));
    expect(await pixels(out)).toBe(await pixels(clip));
  });

  test('H.264 is encoded once for all, and a late joiner starts clean and in step', async ({
    folder,
    out,
    send,
    receive,
  }) => {
    const sender = await send('--video-codec h264 --bitrate 400');
    const firstOut = join(folder, 'first.avi');
    const first = receive(sender.link, `--record ${firstOut}`);
    await printed(sender, 'joined');
    await pause(700);
    const late = receive(sender.link, `--record ${out} --duration 2.5`);
    await recordingFor(out, 0);
    expect(childrenOf(sender).filter((command) => command.includes('libx264'))).toHaveLength(1);
    const report = await ended(late);
    expect(report).toMatchObject({
      video: { codec: 'h264', slots: 75, damaged: 0 },
      stream: { codec: 'H.264' },
    });
    expect(report.stream.bitsPerSecond).toBeLessThan(700_000);
    expect((await slotsWithPictures(out)).length).toBeGreaterThan(65);
    expect(barError((await readFrames(out))[0]!)).toBeLessThan(16);
    const errors = await readSyncErrorsMs(out);
    expect(errors.length).toBeGreaterThan(0);
    for (const error of errors) expect(Math.abs(error)).toBeLessThan(10);
    await interrupt(first);
    // Two encodings that began apart would not agree, so both files hold the sender's own packets.
    const [early, later] = [await packets(firstOut, 'v'), await packets(out, 'v')].map((all) =>
      all.map(({ md5 }) => md5),
    );
    expect(later!.filter((md5) => early!.includes(md5)).length).toBeGreaterThan(55);
    await expectPlayable(out);
  });

  test('a recording of H.264 is split by size only at key frames', async ({ folder, out, send, receive }) => {
    const clip = join(folder, 'clip.avi');
    await ffmpeg(
      ...'-f lavfi -i testsrc=s=160x120:d=1.6 -f lavfi -i sine=r=96000:d=1.6 -ac 4 -c:v mjpeg -c:a pcm_s16le'.split(
        ' ',
      ),
      clip,
    );
    const sender = await send(`--video file:${clip} --video-codec h264`);
    const { files } = await ended(receive(sender.link, `--record ${out} --set splitMegabytes=1`));
    expect(files.length).toBeGreaterThan(1);
    for (const file of files) await expectPlayable(file);
  });

  test('H.263 letterboxes a wide picture into 4CIF', async ({ out, send, receive }) => {
    const sender = await send('--video test --mode 640x360@15:rgb24 --audio none --video-codec h263');
    const report = await ended(receive(sender.link, `--record ${out} --duration 0.5`));
    expect(report).toMatchObject({
      video: { codec: 'h263', width: 704, height: 576 },
      audio: { samples: 0 },
      stream: { codec: 'H.263' },
    });
    await expectPlayable(out);
    expect((await probe(out)).video.display_aspect_ratio).toBe('4:3');
    const column = await ffmpeg(
      '-i',
      out,
      ...'-frames:v 1 -vf format=gray,crop=1:576:20:0 -f rawvideo -'.split(' '),
    );
    // 16:9 in 4:3 leaves an eighth of the height above and below.
    expect(column.findIndex((level) => level > 60)).toBe(72);
    expect(Math.max(...column.subarray(576 - 64))).toBeLessThan(8);
  });

  test('a wrong link gets nothing; a viewer can be dropped, and the link changed', async ({
    folder,
    out,
    send,
    receive,
  }) => {
    const sender = await send('', { args: ['--name', 'Hall\x1b[2J\u202e 1'] });
    const wrong = receive(
      sender.link.replace(/.$/, (last) => (last === '0' ? '1' : '0')),
      `--record ${out}`,
    );
    expect((await ended(wrong, 1)).video.captured).toBe(0);
    expect(wrong.output.stderr).toMatch(
      /^capstan: The sender at [\d.:]+ refused the link: its key is wrong.*\n$/,
    );
    expect(readdirSync(folder)).toEqual([]);

    const [dropped, other] = [receive(sender.link, '--name Ada'), receive(sender.link, '--name Bo')];
    await printed(sender, 'joined', 2);
    sender.child.stdin.write('viewers\n');
    const { viewers } = await printed(sender, 'viewers');
    expect(viewers.map(({ name }: { name: string }) => name).sort()).toEqual(['Ada', 'Bo']);
    sender.child.stdin.write(`drop ${viewers.find(({ name }: { name: string }) => name === 'Ada').id}\n`);
    await ended(dropped, 1);
    expect(dropped.output.stderr).toContain('Hall [2J  1 has dropped this viewer');
    expect(other.child.exitCode).toBeNull();

    sender.child.stdin.write('new-link\n');
    const { link } = await printed(sender, 'link', 2);
    await ended(other, 1);
    const [old, current] = [receive(sender.link), receive(link, '--duration 0.2')];
    await ended(old, 1);
    expect(old.output.stderr).toContain('refused the link');
    expect((await ended(current)).video.captured).toBeGreaterThan(0);
    await interrupt(sender);
  });

  test('a receiver that listens outlives its senders, and follows their size and sound', async ({
    out,
    run,
    receive,
  }) => {
    const receiver = receive('', `--listen 127.0.0.1:0 --record ${out}`);
    const { link } = await printed(receiver, 'link');
    const replaced = run(`send --to ${link} ${SMALL}`);
    await recordingFor(out, 0.3);
    await ended(
      run(
        `send --to ${link} --video test --mode 160x120@15:yuy2 --set sampleRate=32000 --set channels=1 --duration 2.3`,
      ),
    );
    await ended(replaced, 1);
    expect(replaced.output.stderr).toContain("Another sender has taken this one's place");
    await said(receiver, /Waiting for the next sender/);

    const { files } = await interrupt(receiver);
    const probed = await Promise.all(files.map(probe));
    expect(probed.map(({ video, audio }) => [video.width, video.codec_name, audio.sample_rate])).toEqual([
      [320, 'mjpeg', '48000'],
      [160, 'rawvideo', '48000'],
    ]);
    await Promise.all(files.map(expectPlayable));
    const errors = await readSyncErrorsMs(files[1]);
    expect(errors.length).toBeGreaterThan(0);
    for (const error of errors) expect(Math.abs(error)).toBeLessThan(33);
  });

  test('exact pictures that follow H.264 of the same size go to a new file, and stay exact', async ({
    folder,
    out,
    run,
    receive,
  }) => {
    const clip = join(folder, 'clip.avi');
    await ffmpeg(...'-f lavfi -i testsrc=s=160x120:d=0.2 -c:v rawvideo -pix_fmt yuv420p'.split(' '), clip);
    const receiver = receive('', `--listen 127.0.0.1:0 --record ${out}`);
    const { link } = await printed(receiver, 'link');
    for (const codec of ['h264', 'copy'])
      await ended(run(`send --to ${link} --video file:${clip} --video-codec ${codec}`));
    await said(receiver, /(Waiting for the next sender[^]*){2}/);
    const { files } = await interrupt(receiver);
    expect(files).toHaveLength(2);
    expect(await packets(files[1], 'v')).toEqual(await packets(clip, 'v'));
  });

  test('with a key file the link stays, and viewers wait for the next sender', async ({
    folder,
    out,
    send,
    receive,
  }) => {
    const keyFile = join(folder, 'key');
    const first = await send(`--key-file ${keyFile}`);
    expect(statSync(keyFile).mode & 0o777).toBe(0o600);
    const receiver = receive(first.link, `--record ${out}`);
    await recordingFor(out, 0);
    await interrupt(first);
    writeFileSync(keyFile, `\ufeff${readFileSync(keyFile, 'utf8').trim().toUpperCase()}\r\n`);
    const second = await send(`--key-file ${keyFile} --listen 127.0.0.1:${portOf(first.link)}`);
    expect(second.link).toBe(first.link);
    await said(receiver, /has stopped sending\. Reconnecting[^]*Receiving from/);
    await pause(500);
    const report = await interrupt(receiver);
    expect(report.files).toEqual([out]);
    const gap = report.gaps.find(({ track }: { track: string }) => track === 'video');
    expect((await readFrames(out)).at(-1)!.seconds).toBeGreaterThan(gap.startSeconds + gap.seconds);
  });

  test('a link is a camera for the other commands too', async ({ folder, out, send, run }) => {
    const { link } = await send();
    const still = join(folder, 'a.png');
    const [report] = await Promise.all([
      ended(run(`record ${out} --video ${link} --duration 0.5 --json`)),
      ended(run(`grab ${still} --json --video ${link}`)),
    ]);
    expect(report).toMatchObject({ video: { backend: 'stream', slots: 15 }, audio: { backend: 'stream' } });
    expect((await readFrames(still))[0]!.number).not.toBeNull();
  });

  test('wrong calls and failures get one line each', async ({ out, run, send }) => {
    const { link } = await send('--video test --mode 32x32@1');
    const nobody = link.replace(/:\d+\//, `:${await freePort()}/`);
    writeFileSync(out, 'kept');
    const cases: [string, number, RegExp][] = [
      ['receive --no-window', 2, /Give the link/],
      [`receive --no-window ${link.slice(0, -1)}`, 1, /cut short/],
      [`receive --no-window ${nobody}`, 1, /nothing is listening there/],
      [`receive --no-window ${link} --record ${out}`, 1, /exists already/],
      [`send ${SMALL} --to ${link}`, 2, /belongs to a sender/],
      [`send ${SMALL} --listen 127.0.0.1:${portOf(link)}`, 1, /another program is using that port/],
      [`send ${SMALL} --listen 127.0.0.1:0 --bitrate 500`, 2, /--bitrate needs/],
    ];
    for (const [line, code, message] of cases) {
      const { stderr, code: exit } = await run(line).finished;
      expect([line, exit, stderr.trimEnd().split('\n')]).toEqual([
        line,
        code,
        [expect.stringMatching(message)],
      ]);
      expect(stderr).not.toContain(link.slice(-32, -1));
    }
    expect(readFileSync(out, 'utf8')).toBe('kept');
  });
});
