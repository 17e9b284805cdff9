import { execFileSync, spawn } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, beforeEach, describe, expect, test } from 'vitest';
import { storedPictureBytes } from '@shared/media/picture-format';
import { probe, readStored } from '../rigs/probe';
import { type CameraSettings, type RigFormat, V4l2Rig } from '../rigs/v4l2-rig';
import { CAPSTAN, until } from '../support/cli';
import { barError, readFrames } from '../support/pattern';
import { scratchFolder } from '../support/scratch';

let rig: V4l2Rig;
beforeEach(() => void (rig = new V4l2Rig()));
afterEach(() => rig.close());

const counting = (length: number, first = 0) => Array.from({ length }, (_, index) => first + index);

/** The first frames of each camera, all captured at once. */
function capture(cameras: CameraSettings[], count: number, env: Record<string, string> = {}) {
  const ids = cameras.map((settings) => rig.plug({ mostBuffers: 32, ...settings }).id);
  return probe(
    ({ openCamera, watch }, { ids, count }) =>
      Promise.all(
        ids.map(async (id) => {
          const camera = await openCamera(id);
          const run = await watch(camera, '', { bufferCount: 32 });
          await run.reach(count);
          await camera.close();
          const { info, fallbackReason } = camera;
          return {
            frames: run.items.slice(0, count),
            mode: run.mode,
            ended: run.ended,
            info,
            fallbackReason,
          };
        }),
      ),
    { env: { ...rig.env, ...env }, argument: { ids, count } },
  );
}

async function decodeJpegs(frames: { data: Uint8Array }[]) {
  const path = join(scratchFolder(), 'frames.mjpeg');
  writeFileSync(path, Buffer.concat(frames.map(({ data }) => data)));
  return readFrames(path);
}

test('ffmpeg, which knows nothing of Capstan, captures the pattern from the rig', async () => {
  const path = join(scratchFolder(), 'peer.nut');
  const args = [
    '-v',
    'error',
    '-f',
    'v4l2',
    '-input_format',
    'yuyv422',
    '-i',
    rig.plug().path,
    '-frames:v',
    '5',
    '-c',
    'copy',
    path,
  ];
  execFileSync('ffmpeg', args, { env: { ...process.env, ...rig.env } });
  const frames = await readFrames(path);
  expect(frames.map((frame) => frame.number)).toEqual(counting(5));
  expect(barError(frames[0]!)).toBeLessThan(4);
});

