import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect } from 'vitest';
import { PulseRig } from '../rigs/pulse-rig';
import { capstan } from '../support/cli';
import { md5, numberedClip, numbersIn, range } from '../support/clips';
import { complaints, ffmpeg, mediaInfo, packets, probe, soundOf } from '../support/judge';
import { barError, readFrameNumbers, readFrames, readSyncErrorsMs } from '../support/pattern';
import { recordingFor, slotsWithPictures, succeeded, test } from '../support/recording';

const CAMERA = '--video v4l2:/dev/video0';
const HALF_A_FRAME_MS = 1000 / 60;

describe.concurrent('capstan record', () => {
  test.for(['mjpeg', 'yuyv', 'uyvy', 'nv12', 'i420', 'grey', 'rgb', 'bgr', 'bgrx'] as const)(
    'a camera in %s gives a clean file with every frame, upright and in colour',
    async (format, { rig, record, out }) => {
      rig.plug({ formats: [format], sizes: ['62x48'], rowPadding: format === 'mjpeg' ? 0 : 6 });
      if (format === 'mjpeg') rig.plug({ formats: [format], sizes: ['320x240'], noHuffman: true });
      const camera = format === 'mjpeg' ? '--video v4l2:/dev/video1' : CAMERA;
      const report = await succeeded(record(out, `${camera} --audio test --duration 0.5`));
      expect(report).toMatchObject({
        files: [out],
        stopReason: 'duration',
        video: {
          backend: 'v4l2',
          rate: 30,
          slots: 15,
          captured: 15,
          inserted: 0,
          dropped: 0,
          damaged: 0,
          reencoded: 0,
        },
        audio: { samples: 24_000 },
      });
      expect(await complaints(out)).toEqual([]);
      const frames = await readFrames(out);
      expect(frames.map(({ number }) => number)).toEqual(range(0, 15));
      if (format !== 'grey') expect(barError(frames[0]!)).toBeLessThan(12);
    },
  );

  test('the file holds what the camera sent, bit for bit, at its true rate', async ({
    rig,
    record,
    out,
    folder,
  }) => {
    const replay = join(folder, 'sent.mjpeg');
    await ffmpeg('-f', 'lavfi', '-i', 'testsrc2=s=320x240', '-frames:v', '30', '-f', 'mjpeg', replay);
    rig.plug({ replay, formats: ['mjpeg'], sizes: ['320x240'], rates: ['30000/1001'] });
    await succeeded(record(out, `${CAMERA} --audio none --duration 1`));
    expect(md5(await ffmpeg('-i', out, '-c', 'copy', '-f', 'mjpeg', '-'))).toBe(md5(readFileSync(replay)));
    expect((await probe(out)).video).toMatchObject({ r_frame_rate: '30000/1001', nb_frames: '30' });
    expect((await mediaInfo(out)).video.FrameRate).toBe('29.970');
  });

  test('with nothing named, it takes the mode that a person would', async ({ rig, record, out }) => {
    rig.plug({
      formats: ['yuyv', 'mjpeg'],
      sizes: ['3840x2160', '1920x1080', '640x480'],
      rates: [60, 30, 5],
    });
    const { video } = await succeeded(record(out, '--duration 0.2'));
    expect(video).toMatchObject({ width: 1920, height: 1080, rate: 30, codec: 'mjpeg' });
  });

  test('Ctrl+C ends it cleanly, and info shows the report', async ({ record, out }) => {
    const running = record(out, '--video test --mode 320x240 --set title=Lección --set author=Ann');
    await recordingFor(out, 0.5);
    running.child.kill('SIGINT');
    const report = await succeeded(running);
    expect(report.stopReason).toBe('user');
    const { format, video } = await probe(out);
    expect(Number(video.nb_frames)).toBe(report.video.slots);
    expect(format.tags).toMatchObject({
      title: 'Lección',
      artist: 'Ann',
      date: expect.stringMatching(/^20/),
    });
    expect((await capstan(['info', out, '--json'])).json.report.video).toEqual(report.video);
  });

  test('sound alone goes to WAV, in the format and at the levels asked for', async ({ record, folder }) => {
    const out = join(folder, 'a.wav');
    const format = '--set sampleRate=44100 --set bitsPerSample=24 --set rightLevel=50';
    await succeeded(record(out, `--audio test --duration 1.2 ${format}`));
    expect(await complaints(out)).toEqual([]);
    expect((await probe(out)).audio).toMatchObject({
      codec_name: 'pcm_s24le',
      sample_rate: '44100',
      duration_ts: 52_920,
    });
    const sound = await soundOf(out);
    const peak = (channel: number) =>
      sound.reduce((most, sample, at) => (at % 2 === channel ? Math.max(most, sample) : most), 0);
    expect(peak(1) / peak(0)).toBeCloseTo(0.5, 2);
  });

  test.for(['mjpeg', 'ffv1', 'utvideo', 'h264'])(
    'compressed with %s, each frame keeps its slot',
    async (codec, { rig, record, out }) => {
      rig.plug({ formats: ['yuyv'], sizes: ['320x240'], lost: [10, 11] });
      const report = await succeeded(record(out, `${CAMERA} --duration 1 --set videoCodec=${codec}`));
      expect(report.video).toMatchObject({ slots: 30, captured: 28, lost: 2 });
      expect((await probe(out)).video.codec_name).toBe(codec);
      expect(await complaints(out)).toEqual([]);
      expect(await slotsWithPictures(out)).toEqual([...range(0, 10), ...range(12, 30)]);
    },
  );

  test.for(['ffv1', 'utvideo'])('%s is lossless', async (codec, { record, folder, out }) => {
    const clip = await numberedClip(folder, 'raw.avi', '-c:v rawvideo -pix_fmt yuyv422', { frames: 10 });
    await succeeded(record(out, `--video file:${clip} --set videoCodec=${codec}`));
    const pixels = (path: string) => ffmpeg('-i', path, '-pix_fmt', 'yuv422p', '-f', 'rawvideo', '-');
    expect(md5(await pixels(out))).toBe(md5(await pixels(clip)));
  });

  test('a clip plays as a camera, with its own sound, until it ends', async ({ record, folder, out }) => {
    const clip = await numberedClip(folder, 'clip.avi', '-c:v mjpeg', { frames: 25 });
    const report = await succeeded(record(out, `--video file:${clip}`));
    expect(report.stopReason).toBe('end-of-source');
    expect(await packets(out, 'v')).toEqual(await packets(clip, 'v'));
    expect(Math.max(...(await soundOf(out)).subarray(20_000, 30_000))).toBeGreaterThan(0.05);
  });

  test('--every makes a time-lapse', async ({ rig, record, out }) => {
    rig.plug();
    await succeeded(record(out, `${CAMERA} --every 0.5 --duration 2`));
    expect(await readFrameNumbers(out)).toEqual([0, 15, 30, 45]);
    expect(await probe(out)).toMatchObject({ video: { r_frame_rate: '30/1' }, audio: undefined });
  });

  test.for(['-f.avi', 'concat:x.avi', 'a b/第一 ®"; $(x).avi', `${'long/'.repeat(60)}a.avi`])(
    'a path is a file name and nothing else: %s',
    async (name, { record, folder }) => {
      mkdirSync(join(folder, name, '..'), { recursive: true });
      const options = '--video test --mode 320x240:yuy2 --duration 0.2 --set videoCodec=ffv1';
      await succeeded(record(name, options, { cwd: folder }));
      expect((await probe(join(folder, name))).video.nb_frames).toBe('6');
    },
  );

  test('an existing file is replaced only with --force', async ({ record, out }) => {
    writeFileSync(out, 'precious');
    const refused = await record(out, '--video test --duration 0.2').finished;
    expect([refused.code, readFileSync(out, 'utf8')]).toEqual([1, 'precious']);
    expect(refused.stderr).toMatch(/already exists.*--force/);
    await succeeded(record(out, '--video test --duration 0.2 --force'));
    expect((await probe(out)).video.nb_frames).toBe('6');
  });

  test.for<[string, string, number, RegExp]>([
    ['a.avi', '--video v4l2:/dev/video9', 1, /\/dev\/video9.*capstan devices/],
    ['a.avi', '--video test --audio pulse:nothing', 1, /nothing|sound server/i],
    ['a.avi', `${CAMERA} --mode 123x45`, 1, /123x45.*320x240/],
    ['a.avi', '--video v4l2:/dev/video1', 1, /in use|busy/i],
    ['a.avi', '--video v4l2:/dev/video2', 1, /permission|allowed/i],
    ['a.avi', '--video file:/etc/passwd', 1, /passwd/],
    ['missing/a.avi', '--video test', 1, /folder/],
    ['/proc/a.avi', '--video test', 1, /\/proc/],
    ['a.avi', '--video test --set videoCodec=h264', 1, /ffmpeg/],
    ['a.mp4', '--video test', 2, /\.avi/],
    ['a.avi', '--video test --mode big', 2, /1280x720/],
    ['a.avi', '--video test --duration -1', 2, /seconds/],
    ['a.avi', '--video test --set dwIndexSize=5', 2, /dwIndexSize.*1800 to 324000/],
    ['a.avi', '--video test --set fMCIControl=1', 2, /fMCIControl/],
  ])(
    '%s %s is refused in one line, and leaves nothing',
    async ([name, options, code, message], { rig, record, folder }) => {
      for (const settings of [{}, { busy: true }, { denied: true }]) rig.plug(settings);
      const env = options.includes('h264') ? { CAPSTAN_FFMPEG: '/nonexistent' } : {};
      const run = await record(name, options, { cwd: folder, env }).finished;
      expect(run.stderr.trim().split('\n')).toEqual([expect.stringMatching(message)]);
      expect([run.code, readdirSync(folder)]).toEqual([code, []]);
    },
  );
});

