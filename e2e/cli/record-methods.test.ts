import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect } from 'vitest';
import { PULSE_RATE, PulseRig } from '../rigs/pulse-rig';
import { capstan, startCapstan, until } from '../support/cli';
import { md5, numberedClip, numbersIn, range, soundClip } from '../support/clips';
import { complaints, ffmpeg, mediaInfo, probe } from '../support/judge';
import { findBeeps, readBeeps, readFlashes, readFrameNumbers, readSyncErrorsMs } from '../support/pattern';
import { pause, recordingFor, slotsWithPictures, succeeded, test } from '../support/recording';

const SMALL = { sizes: ['320x240'] };
const said = (running: ReturnType<typeof startCapstan>, text: string) =>
  until(() => running.output.stderr.includes(text), `"${text}"`);

/** Settings for a camera that sends these numbered pictures, made by `filter`, round and round. */
async function replaying(folder: string, filter: string, frames: number) {
  const replay = await numberedClip(folder, 'sent.mjpeg', '-q:v 3 -pix_fmt yuvj422p', {
    frames,
    rate: '30',
    size: '320x240',
    filter,
    sound: null,
  });
  return { ...SMALL, formats: ['mjpeg' as const], replay };
}

describe.concurrent('methods of recording', () => {
  test('pre-record begins before Enter, with sound and no seam', async ({ rig, record, out }) => {
    rig.plug(SMALL);
    const running = record(out, '--pre-record 2 --duration 3.2');
    await said(running, 'Press Enter');
    await pause(3500);
    expect(existsSync(out)).toBe(false);
    running.child.stdin.write('\n');
    const report = await succeeded(running);
    const waitedFrames = 3.5 * 30;
    expect(report).toMatchObject({ gaps: [], audio: { samples: 3.2 * 48_000, inserted: 0 } });
    expect(await slotsWithPictures(out)).toEqual(range(0, 96));
    const [first] = await readFrameNumbers(out);
    expect(first).toBeGreaterThan(waitedFrames - 75);
    expect(first).toBeLessThan(waitedFrames - 15);
    const errors = await readSyncErrorsMs(out);
    expect(errors.map((error) => Math.abs(error) < 1000 / 60).slice(0, 3)).toEqual([true, true, true]);
  });

  test('a time-lapse goes on in its file when the camera is back, under another id', async ({
    rig,
    record,
    out,
  }) => {
    const camera = rig.plug({ ...SMALL, port: 'desk', unplugAt: 20 });
    const running = record(out, '--every 0.5 --play-rate 12 --duration 7');
    await said(running, 'no picture');
    expect(running.output.stderr).toContain('7 s makes 14 frames, which play for 1.17 s');
    rig.plug({ ...SMALL, port: 'desk' });
    const { files, video, gaps } = await succeeded(running);
    expect([files, video.slots, gaps.length, camera.isOn()]).toEqual([[out], 14, 1, false]);
    const numbers = await readFrameNumbers(out);
    expect([...numbers.slice(0, 2), numbers.at(-1)! - numbers.at(-2)!]).toEqual([0, 15, 15]);
    expect((await probe(out)).video).toMatchObject({ r_frame_rate: '12/1', nb_frames: '14' });
  });

  test.for(['-c:v rawvideo -pix_fmt yuv420p', '-c:v mjpeg -q:v 2'])(
    'averaging lowers the noise of %s',
    async (coding, { record, folder, out }) => {
      const clip = join(folder, 'noise.avi');
      await ffmpeg(
        '-f',
        'lavfi',
        '-i',
        'color=gray:s=64x48:r=25:d=3,noise=alls=60:allf=t',
        ...coding.split(' '),
        clip,
      );
      const { video } = await succeeded(record(out, `--video file:${clip} --every 1 --average 9`));
      const spread = async (path: string) => {
        const grey = await ffmpeg('-i', path, '-frames:v', '2', '-pix_fmt', 'gray', '-f', 'rawvideo', '-');
        return grey.reduce((sum, level) => sum + Math.abs(level - 128), 0);
      };
      expect(video.captured).toBe(3);
      expect(await spread(out)).toBeLessThan(0.45 * (await spread(clip)));
    },
  );

  test.for([
    ['mjpeg', 'copy'],
    ['yuyv', 'ffv1'],
  ] as const)(
    'stop-motion from %s as %s: take, undo, be killed, carry on',
    async ([format, codec], { rig, folder, out }) => {
      rig.plug({ formats: [format], sizes: ['640x480', '320x240'] });
      writeFileSync(join(folder, 'preset'), `videoCodec = ${codec}`);
      const begin = ['--mode', '320x240', '--play-rate', '8', '--preset', join(folder, 'preset')];
      const first = startCapstan(['stop-motion', out, ...begin], { env: rig.env });
      first.child.stdin.write('   ');
      await said(first, 'Frame 3');
      const taken = await readFrameNumbers(out);
      first.child.stdin.write('u');
      await said(first, 'Back to frame 2');
      first.child.kill('SIGKILL');
      await first.finished;
      expect(await readFrameNumbers(out)).toEqual(taken.slice(0, 2));
      expect(new Set(taken).size).toBe(3);

      const carryOn = (keys: string, ...args: string[]) => {
        const { child, finished } = startCapstan(['stop-motion', out, '--json', ...args], { env: rig.env });
        child.stdin.end(keys);
        return finished;
      };
      const wrong = await carryOn(' ', '--mode', '640x480');
      expect([wrong.code, wrong.stderr]).toEqual([2, expect.stringContaining('320 × 240')]);
      expect((await carryOn('\n\nq ')).json.video).toMatchObject({ slots: 4, captured: 4 });
      expect((await readFrameNumbers(out)).slice(0, 2)).toEqual(taken.slice(0, 2));
      expect((await probe(out)).video).toMatchObject({
        nb_read_packets: '4',
        nb_frames: '4',
        r_frame_rate: '8/1',
      });
      expect(await complaints(out)).toEqual([]);
    },
  );

  test('a lossless film takes no frame that its header cannot decode', async ({ out }) => {
    const take = async (format: string) => {
      const options = ['--video', 'test', '--mode', `320x240:${format}`, '--set', 'videoCodec=ffv1'];
      const { child, finished } = startCapstan(['stop-motion', out, ...options]);
      child.stdin.end(' ');
      return (await finished).code;
    };
    expect([await take('rgb24'), await take('yuy2'), await take('rgb24')]).toEqual([0, 2, 0]);
    expect(await readFrameNumbers(out)).toHaveLength(2);
  });

  test('stop-motion leaves any other recording alone', async ({ record, out }) => {
    await succeeded(record(out, '--video test --duration 0.1'));
    const before = md5(readFileSync(out));
    const { code, stderr } = await capstan(['stop-motion', out, '--video', 'test']);
    expect([code, stderr, md5(readFileSync(out))]).toEqual([
      1,
      expect.stringContaining('not one of'),
      before,
    ]);
  });

  test('three cameras keep one clock, and go on when one is unplugged', async ({
    rig,
    record,
    out,
    folder,
  }) => {
    const cameras = [{}, { clockPpm: 20_000 }, {}].map((more) => rig.plug({ ...SMALL, ...more }));
    const running = record(out, `${cameras.map(({ id }) => `--video ${id}`).join(' ')} --duration 4`);
    await recordingFor(join(folder, 'a-camera3.avi'), 1.4);
    cameras[2]!.unplug();
    const run = await running.finished;
    expect([run.code, run.stderr]).toEqual([
      1,
      expect.stringMatching(/Camera 3: .*unplugged.*The others go on/),
    ]);
    expect(run.json.files).toEqual([1, 2, 3].map((number) => join(folder, `a-camera${number}.avi`)));
    const [steady, fast] = run.json.cameras;
    expect(steady.video).toMatchObject({ slots: 120, captured: 120, dropped: 0 });
    expect(fast.video).toMatchObject({ slots: 120, inserted: 0, dropped: expect.toBeOneOf([2, 3]) });
    const flashes = await Promise.all(run.json.files.map(readFlashes));
    for (const own of flashes as number[][]) {
      const apart = own.map((flash) => Math.abs(flash - flashes[0][0] - Math.round(flash - flashes[0][0])));
      expect([own.length > 0, Math.max(...apart) < 1.01 / 30]).toEqual([true, true]);
    }
    const [one, two] = await Promise.all(run.json.files.slice(0, 2).map(readBeeps));
    expect(two[0]).toBeCloseTo(one[0], 2);
  });

  test('a countdown, then a stop by size', async ({ rig, record, out }) => {
    rig.plug({ ...SMALL, formats: ['yuyv'] });
    const report = await succeeded(record(out, '--countdown 1.5 --max-size 3'));
    expect([report.stopReason, report.video.dropped, await complaints(out)]).toEqual(['size', 0, []]);
    expect(statSync(out).size).toBeGreaterThan(2.6e6);
    expect(statSync(out).size).toBeLessThanOrEqual(3e6);
    expect((await readFrameNumbers(out))[0]).toBeGreaterThan(30);
  });

  test('a start at a time of day', async ({ record, out }) => {
    const at = new Date(Math.ceil(Date.now() / 1000 + 7) * 1000);
    const running = record(out, '--video test --duration 0.1', {
      args: ['--start-at', at.toLocaleString('sv')],
    });
    await recordingFor(out, 0);
    expect(Date.now()).toBeGreaterThanOrEqual(+at);
    expect((await succeeded(running)).video.slots).toBe(3);
  });

  test('a start on motion keeps the second before it', async ({ rig, record, out, folder }) => {
    rig.plug(await replaying(folder, 'tpad=start=120:start_mode=clone', 90));
    await succeeded(record(out, '--start-on motion --pre-record 1 --duration 2'));
    const numbers = await numbersIn(out);
    const still = numbers.lastIndexOf(0);
    expect([still > 3, still <= 30]).toEqual([true, true]);
    expect(numbers.slice(still)).toEqual(range(0, 60 - still));
  });

  test('a start on sound does too', async ({ record, folder }) => {
    const clip = await soundClip(folder, 'in.wav', '', "aevalsrc='0.5*sin(6000*t)*gt(t,2.5)':s=48000:d=5");
    const out = join(folder, 'a.wav');
    await succeeded(record(out, `--audio file:${clip} --start-on sound --pre-record 1 --duration 2`));
    expect(await readBeeps(out)).toEqual([expect.closeTo(1, 1)]);
  });

  test('a silent camera is told of while a start is waited for', async ({ rig, record, out }) => {
    rig.plug({ ...SMALL, absent: ['5-'] });
    await said(record(out, '--start-on motion'), 'has sent no picture');
  });

  test('a clip that ends before the start says so', async ({ record, out, folder }) => {
    const clip = await soundClip(folder, 'in.wav', '', 'anullsrc=d=0.5');
    const { code, stderr } = await record(out, `--video none --audio file:${clip} --start-on sound`).finished;
    expect([code, stderr]).toEqual([1, expect.stringContaining('before the recording began')]);
  });

  test.for(['blank', 'absent'])(
    'a stop when the picture is %s',
    async (fault, { rig, record, out, folder }) => {
      rig.plug(
        fault === 'blank'
          ? await replaying(folder, 'tpad=stop=300:color=blue', 45)
          : { ...SMALL, absent: ['45-'] },
      );
      const { stopReason, seconds } = await succeeded(record(out, '--stop-on-signal-loss 2'));
      expect([stopReason, seconds > 3, seconds < 8]).toEqual(['signal-lost', true, true]);
    },
  );

  test.for([
    ['720x480@29.97', 'BFF'],
    ['720x576@25', 'TFF'],
  ])('the tape preset at %s is lossless, 4:3 and %s', async ([mode, order], { record, out }) => {
    await succeeded(record(out, `--video test --mode ${mode}:yuy2 --preset tape --duration 0.2`));
    expect(await probe(out)).toMatchObject({
      video: { codec_name: 'ffv1', pix_fmt: 'yuv422p', display_aspect_ratio: '4:3' },
      audio: { sample_rate: '48000' },
    });
    expect((await mediaInfo(out)).video).toMatchObject({ ScanType: 'Interlaced', ScanOrder: order });
  });

  test('H.264 keeps the fields of a tape, and says what its colours are', async ({ record, out }) => {
    const options = '--mode 720x480@29.97:rgb24 --preset tape --set videoCodec=h264 --duration 0.2';
    await succeeded(record(out, `--video test ${options}`));
    expect((await probe(out)).video).toMatchObject({ field_order: 'bb', color_space: 'smpte170m' });
  });

  test('--monitor plays the input, and clipping is warned of', async ({ record, folder, onTestFinished }) => {
    const pulse = await PulseRig.start();
    onTestFinished(() => pulse.close());
    const speaker = await pulse.listen();
    const options = '--audio test --monitor --duration 3 --preset tape --set leftLevel=400';
    const running = record(join(folder, 'a.wav'), options, { env: pulse.env });
    await succeeded(running);
    expect(findBeeps(await speaker.stop(), PULSE_RATE).length).toBeGreaterThanOrEqual(2);
    expect(running.output.stderr).toContain('The sound is clipping');
  });

  test.for<[string, RegExp]>([
    ['--video test --video test', /chosen twice/],
    ['--start-at 00:00', /in the past/],
    ['--pre-record 10 --duration 5', /nothing after it/],
    ['--pre-record 61', /from 0 to 60/],
    ['--video test --mode 4096x4096@240:rgb32 --pre-record 60', /of memory/],
    ['--start-on sound --audio none', /needs a microphone/],
    ['--every 0.1 --average 10', /longer interval/],
    ['--average 2', /--every/],
    ['--sensitivity 5', /--start-on/],
    ['--countdown 3 --start-on motion', /cannot be used with/],
    ['--monitor --audio none', /microphone/],
  ])('%s is refused before anything begins', async ([options, message], { rig, record, out, folder }) => {
    const camera = rig.plug();
    const { code, stderr } = await record(out, options).finished;
    expect([code, stderr, readdirSync(folder)]).toEqual([2, expect.stringMatching(message), []]);
    expect(camera.log().filter((line) => line.startsWith('start'))).toEqual([]);
  });
});