describe.each([
  ['v4l2', {}],
  ['ffmpeg', { CAPSTAN_ADDON: 'off' }],
])('through %s', (backend, env) => {
  const STORED: [RigFormat, string][] = [
    ['yuyv', 'yuy2'],
    ['uyvy', 'uyvy'],
    ['nv12', 'nv12'],
    ['i420', 'i420'],
    ['grey', 'grey'],
    ['rgb', 'rgb24'],
    ['bgr', 'rgb24'],
    ['bgrx', 'rgb32'],
    ['xrgb', 'rgb32'],
  ];

  test('every raw format, 62 pixels wide, arrives in its stored form', async () => {
    const runs = await capture(
      STORED.map(([format]) => ({ formats: [format], sizes: ['62x48'] })),
      3,
      env,
    );
    runs.forEach(({ frames, mode, info, fallbackReason }, index) => {
      expect([mode.pixelFormat, info.backend]).toEqual([STORED[index]![1], backend]);
      expect(fallbackReason).toEqual(
        backend === 'v4l2' ? null : expect.stringContaining('CAPSTAN_ADDON=off'),
      );
      expect(frames[0]!.data.length).toBe(storedPictureBytes(mode));
      const pictures = frames.map(({ data }) => readStored(data, mode));
      expect(pictures.map(({ number }) => number)).toEqual(counting(3));
      if (mode.pixelFormat !== 'grey') expect(barError(pictures[0]!)).toBeLessThan(4);
    });
  });

  test('damaged JPEGs are marked, the rest are whole, and the times are the driver’s', async () => {
    const [run] = await capture(
      [{ noHuffman: true, cutShort: [2], noise: [4], rates: ['30000/1001'] }],
      8,
      env,
    );
    const { frames, mode } = run!;
    expect(mode).toEqual({ pixelFormat: 'mjpeg', width: 640, height: 480, rate: { num: 30000, den: 1001 } });
    expect(frames.flatMap(({ damaged }, index) => (damaged ? [index] : []))).toEqual([2, 4]);
    expect((await decodeJpegs(frames.filter(({ damaged }) => !damaged))).map(({ number }) => number)).toEqual(
      [0, 1, 3, 5, 6, 7],
    );
    frames.forEach(({ deviceTimeUs, arrivalUs }, index) => {
      expect(Math.abs(deviceTimeUs! - frames[0]!.deviceTimeUs! - (index * 1e6 * 1001) / 30000)).toBeLessThan(
        2,
      );
      expect(arrivalUs - deviceTimeUs!).toSatisfy((waitedUs: number) => waitedUs >= 0 && waitedUs < 5e6);
    });
  });

  test('a main thread blocked for 2 s loses no frame of raw 1080p30', async () => {
    const { id } = rig.plug({ formats: ['yuyv'], sizes: ['1920x1080'] });
    const times = await probe(
      async ({ openCamera, watch, block }, id) => {
        const camera = await openCamera(id);
        const run = await watch(camera, '', { bufferCount: 16 });
        await run.reach(10);
        block(2000);
        await run.reach(80);
        await camera.close();
        return run.items.map(({ deviceTimeUs, arrivalUs }) => ({ deviceTimeUs: deviceTimeUs!, arrivalUs }));
      },
      { env: { ...rig.env, ...env }, argument: id },
    );
    expect(
      times.map(({ deviceTimeUs }) => Math.round(((deviceTimeUs - times[0]!.deviceTimeUs) * 30) / 1e6)),
    ).toEqual(counting(times.length));
    // They are dated by when the driver gave them, not by when the main thread woke.
    expect(Math.max(...times.map(({ deviceTimeUs, arrivalUs }) => arrivalUs - deviceTimeUs))).toBeLessThan(
      1.2e6,
    );
  });

  test('absent, busy, denied and unplugged are told apart', async () => {
    const ids = [{ busy: true }, { denied: true }].map((settings) => rig.plug(settings).id);
    const failures = await probe(
      ({ openCamera, watch, failureOf }, ids) =>
        Promise.all(ids.map((id) => failureOf(openCamera(id).then((camera) => watch(camera))))),
      { env: { ...rig.env, ...env }, argument: [...ids, 'v4l2:/dev/video9', 'v4l2:/dev/null', 'nonsense'] },
    );
    expect(failures.map((failure) => failure?.kind)).toEqual([
      'busy',
      'denied',
      'no-device',
      'no-device',
      'no-device',
    ]);
    expect(failures[0]!.message).toMatch(/"Rig Camera" is busy.*Close that program/);
    expect(failures[1]!.message).toMatch(/denied.*usermod/);
    const [unplugged] = await capture([{ unplugAt: 20 }], 100, env);
    expect(unplugged!.ended).toMatchObject({ kind: 'unplugged' });
    expect(unplugged!.frames.length).toBeGreaterThan(10);
  });

  test('a read that never returns stops neither closing nor exit', async () => {
    const { id } = rig.plug({ hang: ['15-'] });
    const closingMs = await probe(
      async ({ openCamera, watch, sleep, nowUs }, id) => {
        const camera = await openCamera(id);
        await (await watch(camera)).reach(1);
        await sleep(800);
        const beforeUs = nowUs();
        await camera.stop();
        await camera.close();
        return (nowUs() - beforeUs) / 1000;
      },
      { env: { ...rig.env, ...env }, argument: id },
    );
    expect(closingMs).toBeLessThan(2000);
  });

  test('the camera goes off when Capstan is killed', async () => {
    const camera = rig.plug({ cutShort: ['1-'] });
    const args = [CAPSTAN, 'grab', join(scratchFolder(), 'never.png'), '--video', camera.id];
    const child = spawn(process.execPath, args, {
      env: { ...process.env, ...rig.env, ...env },
      stdio: 'ignore',
    });
    const starts = () => camera.log().filter((line) => line.startsWith('start')).length;
    await until(() => starts() === (backend === 'v4l2' ? 1 : 2) && camera.isOn(), 'the camera to come on');
    child.kill('SIGKILL');
    await expect(until(() => !camera.isOn(), 'the camera to go off')).resolves.toBe(true);
  });

  test('the list follows plugging, with whole names, and turns no camera on', async () => {
    const first = rig.plug({ name: 'Cam®: "高清"' });
    const [before, after] = await probe(
      async ({ listCameras, pause }) => [await listCameras(), (await pause(), await listCameras())],
      { env: { ...rig.env, ...env }, meanwhile: () => (first.unplug(), rig.plug({ name: 'Later' })) },
    );
    expect(before!.map(({ id, name }) => [id, name])).toEqual([
      [first.id, 'Cam®: "高清"'],
      ['test', 'Test pattern'],
    ]);
    expect(after![0]).toMatchObject({ id: 'v4l2:/dev/video1', name: 'Later', backend });
    expect(first.log()).toEqual([]);
  });
});