describe('flash against beep, through PulseAudio', () => {
  test.for([
    ['the addon', {}, 'v4l2', 0, HALF_A_FRAME_MS],
    ['the addon, with the sound moved by 200 ms', {}, 'v4l2', 200, HALF_A_FRAME_MS],
    ['the ffmpeg fallback', { CAPSTAN_ADDON: 'off' }, 'ffmpeg', 0, 3 * HALF_A_FRAME_MS],
  ] as const)('%s', async ([, env, backend, offsetMs, toleranceMs], { rig, record, out, onTestFinished }) => {
    const pulse = await PulseRig.start();
    onTestFinished(() => pulse.close());
    await pulse.startBeeps();
    rig.plug();
    const options = `--duration 3.3 --set soundOffsetMs=${offsetMs}`;
    const running = record(out, options, { env: { ...pulse.env, ...env } });
    expect((await succeeded(running)).video).toMatchObject({ backend, slots: 99, inserted: 0 });
    expect(running.output.stderr.includes('Using ffmpeg')).toBe(backend === 'ffmpeg');
    const errors = await readSyncErrorsMs(out);
    expect(errors.length).toBeGreaterThanOrEqual(2);
    for (const error of errors) expect(Math.abs(error - offsetMs)).toBeLessThan(toleranceMs);
  });
});

