import { execFile } from 'node:child_process';
import {
  chmodSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { delimiter, join } from 'node:path';
import { describe, expect } from 'vitest';
import type { CameraSettings } from '../rigs/v4l2-rig';
import { CAPSTAN, capstan, until } from '../support/cli';
import { range } from '../support/clips';
import { complaints, mediaInfo, mpv, probe } from '../support/judge';
import { readFrameNumbers, readSyncErrorsMs } from '../support/pattern';
import { recordingFor, slotsWithPictures, succeeded, test } from '../support/recording';
import { scratchFolder } from '../support/scratch';

const SMALL: CameraSettings = { sizes: ['320x240'] };
const without = (all: number[], missing: number[]) => all.filter((frame) => !missing.includes(frame));

describe.concurrent('a faulty camera', () => {
  test('broken JPEGs leave empty slots, each listed with its cause', async ({ rig, record, out }) => {
    rig.plug({ ...SMALL, cutShort: [10], noise: [20], empty: [30], lost: [40, 41] });
    const report = await succeeded(record(out, '--duration 2'));
    expect(report.video).toMatchObject({ slots: 60, captured: 55, inserted: 5, damaged: 3, lost: 2 });
    expect(await slotsWithPictures(out)).toEqual(without(range(0, 60), [10, 20, 30, 40, 41]));
    expect(await complaints(out)).toEqual([]);
    const { stdout } = await capstan(['info', out]);
    expect(stdout).toMatch(/00:00:00:10 +1 frame: the picture came damaged/);
    expect(stdout).toMatch(/00:00:01:10 +2 frames: the driver lost frames/);
  });

  test('at half its stated rate, the file keeps real time and nothing failed', async ({
    rig,
    record,
    out,
  }) => {
    rig.plug({ ...SMALL, halfRate: true });
    const { video } = await succeeded(record(out, '--duration 2'));
    expect(video).toMatchObject({ slots: 60, captured: 30, inserted: 30, dropped: 0 });
    expect(video.realRate).toBeCloseTo(15, 0);
    expect(await slotsWithPictures(out)).toEqual(range(0, 30).map((frame) => 2 * frame));
  });

  test('after a gap in a tape, picture and sound agree', async ({ rig, record, out }) => {
    rig.plug({ ...SMALL, absent: ['10-54'] });
    const { gaps } = await succeeded(record(out, '--duration 3.2'));
    expect(gaps).toMatchObject([{ timecode: '00:00:00:10', missing: 45, cause: 'no-picture' }]);
    expect(await slotsWithPictures(out)).toEqual([...range(0, 10), ...range(55, 96)]);
    expect(Math.abs((await readSyncErrorsMs(out)).at(-1)!)).toBeLessThan(1000 / 60);
  });

  test.for<[string, CameraSettings]>([
    ['step back', { shiftUs: -5e6, shiftFrom: 20 }],
    ['leap by hours', { shiftUs: 3 * 3600e6, shiftFrom: 20 }],
    ['wrap at 2^31', { timestamps: 'wrap31' }],
    ['wrap at 2^32', { timestamps: 'wrap32' }],
    ['are missing', { timestamps: 'none' }],
    ['repeat', { timestamps: 'stuck' }],
  ])('when timestamps %s, length follows elapsed time', async ([, fault], { rig, record, out }) => {
    rig.plug({ ...SMALL, ...fault });
    expect((await succeeded(record(out, '--audio none --duration 2'))).video.slots).toBe(60);
    // Where only arrival times are left, a busy machine may move a frame.
    const numbers = await readFrameNumbers(out);
    expect(numbers.length).toBeGreaterThan(52);
    expect(Math.abs(numbers.at(-1)! - 59)).toBeLessThanOrEqual(3);
  });

  test('a signal that returns in another size goes on in a new file', async ({ rig, record, out }) => {
    const camera = rig.plug(SMALL);
    const running = record(out, '');
    await recordingFor(out, 0.3);
    camera.set({ sizes: ['640x480'] });
    await recordingFor(out.replace('.avi', '-002.avi'), 0.3);
    running.child.kill('SIGINT');
    const { files } = await succeeded(running);
    for (const [index, width] of [320, 640].entries()) {
      expect((await probe(files[index])).video.width).toBe(width);
      expect(await complaints(files[index])).toEqual([]);
    }
  });

  test.for([{}, { CAPSTAN_ADDON: 'off' }])(
    'unplugged, the file is closed whole and the exit is 1, with %o',
    async (env, { rig, record, out }) => {
      rig.plug({ ...SMALL, unplugAt: 40 });
      const run = await record(out, '', { env }).finished;
      expect([run.code, run.json.stopReason]).toEqual([1, 'unplugged']);
      expect(run.stderr).toMatch(/unplugged/);
      expect((await slotsWithPictures(out)).length).toBe(run.json.video.captured);
      expect(run.json.video.captured).toBeGreaterThanOrEqual(38);
      expect(await complaints(out)).toEqual([]);
    },
  );

  test('a read that never returns is told, then given up on', async ({ rig, record, out }) => {
    rig.plug({ ...SMALL, hang: ['15-'] });
    const run = await record(out, '--set stallSeconds=2').finished;
    expect([run.code, run.json.stopReason]).toEqual([1, 'stalled']);
    expect(run.stderr).toMatch(/no picture for over a second[^]*no picture for 2 s/);
    expect(await slotsWithPictures(out)).toEqual(range(0, 15));
    expect(await complaints(out)).toEqual([]);
  });

  test('a camera that sends only damaged pictures is given up on too', async ({ rig, record, out }) => {
    rig.plug({ ...SMALL, noise: ['0-'] });
    const run = await record(out, '--duration 1 --set stallSeconds=2').finished;
    expect([run.code, run.json.stopReason, run.json.files]).toEqual([1, 'stalled', []]);
    expect(run.stderr).toContain('only damaged pictures for 2 s');
  });

  test('a file that is deleted while recording is never called saved', async ({ record, out }) => {
    const running = record(out, '--video test --mode 320x240');
    await recordingFor(out, 0);
    rmSync(out);
    await until(() => running.output.stderr.includes('has been moved or deleted'), 'the warning');
    running.child.kill('SIGINT');
    expect(await running.finished).toMatchObject({ code: 1, json: { files: [] } });
  });

  test('sleep is held off while recording, and no longer', async ({ record, out, folder }) => {
    const [bin, said] = [join(folder, 'bin'), join(folder, 'said')];
    mkdirSync(bin);
    writeFileSync(join(bin, 'systemd-inhibit'), `#!/bin/sh\necho "$1" >${said}; cat; echo over >>${said}\n`);
    chmodSync(join(bin, 'systemd-inhibit'), 0o755);
    await succeeded(
      record(out, '--video test --duration 0.3', { env: { PATH: bin + delimiter + process.env.PATH } }),
    );
    await until(() => existsSync(said) && readFileSync(said, 'utf8').includes('over'), 'sleep to be allowed');
    expect(readFileSync(said, 'utf8')).toBe('--what=sleep:idle\nover\n');
  });
});

describe.concurrent('a disk that fills', () => {
  /** Records onto a real file system of this size, in a mount namespace, and copies out what is left there. */
  async function recordOnto(size: string, folder: string, name: string) {
    const [disk, kept] = [join(folder, 'disk'), join(folder, 'kept')];
    for (const path of [disk, kept]) mkdirSync(path);
    const script =
      'mount -t tmpfs -o size=$0 none "$1" || exit 9; d=$1 k=$2; shift 2; "$@"; c=$?; cp -a "$d/." "$k"; exit $c';
    const source = name.endsWith('.wav')
      ? ['--audio', 'test']
      : ['--video', 'test', '--mode', '320x240:yuy2'];
    const command = [process.execPath, CAPSTAN, 'record', join(disk, name), '--json', ...source];
    const env = { ...process.env, CAPSTAN_HOME: join(folder, 'home') };
    return new Promise<{ code: unknown; stdout: string; stderr: string; kept: string }>((done) =>
      execFile(
        'unshare',
        ['-rm', 'sh', '-c', script, size, disk, kept, ...command],
        { env },
        (error, stdout, stderr) => done({ code: error?.code, stdout, stderr, kept }),
      ),
    );
  }

  test.for([
    ['14m', 'a.avi'],
    ['600k', 'a.wav'],
  ])(
    '%s of %s: a warning, a clean stop, and all that was written plays',
    async ([size, name], { folder }) => {
      const { code, stdout, stderr, kept } = await recordOnto(size!, folder, name!);
      const report = JSON.parse(stdout);
      expect([code, report.stopReason]).toEqual([1, 'disk-full']);
      expect(stderr).toMatch(/will be full in about[^]*is full/);
      const path = join(kept, name!);
      expect(Number((await probe(path)).format.duration)).toBeCloseTo(report.seconds, 1);
      expect(report.seconds).toBeGreaterThan(2.5);
      expect(await complaints(path)).toEqual([]);
    },
  );

  test('full from the start, it is said at once and nothing is left', async ({ folder }) => {
    const { code, stderr, kept } = await recordOnto('8k', folder, 'a.avi');
    expect([code, readdirSync(kept)]).toEqual([1, []]);
    expect(stderr).toMatch(/is full/);
  });
});

describe('kill -9', () => {
  test.for([
    ['a.avi', '', 1.5],
    ['a.avi', '--set videoCodec=h264', 2.1],
    ['a.wav', '', 1.7],
  ] as const)(
    '%s %s opens as it is, and the next start tells of it',
    async ([name, options, seconds], { rig, record }) => {
      // A checkpoint takes as long as its flushes, and other tests keep the disk busy.
      const folder = scratchFolder('/dev/shm');
      const [out, env] = [join(folder, name), { CAPSTAN_HOME: join(folder, 'home') }];
      rig.plug({ ...SMALL, formats: ['yuyv'] });
      const running = record(out, options, { env });
      await recordingFor(out, seconds);
      running.child.kill('SIGKILL');
      await running.finished;

      const length = Number((await probe(out)).format.duration);
      expect(length).toBeGreaterThan(seconds - 1);
      const { video, audio } = await mediaInfo(out);
      expect(Math.abs(Number((video ?? audio).Duration) - length)).toBeLessThan(0.4);
      const played = await mpv(out, '--start=0.4');
      if (video) expect(played.startedAt).toBeCloseTo(0.4, 1);
      expect(Math.abs(played.seconds - length)).toBeLessThan(0.4);
      const readable = name === 'a.avi' ? (await slotsWithPictures(out)).length / 30 : length;

      const next = await capstan(['info', out, '--json'], { env });
      expect(next.stderr).toContain(`${out} was interrupted`);
      expect(next.json.seconds).toBeGreaterThanOrEqual(Math.max(length, readable - 1 / 30) - 1e-3);
      expect(await complaints(out)).toEqual([]);
      const size = statSync(out).size;
      expect((await capstan(['info', out], { env })).stderr).toBe('');
      expect(statSync(out).size).toBe(size);
    },
  );
});
