import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { probe, readStored } from '../rigs/probe';
import { PulseRig } from '../rigs/pulse-rig';
import { V4l2Rig } from '../rigs/v4l2-rig';
import { windowsPath, WineRig } from '../rigs/wine-rig';
import { complaints } from '../support/judge';
import { readBeeps, readFrames, readSyncErrorsMs } from '../support/pattern';
import { expectPattern, FILTER_NAME, outPath, record } from '../support/wine-recording';

const NO_ADDON = { env: { CAPSTAN_ADDON: 'off' } };
const VFW = { standInVfw: true };

let pulse: PulseRig;
let cameras: V4l2Rig;
let wine: WineRig;
let listed: Record<
  'cameras' | 'microphones' | 'speakers',
  { id: string; name: string; backend: string; modes: string[] }[]
>;
const ids = { filter: '', wine: '', lineIn: '' };

beforeAll(async () => {
  pulse = await PulseRig.start();
  await pulse.plugMicrophone('mic', 'Room');
  await pulse.pactl('set-default-source', 'mic');
  cameras = new V4l2Rig();
  cameras.plug({ formats: ['yuyv'], sizes: ['320x240'], rates: [30] });
  wine = await WineRig.start({ ...pulse.env, ...cameras.env });
  const { stdout, stderr } = await wine.capstan(['devices', '--json']);
  expect(stdout, stderr).not.toBe('');
  listed = JSON.parse(stdout);
  const idOf = (name: string) =>
    [...listed.cameras, ...listed.microphones].find((device) => device.name === name)?.id ?? `no ${name}`;
  Object.assign(ids, { filter: idOf(FILTER_NAME), wine: idOf('Rig Camera'), lineIn: idOf('Rig Line In') });
});

afterAll(async () => {
  wine?.close();
  cameras?.close();
  await pulse?.close();
});

async function expectInStep(path: string, toleranceMs: number): Promise<void> {
  const errors = await readSyncErrorsMs(path);
  expect(errors.length).toBeGreaterThan(0);
  expect(Math.max(...errors.map(Math.abs))).toBeLessThan(toleranceMs);
}

describe.concurrent('ffmpeg.exe, which knows nothing of Capstan,', () => {
  test('captures pictures and sound from the test filter', async () => {
    const path = outPath(wine, 'peer.nut');
    const input = `video=${ids.filter.slice('dshow:'.length)}:audio=Rig Line In`;
    await wine.ffmpeg([
      '-f',
      'dshow',
      '-audio_buffer_size',
      '50',
      '-i',
      input,
      '-t',
      '2',
      '-c',
      'copy',
      windowsPath(path),
    ]);
    await expectPattern(path, 30);
    expect((await readBeeps(path)).length).toBeGreaterThan(0);
  });

  test('captures from the stand-in avicap32', async () => {
    const path = outPath(wine, 'peer.nut');
    await wine.ffmpeg(
      ['-f', 'vfwcap', '-framerate', '30', '-i', '0', '-frames:v', '10', '-c', 'copy', windowsPath(path)],
      VFW,
    );
    await expectPattern(path, 10);
  });
});