describe.concurrent('the other commands', () => {
  test('doctor says what it found, and how to get what it did not', async () => {
    expect((await capstan(['doctor', '--json'])).json).toMatchObject({
      electron: { path: expect.stringContaining('electron'), version: expect.stringMatching(/^\d+\./) },
      ffmpeg: { path: expect.stringContaining('ffmpeg'), version: expect.any(String) },
      addon: { loaded: true },
      speakers: expect.any(Number),
    });
    const lacking = await capstan(['doctor'], { env: { CAPSTAN_FFMPEG: '/nonexistent' } });
    expect(lacking.stdout + lacking.stderr).toMatch(/CAPSTAN_FFMPEG/);
  });

  test('devices lists cameras by their whole names', async ({ rig }) => {
    const { id } = rig.plug({ name: 'Cam® 摄像头: "A"' });
    const { stdout } = await capstan(['devices'], { env: rig.env });
    expect(stdout).toContain('Cam® 摄像头: "A"');
    expect(stdout).toContain(id);
  });

  test.for(['png', 'jpg', 'bmp'])('grab saves a %s', async (extension, { rig, folder }) => {
    rig.plug({ noHuffman: true });
    const out = join(folder, `a.${extension}`);
    expect((await capstan(['grab', out], { env: rig.env })).code).toBe(0);
    const [frame] = await readFrames(out);
    expect([frame!.number === null, barError(frame!) < 12]).toEqual([false, true]);
  });

  test('grab applies what the window remembered for the camera', async ({ rig, folder }) => {
    const camera = rig.plug({ card: true });
    const env = { ...rig.env, CAPSTAN_HOME: folder };
    const [{ stableKey }] = (await capstan(['devices', '--json'], { env })).json.cameras;
    const settings = { version: 1, cameras: { [stableKey]: { source: { input: '1' } } } };
    writeFileSync(join(folder, 'settings.json'), JSON.stringify(settings));
    expect((await capstan(['grab', join(folder, 'a.png')], { env })).code).toBe(0);
    expect(camera.log()).toContain('input 1');
  });

  test('a recording exports to AVI and WAV with nothing changed', async ({ record, folder, out }) => {
    const clip = await numberedClip(folder, 'clip.avi', '-c:v mjpeg', { frames: 20 });
    await succeeded(record(out, `--video file:${clip}`));
    for (const name of ['b.avi', 'b.wav']) {
      expect((await capstan(['export', out, join(folder, name)])).code).toBe(0);
      expect(await complaints(join(folder, name))).toEqual([]);
      expect(await soundOf(join(folder, name))).toEqual(await soundOf(out));
    }
    expect(await numbersIn(join(folder, 'b.avi'))).toEqual(range(0, 20));
  });
});