test('padded rows and oversize buffers give the same picture; short, empty and flagged ones are damaged', async () => {
  const formats: RigFormat[] = ['yuyv', 'nv12', 'i420', 'rgb', 'grey'];
  const faults = { rowPadding: 20, surplusBytes: 500, cutShort: [1], empty: [2], flagged: [3] };
  const runs = await capture(
    formats.map((format) => ({ formats: [format], sizes: ['62x48'], ...faults })),
    5,
  );
  for (const { frames, mode } of runs) {
    expect(frames.map(({ damaged }) => damaged)).toEqual([false, true, true, true, false]);
    expect(frames[4]!.data.length).toBe(storedPictureBytes(mode));
    expect(readStored(frames[4]!.data, mode).number).toBe(4);
    if (mode.pixelFormat !== 'grey') expect(barError(readStored(frames[4]!.data, mode))).toBeLessThan(4);
  }
});

test('a little padding after a JPEG is kept, and a buffer’s worth is not', async () => {
  const runs = await capture([{}, { surplusBytes: 12 }, { surplusBytes: 100_000 }], 1);
  const padding = runs.map(
    ({ frames }) =>
      frames[0]!.data.length - 2 - Buffer.from(frames[0]!.data).lastIndexOf(Buffer.from([0xff, 0xd9])),
  );
  expect(padding).toEqual([0, 12, 0]);
});

test('frames that the driver lost skip in the sequence, and odd timestamps are put right or passed on', async () => {
  const [lossy, bare, wall] = await capture(
    [{ lost: ['2-4'] }, { minimal: true, timestamps: 'none' }, { timestamps: 'time-of-day' }],
    4,
  );
  expect(lossy!.frames.map(({ sequence }) => sequence)).toEqual([0, 1, 5, 6]);
  expect(bare!.mode).toEqual({ pixelFormat: 'mjpeg', width: 640, height: 480, rate: { num: 30, den: 1 } });
  expect(bare!.frames.slice(1)).toMatchObject(
    Array(3).fill({ sequence: null, deviceTimeUs: null, damaged: false }),
  );
  expect(Math.abs(wall!.frames[0]!.arrivalUs - wall!.frames[0]!.deviceTimeUs!)).toBeLessThan(2e6);
});

test('a full queue drops frames and counts them', async () => {
  const { id } = rig.plug({ formats: ['bgrx'], sizes: ['4096x4096'], rates: [10], mostBuffers: 3 });
  const { frames, fullest } = await probe(
    async ({ openCamera, watch, block, until }, id) => {
      const camera = await openCamera(id);
      const run = await watch(camera);
      const frames: { sequence: number; overflowed: number }[] = [];
      run.onData = ({ sequence, overflowed }) => void frames.push({ sequence: sequence!, overflowed });
      while (camera.buffers().queuedBytes < 7 * 2 ** 26) block(50);
      block(1500);
      const fullest = camera.buffers();
      await until(() => frames.length > 8);
      await camera.close();
      return { frames, fullest };
    },
    { env: rig.env, argument: id },
  );
  expect(fullest).toMatchObject({ count: 3, bytesEach: 2 ** 26 });
  expect(fullest.queuedBytes).toBeLessThanOrEqual(fullest.queueLimitBytes);
  expect(frames[7]!.overflowed).toBeGreaterThan(0);
  expect(frames[7]!.sequence - frames[6]!.sequence).toBeGreaterThan(frames[7]!.overflowed);
});

test('stop without start is harmless, stop hands over the backlog, and reset discards it and counts from zero', async () => {
  const camera = rig.plug();
  const counts = await probe(
    async ({ openCamera, watch, block }, id) => {
      const camera = await openCamera(id);
      await camera.stop();
      const runs = [];
      for (const end of ['stop', 'reset'] as const) {
        const run = await watch(camera, '', { bufferCount: 5 });
        await run.reach(1);
        const before = run.items.length;
        while (camera.buffers().queuedBytes < 4 * run.items[0]!.data.length) block(20);
        await camera[end]();
        runs.push({ first: run.items[0]!.sequence, more: run.items.length - before, ended: run.ended });
      }
      await camera.close();
      await camera.close();
      return runs;
    },
    { env: rig.env, argument: camera.id },
  );
  expect(counts[0]!.more).toBeGreaterThanOrEqual(3);
  expect(counts[1]).toEqual({ first: 0, more: 0, ended: null });
  const once = ['buffers 5', 'start 640x480 mjpeg', 'stop', 'buffers 0'];
  expect(camera.log()).toEqual([...once, ...once]);
});

