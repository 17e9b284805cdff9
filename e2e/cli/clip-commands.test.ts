import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import {
  closeSync,
  mkdirSync,
  openSync,
  readFileSync,
  readSync,
  readdirSync,
  renameSync,
  statSync,
  symlinkSync,
  truncateSync,
  writeFileSync,
} from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { CAPSTAN, capstan, startCapstan, until } from '../support/cli';
import { md5, numberedClip, numbersIn, pcmOf, range, soundClip } from '../support/clips';
import { complaints, probe } from '../support/judge';
import { handMadeAvi, pcmFormat, piece, riff } from '../support/riff-files';
import { scratchFolder } from '../support/scratch';

const NO_FFMPEG = { env: { CAPSTAN_FFMPEG: '/nonexistent' } };
const oneLine = (why: RegExp) => expect.stringMatching(new RegExp(`^capstan: .*${why.source}.*\\n$`));

test('info and export read MJPEG with PCM by content, and need no ffmpeg', async () => {
  const cwd = scratchFolder();
  renameSync(
    await numberedClip(cwd, 'clip.avi', '-c:v mjpeg -metadata title=Lecture', { rate: '30000/1001' }),
    join(cwd, 'clip.mp3'),
  );
  const options = { cwd, ...NO_FFMPEG };
  expect((await capstan(['info', 'clip.mp3', '--json'], options)).json).toMatchObject({
    seconds: expect.closeTo(2.002, 3),
    video: { codec: 'mjpeg', width: 160, height: 96, rate: expect.closeTo(29.97), frames: 60 },
    audio: { codec: 'pcm_s16le', sampleRate: 44_100, channels: 1 },
    tags: { title: 'Lecture' },
    report: null,
  });
  const cut = await capstan(
    ['export', 'clip.mp3', 'cut.AVI', '--from', '10f', '--to', '00:00:01;00', '--json'],
    options,
  );
  expect(cut.json).toMatchObject({ files: [join(cwd, 'cut.AVI')], video: { copied: true, frames: 20 } });
  expect(await numbersIn(join(cwd, 'cut.AVI'))).toEqual(range(10, 30));
  expect((await capstan(['export', 'clip.mp3', 'sound.wav'], options)).stdout).toContain('Sound is copied');
  expect(await complaints(join(cwd, 'sound.wav'))).toEqual([]);
  expect(await capstan(['export', 'clip.mp3', 'film.mp4'], options)).toMatchObject({
    code: 1,
    stderr: oneLine(/ffmpeg was not found/),
  });
});

test('wrong calls and bad files get one line and leave nothing behind', async () => {
  const cwd = scratchFolder();
  await numberedClip(cwd, 'clip.avi', '-c:v mjpeg', { sound: null });
  const before = readFileSync(join(cwd, 'clip.avi'));
  writeFileSync(join(cwd, 'empty.avi'), '');
  writeFileSync(join(cwd, 'text.mp3'), 'No clip at all.\n'.repeat(99));
  writeFileSync(join(cwd, 'huge.avi'), handMadeAvi({ width: 20_000, chunks: [['00db', Buffer.alloc(8)]] }));
  writeFileSync(
    join(cwd, 'strange.avi'),
    handMadeAvi({ compression: 'ZZZZ', chunks: [['00dc', Buffer.alloc(8)]] }),
  );
  symlinkSync('clip.avi', join(cwd, 'link.avi'));
  execFileSync('mkfifo', [join(cwd, 'pipe.avi')]);
  const files = readdirSync(cwd);
  const cases: [string, number, RegExp][] = [
    ['info missing.avi', 1, /no such file/],
    ['info .', 1, /a folder/],
    ['info pipe.avi', 1, /a device or a pipe/],
    ['info empty.avi', 1, /is empty/],
    ['info text.mp3', 1, /not a (video or sound )?clip/],
    ['info huge.avi', 1, /limit is 16384/],
    ['export strange.avi out.mp4', 1, /(ZZZZ|decode)/],
    ['export clip.avi out.wav', 1, /has no sound/],
    ['export clip.avi out.xyz', 2, /End it in one of \.avi/],
    ['export clip.avi out.avi --from soon', 2, /not a time/],
    ['export clip.avi out.avi --from 2 --to 1', 2, /must come after/],
    ['export clip.avi out.avi --from 60', 1, /past the end/],
    ['export clip.avi out.avi --video-codec vp3', 2, /not a video codec/],
    ['export clip.avi out.avi --audio-codec vp3', 2, /not a sound codec/],
    ['export clip.avi nowhere/out.avi', 1, /folder does not exist/],
    ['export clip.avi empty.avi', 1, /already exists/],
    ['export link.avi clip.avi --force', 1, /the clip that is being read/],
    ['repair clip.avi out.wav', 2, /must end in \.avi/],
    ['repair text.mp3 out.avi', 1, /does not begin as an AVI or WAV/],
  ];
  for (const [line, code, why] of cases)
    expect(await capstan(line.split(' '), { cwd }), line).toMatchObject({
      code,
      stdout: '',
      stderr: oneLine(why),
    });
  expect([readdirSync(cwd), readFileSync(join(cwd, 'clip.avi')).equals(before)]).toEqual([files, true]);
  expect((await capstan(['export', 'clip.avi', 'empty.avi', '--force'], { cwd })).code).toBe(0);
});

