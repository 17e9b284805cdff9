import { existsSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect } from 'vitest';
import { capstan, until } from '../support/cli';
import { md5, numberedClip, numbersIn, pcmOf, range } from '../support/clips';
import { complaints, ffmpeg, probe } from '../support/judge';
import { readFrameNumbers } from '../support/pattern';
import { pause, recordingFor, succeeded, test } from '../support/recording';

// The fields that act in the window are in e2e/app, those on the disk in src-main/recording/recorder.test.ts,
// AVStreamMaster in src-main/recording/timing, and fUsingDOSMemory in e2e/windows.

const SMALL = { sizes: ['320x240'] };
const STEPPED = '--set fMCIControl=1 --set fStepMCIDevice=1';

describe.concurrent('capture parameters', () => {
  test.for([
    [66_667, '15/1', range(0, 15).map((slot) => 2 * slot)],
    [33_367, '30000/1001', undefined],
  ] as const)(
    'dwRequestMicroSecPerFrame=%d makes %s',
    async ([period, rate, numbers], { rig, record, out }) => {
      rig.plug(SMALL);
      await succeeded(record(out, `--duration 1 --set dwRequestMicroSecPerFrame=${period}`));
      expect((await probe(out)).video.r_frame_rate).toBe(rate);
      if (numbers) expect(await readFrameNumbers(out)).toEqual(numbers);
    },
  );

  test('fMakeUserHitOKToCapture gets the camera ready, then waits', async ({ rig, record, out }) => {
    const camera = rig.plug(SMALL);
    const running = record(out, '--duration 0.2 --set fMakeUserHitOKToCapture=true');
    await until(() => running.output.stderr.includes('Press Enter'), 'the question');
    await pause(700);
    expect([camera.log().some((line) => line.startsWith('start')), existsSync(out)]).toEqual([true, false]);
    running.child.stdin.write('\n');
    await succeeded(running);
    expect((await readFrameNumbers(out))[0]).toBeGreaterThan(15);
  });

  test.for([
    [10, 1],
    [25, 0],
  ])(
    'wPercentDropForError=%d with a fifth lost exits %d, and keeps the file',
    async ([allowed, code], { rig, record, out }) => {
      rig.plug({ ...SMALL, lost: ['5-7'], noise: ['15-17'] });
      const run = await record(out, `--duration 1 --set wPercentDropForError=${allowed}`).finished;
      expect([run.code, (await readFrameNumbers(out)).length]).toEqual([code, 24]);
      expect(/20% of the frames/.test(run.stderr)).toBe(code === 1);
    },
  );

  test('wChunkGranularity aligns every chunk', async ({ record, out }) => {
    await succeeded(record(out, '--video test --mode 320x240 --duration 0.3 --set wChunkGranularity=2048'));
    const places = [...readFileSync(out, 'latin1').matchAll(/00dc....\xff\xd8/gs)].map(({ index }) => index);
    expect(places.map((place) => place % 2048)).toEqual(Array(9).fill(0));
    expect(await complaints(out)).toEqual([]);
  });

  test('wNumVideoRequested reaches the driver', async ({ rig, record, out }) => {
    const camera = rig.plug(SMALL);
    await succeeded(record(out, '--duration 0.1 --set wNumVideoRequested=13'));
    expect(camera.log()).toContain('buffers 13');
  });

  test('fCaptureAudio, fLimitEnabled and wTimeLimit, from a preset', async ({ record, folder, out }) => {
    const preset = join(folder, 'short.preset');
    const text = '\ufeffFCAPTUREAUDIO = No\r\nflimitenabled=TRUE\r\nwTimeLimit = 9\r\n';
    writeFileSync(preset, Buffer.from(text, 'utf16le'));
    await succeeded(record(out, `--video test --mode 320x240 --preset ${preset} --set wTimeLimit=1`));
    expect(await probe(out)).toMatchObject({ video: { nb_frames: '30' }, audio: undefined });
  });

  test('a field that is set without its switch is told of', async ({ record, out }) => {
    const running = record(out, '--video test --mode 320x240 --duration 0.1 --set wTimeLimit=5');
    await succeeded(running);
    expect(running.output.stderr).toContain('wTimeLimit has no effect without --set fLimitEnabled=true');
  });

  test('parts left from a replaced recording are told of', async ({ record, out, folder }) => {
    writeFileSync(join(folder, 'a-002.avi'), '');
    const running = record(out, '--video test --mode 320x240 --duration 0.1 --force');
    await succeeded(running);
    expect(running.output.stderr).toContain('a-002.avi and any later parts are from an older recording');
  });

  test('vKeyAbort stops and keeps, and no other key does', async ({ record, out }) => {
    const running = record(out, '--video test --mode 320x240 --set vKeyAbort=Q');
    await recordingFor(out, 0.1);
    running.child.stdin.write('x');
    await pause(500);
    expect(running.child.exitCode).toBe(null);
    running.child.stdin.write('q');
    expect((await succeeded(running)).seconds).toBeGreaterThan(0.5);
  });

  test.for([
    ['running', '--set fMCIControl=1'],
    ['stepped', STEPPED],
  ])('dwMCIStartTime to dwMCIStopTime of a clip, %s', async ([, control], { record, folder, out }) => {
    const clip = await numberedClip(folder, 'clip.avi', '-c:v mpeg4 -g 50 -q:v 3');
    const span = '--set dwMCIStartTime=400 --set dwMCIStopTime=1200';
    await succeeded(record(out, `--video file:${clip} ${control} ${span}`));
    expect(await numbersIn(out)).toEqual(range(10, 30));
    expect((await probe(out)).audio).toBeDefined();
  });

  test('fStepCaptureAt2x and wStepCaptureAverageFrames smooth the picture', async ({ record, folder }) => {
    const clip = join(folder, 'noise.avi');
    const noise = 'color=gray:s=64x48:r=25:d=0.8,noise=alls=60:allf=t';
    await ffmpeg('-f', 'lavfi', '-i', noise, '-c:v', 'rawvideo', '-pix_fmt', 'yuv420p', clip);
    const roughness = async (name: string, options: string) => {
      const out = join(folder, `${name}.avi`);
      await succeeded(record(out, `--video file:${clip} ${STEPPED} ${options}`));
      expect((await probe(out)).video).toMatchObject({ width: 64, height: 48 });
      const grey = await ffmpeg(
        '-i',
        out,
        '-ss',
        '0.4',
        '-frames:v',
        '1',
        '-pix_fmt',
        'gray',
        '-f',
        'rawvideo',
        '-',
      );
      return grey.reduce((sum, level, at) => sum + Math.abs(level - (grey[at - 1] ?? level)), 0);
    };
    const plain = await roughness('plain', '');
    expect(await roughness('twice', '--set fStepCaptureAt2x=1')).toBeLessThan(0.95 * plain);
    expect(await roughness('mean', '--set wStepCaptureAverageFrames=5')).toBeLessThan(0.6 * plain);
  });

  test('joining stops at the end of the recording, before an older one’s parts', async ({
    record,
    folder,
    out,
  }) => {
    const clip = await numberedClip(folder, 'clip.avi', '-c:v mjpeg', { frames: 100, size: '80x48' });
    const split = `--video file:${clip} ${STEPPED} --set splitSeconds=1`;
    await succeeded(record(out, split));
    await succeeded(record(out, `${split} --set dwMCIStopTime=1600 --force`));
    await capstan(['export', out, join(folder, 'joined.avi'), '--join']);
    expect(await numbersIn(join(folder, 'joined.avi'))).toEqual(range(0, 40));
  });

  test('flat pictures compressed as MJPEG raise no warning', async ({ record, folder, out }) => {
    const clip = join(folder, 'grey.avi');
    await ffmpeg(
      '-f',
      'lavfi',
      '-i',
      'color=gray:s=64x48:d=0.2',
      '-c:v',
      'rawvideo',
      '-pix_fmt',
      'yuv420p',
      clip,
    );
    await succeeded(record(out, `--video file:${clip} --set videoCodec=mjpeg`));
    await capstan(['export', clip, join(folder, 'b.avi'), '--video-codec', 'mjpeg']);
    expect([await complaints(out), await complaints(join(folder, 'b.avi'))]).toEqual([[], []]);
  });

  test.for([
    ['dwIndexSize=1800', 2],
    ['splitSeconds=10', 4],
    ['splitMegabytes=2', undefined],
    ['splitSeconds=10 --set videoCodec=h264', 4],
  ] as const)(
    'split by %s, the files hold every frame and sample once',
    async ([rule, count], { record, folder, out }) => {
      const clip = await numberedClip(folder, 'clip.avi', '-c:v mjpeg', { frames: 1000, size: '80x48' });
      const { files } = await succeeded(record(out, `--video file:${clip} ${STEPPED} --set ${rule}`));
      if (count) expect(files).toHaveLength(count);
      else for (const file of files) expect(statSync(file).size).toBeLessThanOrEqual(2e6);
      expect(files.slice(0, 2)).toEqual([out, join(folder, 'a-002.avi')]);
      expect((await Promise.all(files.map(numbersIn))).flat()).toEqual(range(0, 1000));
      const sound = await Promise.all(files.map((file: string) => pcmOf(file)));
      expect(md5(Buffer.concat(sound))).toBe(md5(await pcmOf(clip)));
    },
  );
});