describe.concurrent('DirectShow', () => {
  test('devices lists cameras with their names and modes, microphones and speakers', () => {
    const filter = listed.cameras.find(({ id }) => id === ids.filter)!;
    expect(filter).toMatchObject({ backend: 'dshow', error: null });
    expect(filter.modes[0]).toBe('640x480@30:mjpeg');
    expect(filter.modes).toEqual(
      expect.arrayContaining(['320x240@15:yuy2', '126x96@30:rgb24', '720x480@29.97:uyvy']),
    );
    expect(ids.wine).toMatch(/^dshow:/);
    expect(new Set(listed.microphones.map(({ backend }) => backend))).toEqual(
      new Set(['wasapi', 'dshow', 'test']),
    );
    expect(listed.speakers[0]!.backend).toBe('wasapi');
  });

  test.sequential(
    'listing cameras, microphones and speakers at once, in several programs, never hangs',
    async () => {
      const runs = await Promise.all(
        Array.from({ length: 6 }, () => wine.capstan(['devices', '--json'], VFW)),
      );
      expect(runs.map(({ code }) => code)).toEqual(runs.map(() => 0));
    },
  );

  test('records from Wine’s own capture filter, which gives no times', async () => {
    const { code, path, report } = await record(wine, ids.wine, ['--set', 'wPercentDropForError=100']);
    expect([code, report.video.backend]).toEqual([0, 'dshow']);
    await expectPattern(path, 10, 'rising');
  });

  test.each(['320x240:yuy2', '160x120:yuy2', '320x240:nv12', '62x48:rgb24', '126x96:rgb24', '126x96:rgb32'])(
    'records %s from the test filter',
    async (mode) => {
      const { code, path } = await record(wine, ids.filter, ['--mode', mode]);
      expect(code).toBe(0);
      await expectPattern(path, 29);
    },
  );

  test('records MJPEG with the card’s own sound, in step, into a file that all can read', async () => {
    const { code, path, report, notes } = await record(wine, ids.filter, [
      '--audio',
      ids.lineIn,
      '--duration',
      '3',
    ]);
    expect(notes, 'the crossbar came up with no sound').toContain('route 1 2');
    expect([code, report.video.captured, report.video.inserted]).toEqual([0, 90, 0]);
    await expectPattern(path, 90);
    await expectInStep(path, 34);
    expect(await complaints(path)).toEqual([]);
  });

  test('a device lost in mid-recording leaves a whole file, and exit code 1', async () => {
    const { code, path, stderr } = await record(wine, ids.filter, ['--duration', '30'], {
      env: { CAPSTAN_RIG_LOSE_AT: '45' },
    });
    expect([code, stderr]).toEqual([1, expect.stringMatching(/Rig® 相机.* was unplugged/)]);
    await expectPattern(path, 15);
    expect(await complaints(path)).toEqual([]);
  });

  test.each([
    ['BUSY', /is busy/],
    ['DENIED', /denied.*Privacy/],
  ])('a camera that is %s says so', async (fault, message) => {
    const { code, stderr } = await wine.capstan(
      ['grab', windowsPath(outPath(wine, 'no.png')), '--video', ids.filter],
      { env: { [`CAPSTAN_RIG_${fault}`]: '1' } },
    );
    expect([code, stderr]).toEqual([1, expect.stringMatching(message)]);
  });

  test.each(['png', 'jpg'])('grabs a %s', async (extension) => {
    const path = outPath(wine, `still.${extension}`);
    expect((await wine.capstan(['grab', windowsPath(path), '--video', ids.filter])).code).toBe(0);
    await expectPattern(path, 1);
  });

  test('controls, inputs, standards, the second header, lost frames and the driver’s pages', async () => {
    const notes: string[] = [];
    const found = await probe(
      async ({ openCamera, watch }, id) => {
        const camera = await openCamera(id);
        const before = await camera.options();
        await camera.apply({ input: '1', standard: 'PAL-B', controls: { brightness: 20, focus: 9 } });
        await camera.apply({ controls: { focus: 7, focus_automatic: 0 } });
        const run = await watch(camera, '720x480@29.97', { bufferCount: 4 });
        await run.reach(4);
        const [after, buffers] = [await camera.options(), camera.buffers()];
        await camera.showDialog!('source');
        await camera.showDialog!('format');
        const chosen = (await watch(camera)).mode;
        await camera.close();
        return {
          before,
          after,
          buffers,
          chosen,
          mode: run.mode,
          frames: run.items.slice(0, 4),
          ended: run.ended,
        };
      },
      { argument: ids.filter, runNode: wine.node({ env: { CAPSTAN_RIG_SKIP: '2' } }, notes) },
    );
    expect(found.before).toMatchObject({
      input: { current: '0', options: [{ name: 'Composite' }, { name: 'S-Video' }] },
      standard: { current: 'NTSC-M' },
      controls: [
        { id: 'brightness', min: -64 },
        { id: 'focus_automatic', value: 1 },
        { id: 'focus', inactive: true },
      ],
      dialogs: ['format', 'source'],
    });
    expect(found.after).toMatchObject({ input: { current: '1' }, standard: { current: 'PAL-B' } });
    expect(found.mode).toMatchObject({
      rate: { num: 30000, den: 1001 },
      fieldOrder: 'bottom-first',
      pixelAspect: { num: 8, den: 9 },
    });
    expect(found.buffers).toMatchObject({ count: 4, bytesEach: 720 * 480 * 2 });
    expect(found.frames.map(({ sequence }) => sequence)).toEqual([0, 1, 3, 4]);
    expect(found.frames[3]!.deviceTimeUs! - found.frames[0]!.deviceTimeUs!).toBeCloseTo(4 * 33_366.7, -1);
    expect(readStored(found.frames[0]!.data, found.mode).bars[7]).toEqual([20, 20, 20]);
    expect(found.ended).toMatchObject({ kind: 'format-changed' });
    expect(found.chosen).toMatchObject({ pixelFormat: 'yuy2', width: 320 });
    expect(notes).toEqual([
      'route 0 1',
      'route 1 3',
      'standard 16',
      'brightness 20',
      'focus 0',
      'focus 7',
      'page of the filter',
      'page of the pin',
      'freed',
    ]);
  });
});