test('a path is a file name and nothing else', async () => {
  const cwd = join(scratchFolder(), `100% d'été 映画 ${'long'.repeat(50)}`);
  mkdirSync(cwd);
  let name = 'concat:a|b.mkv';
  await numberedClip(cwd, name, '-c:v libx264 -pix_fmt yuv420p', { frames: 5 });
  for (const next of ['-i %d.mp4', 'pipe:1.avi', `http:$(x) ${'n'.repeat(230)}.mp4`]) {
    expect(await capstan(['export', '--', name, next], { cwd }), next).toMatchObject({ code: 0, stderr: '' });
    name = next;
  }
  expect(await numbersIn(join(cwd, name))).toEqual(range(0, 5));
});

test('a local playlist is refused, and what it names is never fetched', async () => {
  let requests = 0;
  const server = createServer((_, response) => response.end(String(requests++))).listen(0, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  const address = `http://127.0.0.1:${(server.address() as AddressInfo).port}/a.ts`;
  const cwd = scratchFolder();
  await soundClip(cwd, 'private.wav', '');
  const lists = {
    'hls.m3u8': `#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXT-X-MEDIA-SEQUENCE:0\n#EXTINF:1,\n${address}\n#EXT-X-ENDLIST\n`,
    'concat.avi': 'ffconcat version 1.0\nfile private.wav\n',
  };
  for (const [name, text] of Object.entries(lists)) {
    writeFileSync(join(cwd, name), text);
    expect(await capstan(['export', name, 'out.wav'], { cwd })).toMatchObject({
      code: 1,
      stderr: oneLine(/it is a playlist/),
    });
  }
  expect(requests).toBe(0);
});

test('Ctrl+C, and a disk that fills, leave nothing behind', async () => {
  const cwd = scratchFolder();
  await numberedClip(cwd, 'clip.avi', '-c:v mjpeg -s 1280x720', { frames: 150 });
  const run = startCapstan(['export', 'clip.avi', 'out.avi', '--video-codec', 'ffv1'], { cwd });
  await until(() => readdirSync(cwd).length > 1, 'the temporary file');
  run.child.kill('SIGINT');
  expect(await run.finished).toMatchObject({ code: 1, stderr: oneLine(/Cancelled/) });

  const limited = () =>
    execFileSync(
      'sh',
      ['-c', 'ulimit -f 500; exec "$@"', 'sh', process.execPath, CAPSTAN, 'export', 'clip.avi', 'out.avi'],
      { cwd, stdio: 'pipe' },
    );
  expect(limited).toThrow(/capstan: Cannot write .*out.avi: the file has reached the largest size/);
  expect(readdirSync(cwd)).toEqual(['clip.avi']);
});

test.for(['avi', 'wav'])(
  'the parts of a split %s recording, joined, hold everything exactly once',
  async (kind) => {
    const cwd = scratchFolder();
    const sound = 'anoisesrc=r=8000:seed=3';
    const whole = await (kind === 'avi'
      ? numberedClip(cwd, 'whole.avi', '-c:v mjpeg', { sound })
      : soundClip(cwd, 'whole.wav', '', `${sound}:d=2.4`));
    for (const [name, from, to] of [
      ['talk', '0', '0.8'],
      ['talk-002', '0.8', '1'],
      ['talk-003', '1', '9'],
    ])
      await capstan(['export', whole, `${name}.${kind}`, '--from', from!, '--to', to!], { cwd });
    const joined = join(cwd, `joined.${kind}`);
    expect(
      (await capstan(['export', `talk-002.${kind}`, joined, '--join'], { cwd, ...NO_FFMPEG })).stdout,
    ).toContain('from 3 parts');
    expect(md5(await pcmOf(joined))).toBe(md5(await pcmOf(whole)));
    if (kind === 'avi') expect(await numbersIn(joined)).toEqual(range(0, 60));

    renameSync(join(cwd, `talk-002.${kind}`), join(cwd, 'away'));
    expect((await capstan(['export', `talk.${kind}`, joined, '--join', '--force'], { cwd })).stderr).toEqual(
      oneLine(/talk-002.*no such file/),
    );
  },
);

test('repair rebuilds what a killed ffmpeg leaves, with its key frames', async () => {
  const cwd = scratchFolder();
  const source = await numberedClip(cwd, 'killed.avi', '-c:v mpeg4 -q:v 3 -g 20 -seekable 0');
  truncateSync(source, Math.floor(statSync(source).size * 0.8));
  const before = md5(readFileSync(source));
  const { json } = await capstan(['repair', source, 'whole.avi', '--json'], { cwd, ...NO_FFMPEG });
  const whole = join(cwd, 'whole.avi');
  expect(json.video.frames).toBeGreaterThan(40);
  expect(json.problems.join()).toContain('cut short');
  expect(await numbersIn(whole)).toEqual(range(0, json.video.frames));
  expect([await complaints(whole), md5(readFileSync(source))]).toEqual([[], before]);
  const flags = String(
    execFileSync('ffprobe', [
      '-v',
      'error',
      '-fflags',
      '+noparse',
      '-select_streams',
      'v',
      '-show_entries',
      'packet=flags',
      '-of',
      'csv',
      whole,
    ]),
  );
  expect(flags.split('\n').flatMap((line, frame) => (line.includes('K') ? [frame] : []))).toEqual([
    0, 20, 40,
  ]);
});

test('repair gives a WAV its true length', async () => {
  const cwd = scratchFolder();
  const samples = Buffer.from(range(0, 8001).map((value) => value % 7));
  writeFileSync(
    join(cwd, 'in.wav'),
    Buffer.concat([
      riff('WAVE', piece('fmt ', pcmFormat(1, 8000, 16)), piece('data', samples.subarray(0, 100))),
      samples.subarray(100),
    ]),
  );
  expect((await capstan(['repair', 'in.wav', 'out.wav'], { cwd })).stdout).toContain(
    'follow the end that the header states',
  );
  expect([await pcmOf(join(cwd, 'out.wav')), await complaints(join(cwd, 'out.wav'))]).toEqual([
    samples.subarray(0, 8000),
    [],
  ]);
});

test('a WAV past 4 GiB is read to its end, and written as RF64', async () => {
  const cwd = scratchFolder();
  const bytes = 2 ** 32 + 6_144_000;
  const head = Buffer.concat([
    riff('WAVE', piece('fmt ', pcmFormat(8, 192_000, 32))),
    piece('data', Buffer.alloc(0), { size: 0xffffffff }),
  ]);
  writeFileSync(join(cwd, 'in.wav'), head);
  truncateSync(join(cwd, 'in.wav'), head.length + bytes - 4);
  writeFileSync(join(cwd, 'in.wav'), 'last', { flag: 'a' });
  expect((await capstan(['export', 'in.wav', 'out.wav'], { cwd })).code).toBe(0);
  const out = join(cwd, 'out.wav');
  const [file, ends] = [openSync(out, 'r'), Buffer.alloc(8)];
  readSync(file, ends, 0, 4, 0);
  readSync(file, ends, 4, 4, statSync(out).size - 4);
  closeSync(file);
  const samples = String(
    execFileSync('ffprobe', ['-v', 'error', '-show_entries', 'stream=duration_ts', '-of', 'csv=p=0', out]),
  );
  expect([String(ends), Number(samples)]).toEqual(['RF64last', bytes / 32]);
  expect((await capstan(['info', out, '--json'])).json).toMatchObject({
    seconds: expect.closeTo(bytes / 6_144_000, 4),
    problems: [],
  });
});

test('a clip that is cut short says so, and exports as far as it goes', async () => {
  const cwd = scratchFolder();
  const source = await numberedClip(cwd, 'cut.mkv', '-c:v libx264 -pix_fmt yuv420p -bf 0');
  truncateSync(source, Math.floor(statSync(source).size * 0.7));
  const run = await capstan(['export', source, 'out.avi'], { cwd });
  expect(run).toMatchObject({ code: 0, stderr: expect.stringContaining('damaged or cut short') });
  const frames = Number((await probe(join(cwd, 'out.avi'))).video.nb_frames);
  expect(frames).toBeGreaterThan(25);
  expect(await numbersIn(join(cwd, 'out.avi'))).toEqual(range(0, frames));
});
