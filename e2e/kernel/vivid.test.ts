import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import type { VideoMode } from '@shared/media/video-mode';
import { probe, readStored } from '../rigs/probe';
import { QemuRig } from '../rigs/qemu-rig';
import { CAPSTAN } from '../support/cli';
import { complaints, mediaInfo, packets, probe as ffprobe } from '../support/judge';
import { barError, readFrames } from '../support/pattern';

const VIVID = 'v4l2:/dev/video0';

let guest: QemuRig;
beforeAll(() => void (guest = new QemuRig()));
afterAll(() => guest.close());

const capstan = (...args: string[]) => guest.node([CAPSTAN, ...args]);

function inGuest() {
  const runNode = async (...args: string[]) => {
    const { code, stderr } = await guest.node(args);
    expect(code, stderr).toBe(0);
  };
  return { folder: guest.folder, runNode, argument: VIVID };
}

/** vivid's usual picture is the same eight bars as ours, at 75%. It writes its clock at the top left, so this reads the foot. */
function barErrorAtFoot(data: Uint8Array, mode: VideoMode): number {
  return barError(readStored(data, mode, { upsideDown: true }));
}

test('devices finds the camera and its modes', async () => {
  const { code, stdout, stderr } = await capstan('devices', '--json');
  expect(code, stderr).toBe(0);
  const [camera] = JSON.parse(stdout).cameras;
  expect(camera).toMatchObject({
    id: VIVID,
    name: 'vivid',
    backend: 'v4l2',
    stableKey: expect.stringContaining('platform:vivid'),
  });
  expect(camera.modes).toEqual(
    expect.arrayContaining(['640x360@30:yuy2', '640x360@25:nv12', '320x180@60:rgb24']),
  );
});

test('grab saves a picture of the right size, the right way up', async () => {
  const path = join(guest.folder, 'still.png');
  const { code, stderr } = await capstan('grab', path, '--mode', '640x360@15:rgb24');
  expect(code, stderr).toBe(0);
  expect((await ffprobe(path)).video).toMatchObject({ codec_name: 'png', width: 640, height: 360 });
  const [{ bars }] = await readFrames(path);
  // Left of the middle, vivid's text hides the bars.
  expect(bars.slice(5).map((colour) => colour.map((level) => level > 100))).toEqual([
    [true, false, false],
    [false, false, true],
    [false, false, false],
  ]);
});

test('record writes a file that ffmpeg, mpv and MediaInfo read, with every slot accounted for', async () => {
  const path = join(guest.folder, 'clip.avi');
  const { code, stdout, stderr } = await capstan(
    'record',
    path,
    '--video',
    VIVID,
    '--audio',
    'none',
    '--mode',
    '320x180@15:yuy2',
    '--duration',
    '3',
    '--set',
    'wPercentDropForError=100',
    '--json',
  );
  expect(code, stderr).toBe(0);
  const { video } = JSON.parse(stdout);
  expect(video).toMatchObject({ backend: 'v4l2', slots: 45, damaged: 0 });
  // An emulated processor on a busy machine may miss some.
  expect(video.captured).toBeGreaterThan(30);
  const stored = await packets(path, 'v');
  expect(new Set(stored.map(({ md5 }) => md5)).size).toBe(video.captured);
  expect((await mediaInfo(path)).video).toMatchObject({
    Width: '320',
    Height: '180',
    FrameRate: '15.000',
    FrameCount: '45',
  });
  expect(await complaints(path)).toEqual([]);
});

test('every format, input and standard; crop and controls; a change of signal; busy; and an unplugging', async () => {
  const found = await probe(async ({ openCamera, watch, failureOf }, id) => {
    const camera = await openCamera(id);
    const shoot = async (mode = '') => {
      const run = await watch(camera, mode, { bufferCount: 4 });
      await run.reach(1);
      await camera.reset();
      return { mode: run.mode, data: run.items[0]!.data };
    };
    const formats = [];
    for (const format of ['yuy2', 'uyvy', 'nv12', 'i420', 'rgb24', 'rgb32', 'grey'])
      formats.push(await shoot(`320x180@15:${format}`));
    const webcam = await camera.options();

    await camera.apply({ input: '2', standard: 'NTSC' });
    const ntsc = (await shoot()).mode;
    await camera.apply({ standard: 'PAL' });
    const pal = (await shoot()).mode;
    await camera.apply({ crop: { x: 360, y: 0, width: 360, height: 576 } });
    const cropped = { ...(await shoot()), crop: (await camera.options()).crop };

    await camera.apply({ input: '3' });
    const hdmi = await watch(camera, '', { bufferCount: 2 });
    await hdmi.reach(1);
    const rival = await openCamera(id);
    const busy = await failureOf(watch(rival));
    await rival.close();
    const timings = (await camera.options()).controls.find((control) => control.id === 'dv_timings')!;
    const vga = timings.choices!.find(({ name }) => name.startsWith('640x480p'))!.value;
    await camera.apply({ controls: { dv_timings_signal_mode: 4, dv_timings: vga } });
    await hdmi.reach(Infinity);
    const followed = (await shoot()).mode;

    await camera.apply({ input: '0', controls: { saturation: 0 } });
    const grey = await shoot('320x180@15:rgb24');
    const last = await watch(camera, '320x180@15:yuy2');
    await last.reach(1);
    await failureOf(camera.apply({ controls: { disconnect: 1 } }));
    await last.reach(Infinity);
    await camera.close();
    return {
      formats,
      webcam,
      ntsc,
      pal,
      cropped,
      busy,
      hdmi: { mode: hdmi.mode, ended: hdmi.ended },
      followed,
      grey,
      unplugged: last.ended,
    };
  }, inGuest());

  for (const { data, mode } of found.formats.filter(({ mode }) => mode.pixelFormat !== 'grey')) {
    expect(barErrorAtFoot(data, mode), mode.pixelFormat).toBeLessThan(8);
  }
  expect(found.webcam.input!.options).toHaveLength(4);
  expect(found.webcam.controls.find(({ id }) => id === 'brightness')).toMatchObject({
    kind: 'range',
    min: 0,
    max: 255,
    value: 128,
  });
  expect(found.ntsc).toMatchObject({
    width: 720,
    height: 480,
    rate: { num: 30000, den: 1001 },
    fieldOrder: 'bottom-first',
    pixelAspect: { num: 10, den: 11 },
  });
  expect(found.pal).toMatchObject({
    width: 720,
    height: 576,
    rate: { num: 25, den: 1 },
    fieldOrder: 'top-first',
    pixelAspect: { num: 59, den: 54 },
  });
  expect(found.cropped.crop!.current).toEqual({ x: 360, y: 0, width: 360, height: 576 });
  expect(
    readStored(found.cropped.data, found.cropped.mode, { upsideDown: true }).bars[0]!.map(
      (level) => level > 100,
    ),
  ).toEqual([true, false, true]);
  expect(found.hdmi).toMatchObject({ mode: { width: 1280, height: 720 }, ended: { kind: 'format-changed' } });
  expect(found.followed).toMatchObject({ width: 640, height: 480 });
  expect(found.busy).toMatchObject({ kind: 'busy' });
  const [red, , blue] = readStored(found.grey.data, found.grey.mode, { upsideDown: true }).bars[5]!;
  expect(Math.abs(red - blue)).toBeLessThan(3);
  expect(found.unplugged).toMatchObject({ kind: 'unplugged' });
});