describe.concurrent('Video for Windows', () => {
  test('devices lists the driver, and the formats that it took', async () => {
    const { cameras } = JSON.parse((await wine.capstan(['devices', '--json'], VFW)).stdout) as typeof listed;
    const driver = cameras.find(({ id }) => id === 'vfw:0')!;
    expect(driver.name).toBe('Stand-in® 卡 (Video for Windows)');
    expect(driver.modes).toEqual(
      expect.arrayContaining(['640x480@30:yuy2', '320x240@15:rgb24', '320x240@30:pal8']),
    );
  });

  test('records with its own sound, and is given the capture parameters', async () => {
    const args = [
      '--audio',
      'vfw:0',
      '--duration',
      '3',
      '--set',
      'fUsingDOSMemory=1',
      '--set',
      'wNumVideoRequested=7',
    ];
    const { code, path, report, notes } = await record(wine, 'vfw:0', ['--mode', '320x240', ...args], VFW);
    expect([code, report.video.backend]).toEqual([0, 'vfw']);
    expect(notes.slice(-2)).toEqual([
      'start fYield=1 vKeyAbort=0 fAbortLeftMouse=0 fUsingDOSMemory=1 wNumVideoRequested=7',
      'disconnect',
    ]);
    await expectPattern(path, 85);
    await expectInStep(path, 100);
  });

  test.each(['320x240:rgb24', '320x240@15:pal8'])('records %s', async (mode) => {
    const { code, path } = await record(wine, 'vfw:0', ['--mode', mode], VFW);
    expect(code).toBe(0);
    await expectPattern(path, 14);
  });

  test('a driver that does not connect is busy', async () => {
    const args = ['grab', windowsPath(outPath(wine, 'no.png')), '--video', 'vfw:0'];
    const { code, stderr } = await wine.capstan(args, { ...VFW, env: { CAPSTAN_RIG_BUSY: '1' } });
    expect([code, stderr]).toEqual([1, expect.stringMatching(/is busy/)]);
  });

  test('grabs one frame without streaming', async () => {
    const path = outPath(wine, 'still.bmp');
    const { notes } = await wine.capstan(['grab', windowsPath(path), '--video', 'vfw:0'], VFW);
    expect(notes).toEqual(['grab', 'disconnect']);
    expect((await readFrames(path))[0]!.number).toBe(4242);
  });

  test('shows the three dialogs, takes the format chosen there, and reports a capture that breaks off', async () => {
    const notes: string[] = [];
    const { dialogs, mode, frames, ended, buffers, absent } = await probe(
      async ({ openCamera, watch, failureOf }) => {
        const camera = await openCamera('vfw:0');
        const { dialogs } = await camera.options();
        for (const dialog of dialogs) await camera.showDialog!(dialog);
        const run = await watch(camera, '', { bufferCount: 9 });
        await run.reach(Infinity);
        await camera.close();
        const absent = [await failureOf(openCamera('vfw:1')), await failureOf(openCamera('vfw:10'))];
        return {
          dialogs,
          mode: run.mode,
          frames: run.items,
          ended: run.ended,
          buffers: camera.buffers(),
          absent,
        };
      },
      { runNode: wine.node({ ...VFW, env: { CAPSTAN_RIG_LOSE_AT: '5' } }, notes) },
    );
    expect(notes.slice(0, 3)).toEqual(dialogs.map((dialog) => `${dialog} dialog`));
    expect([dialogs.length, mode.width, buffers.count, ended!.kind]).toEqual([3, 62, 5, 'unplugged']);
    expect(frames.map(({ data }) => readStored(data, mode).number)).toEqual([0, 1, 2, 3, 4]);
    expect(absent.map((failure) => failure!.kind)).toEqual(['no-device', 'no-device']);
  });
});