test.each([false, true])(
  'a new size ends the stream as a change of format (driver without events: %s)',
  async (minimal) => {
    const camera = rig.plug({ minimal, sizes: ['640x480'] });
    const { ended, next } = await probe(
      async ({ openCamera, watch, pause }, id) => {
        const camera = await openCamera(id);
        const run = await watch(camera);
        await run.reach(2);
        await pause();
        await run.reach(Infinity);
        const next = await watch(camera);
        await camera.close();
        return { ended: run.ended, next: next.mode };
      },
      { env: rig.env, argument: camera.id, meanwhile: () => camera.set({ sizes: ['320x240'] }) },
    );
    expect(ended).toMatchObject({ kind: 'format-changed' });
    expect(next).toMatchObject({ width: 320, height: 240 });
  },
);

test('twins keep their keys and names by port when they swap order, and are marked when ports do not help', async () => {
  const [a, b] = [rig.plug({ port: 'usb-1' }), rig.plug({ port: 'usb-2' })];
  for (const name of ['长'.repeat(11), '长'.repeat(11)]) rig.plug({ name, port: '' });
  const [before, after] = await probe(
    async ({ listCameras, pause }) => [await listCameras(), (await pause(), await listCameras())],
    {
      env: rig.env,
      meanwhile: () => (a.replug({ port: 'usb-2' }), b.replug({ port: 'usb-1' })),
    },
  );
  expect(before!.slice(0, 4).map(({ name, ambiguous }) => [name, ambiguous])).toEqual([
    ['Rig Camera (1)', undefined],
    ['Rig Camera (2)', undefined],
    [`${'长'.repeat(10)} (1)`, true],
    [`${'长'.repeat(10)} (2)`, true],
  ]);
  expect(after![1]).toEqual({ ...before![0], id: b.id });
});

test('a TV card’s input, standard, crop and controls are described, and show in its pictures', async () => {
  const { id } = rig.plug({ card: true, formats: ['yuyv'] });
  const { options, ntsc, pal, cropped, grey, refused, supported } = await probe(
    async ({ openCamera, watch, failureOf }, id) => {
      const camera = await openCamera(id);
      const shoot = async (settings: object) => {
        await camera.apply(settings);
        const run = await watch(camera);
        await run.reach(1);
        const options = await camera.options();
        await camera.stop();
        return { mode: run.mode, data: run.items[0]!.data, options };
      };
      const ntsc = await shoot({ controls: { exposure_time_absolute: 1 } });
      const pal = await shoot({ input: '1', standard: 'PAL' });
      const grey = await shoot({
        controls: { exposure_time_absolute: 210, auto_exposure: 1, saturation: 0 },
      });
      const cropped = await shoot({
        crop: { x: 361, y: 0, width: 362, height: 288 },
        controls: { saturation: 100, auto_exposure: 3 },
      });
      const refused = [
        await failureOf(camera.apply({ standard: 'SECAM' })),
        await failureOf(camera.apply({ controls: { brightness: 65 } })),
      ];
      const supported = [
        await camera.supports({ ...pal.mode, width: 352 }),
        await camera.supports({ ...pal.mode, width: 722 }),
      ];
      await camera.close();
      return { options: ntsc.options, ntsc, pal, grey, cropped, refused, supported };
    },
    { env: rig.env, argument: id },
  );
  expect(options.input).toEqual({
    current: '0',
    options: [
      { id: '0', name: 'Composite' },
      { id: '1', name: 'S-Video' },
    ],
  });
  expect(options.crop!.steps).toEqual({ x: 4, y: 2, width: 8, height: 4 });
  expect(options.controls.slice(3)).toMatchObject([
    { id: 'auto_exposure', kind: 'menu', value: 3, choices: [{ value: 1 }, { value: 3 }] },
    { id: 'exposure_time_absolute', kind: 'range', min: 1, max: 300, value: 150, inactive: true },
  ]);
  expect(ntsc.mode).toMatchObject({
    width: 720,
    height: 480,
    rate: { num: 30000, den: 1001 },
    fieldOrder: 'bottom-first',
    pixelAspect: { num: 10, den: 11 },
  });
  expect(pal.mode).toMatchObject({
    height: 576,
    rate: { num: 25, den: 1 },
    fieldOrder: 'top-first',
    pixelAspect: { num: 59, den: 54 },
  });
  expect([pal.options.input!.current, pal.options.standard!.current]).toEqual(['1', 'PAL']);
  expect(readStored(grey.data, grey.mode).bars[7]).toEqual([20, 20, 20]);
  expect(cropped.options.crop!.current).toEqual({ x: 360, y: 0, width: 360, height: 288 });
  expect(cropped.mode).toMatchObject({ width: 360, height: 288 });
  expect(readStored(cropped.data, cropped.mode).bars[0]!.map((level) => level > 100)).toEqual([
    true,
    false,
    true,
  ]);
  expect(refused.map((failure) => failure!.message)).toEqual([
    expect.stringContaining('Choose from NTSC, PAL'),
    expect.stringContaining('from -64 to 64'),
  ]);
  expect(supported).toEqual([true, false]);
});