describe('sound through WASAPI', () => {
  test('records the default microphone', async () => {
    await pulse.startBeeps();
    const path = outPath(wine, 'sound.wav');
    const { code, stderr } = await wine.capstan([
      'record',
      windowsPath(path),
      '--video',
      'none',
      '--duration',
      '3',
    ]);
    expect(code, stderr).toBe(0);
    const beeps = await readBeeps(path);
    expect(beeps.length).toBeGreaterThanOrEqual(2);
    expect(beeps.at(-1)! - beeps.at(-2)!).toBeCloseTo(1, 1);
  });

  test('plays, counts what was heard, and flushes', async () => {
    const listener = await pulse.listen();
    const counts = await probe(
      async ({ openSpeaker, until, sleep }) => {
        const speaker = (await openSpeaker(null, { sampleRate: 48_000, channels: 2 }))!;
        speaker.write(new Float32Array(2 * 480_000).fill(0.25));
        await until(() => speaker.heardSamples() > 9600);
        speaker.flush();
        const flushed = speaker.heardSamples();
        speaker.write(new Float32Array(2 * 24_000).fill(0.5));
        await until(() => speaker.heardSamples() >= 24_000);
        await sleep(300);
        const heard = speaker.heardSamples();
        await speaker.close();
        return [flushed, heard];
      },
      { runNode: wine.node() },
    );
    const played = await listener.stop();
    const count = (level: number) => played.filter((sample) => Math.abs(sample - level) < 0.01).length;
    expect(counts).toEqual([0, 24_000]);
    expect(count(0.25)).toBeLessThan(96_000);
    expect(count(0.5) / 24_000).toBeCloseTo(1, 1);
  });
});

describe.concurrent('the ffmpeg fallback', () => {
  test('lists the same ids, with whole names', async () => {
    const { cameras, microphones } = JSON.parse(
      (await wine.capstan(['devices', '--json'], NO_ADDON)).stdout,
    ) as typeof listed;
    expect(cameras.find(({ id }) => id === ids.filter)).toMatchObject({
      name: FILTER_NAME,
      backend: 'ffmpeg',
      modes: expect.arrayContaining(['640x480@30:mjpeg']),
    });
    expect(microphones.map(({ id }) => id)).toContain(ids.lineIn);
  });

  test('records MJPEG and sound', async () => {
    const { code, path, report } = await record(
      wine,
      ids.filter,
      ['--audio', ids.lineIn, '--duration', '3'],
      NO_ADDON,
    );
    expect([code, report.video.backend]).toEqual([0, 'ffmpeg']);
    await expectPattern(path, 85);
    await expectInStep(path, 100);
  });

  test('records bottom-up RGB with padded rows', async () => {
    const { code, path } = await record(wine, ids.filter, ['--mode', '62x48:rgb24'], NO_ADDON);
    expect(code).toBe(0);
    await expectPattern(path, 29);
  });

  test('counts each frame that ffmpeg says its buffer had no room for', async () => {
    const frames = await probe(
      async ({ CaptureProcess, block, until }, address) => {
        const seen: { timeUs: number; lost: number }[] = [];
        const input = [
          '-f',
          'dshow',
          '-pixel_format',
          'yuyv422',
          '-video_size',
          '320x240',
          '-rtbufsize',
          '1M',
        ];
        // Small buffers, which a second or two of not reading will fill.
        const capture = new CaptureProcess(
          {
            program: process.env.CAPSTAN_FFMPEG!,
            subject: { kind: 'camera', name: 'rig' },
            args: [...input, '-i', `video=${address}`, '-map', '0:v', '-c', 'copy'],
            periodUs: 33_333,
            packetBytes: 2 ** 30,
          },
          { onData: ({ timeUs, lost }) => void seen.push({ timeUs, lost }), onEnd: () => undefined },
        );
        await capture.started();
        await until(() => seen.length > 0);
        block(2000);
        await until(
          () => seen.at(-1)!.timeUs - seen[0]!.timeUs > 3e6 && seen.slice(-20).every(({ lost }) => !lost),
        );
        await capture.stop({ discard: true });
        return seen;
      },
      { argument: ids.filter.slice('dshow:'.length), runNode: wine.node() },
    );
    const missing = Math.round((frames.at(-1)!.timeUs - frames[0]!.timeUs) / 33_333.3) + 1 - frames.length;
    expect(missing).toBeGreaterThan(10);
    expect(frames.reduce((sum, { lost }) => sum + lost, 0)).toBe(missing);
  });
});
