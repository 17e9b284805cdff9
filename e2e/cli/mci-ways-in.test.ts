import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { createConnection } from 'node:net';
import { once } from 'node:events';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import iconv from 'iconv-lite';
import { describe, type TestContext, test } from 'vitest';
import { PULSE_RATE, PulseRig } from '../rigs/pulse-rig';
import { capstan, startCapstan, until } from '../support/cli';
import { numberedClip, numbersIn, range } from '../support/clips';
import { probe, soundOf } from '../support/judge';
import { NO_DISPLAY, startMci, strengthOf, writeTones } from '../support/mci';

/** A folder with a home in it, whose background process is ended with the test. */
function place({ onTestFinished }: TestContext, homeName = 'home') {
  const cwd = mkdtempSync(join(tmpdir(), 'capstan-test-'));
  const home = join(cwd, homeName);
  const env = { ...NO_DISPLAY, CAPSTAN_HOME: home };
  const platePath = join(home, 'mci/session.json');
  const plate = () => JSON.parse(readFileSync(platePath, 'utf8'));
  onTestFinished(() => {
    if (existsSync(platePath)) process.kill(plate().pid, 'SIGKILL');
    rmSync(cwd, { recursive: true, force: true, maxRetries: 5 });
  });
  const call = (line: string, folder = cwd, ...more: string[]) =>
    capstan(['mci', line, ...more], { cwd: folder, env });
  return {
    cwd,
    home,
    env,
    call,
    plate,
    left: () => until(() => !existsSync(platePath), 'the background process to leave'),
  };
}

describe.concurrent('capstan mci', () => {
  test('a script reads the same in a legacy code page, and stops at an error, naming the line', async (context) => {
    const { expect } = context;
    const { cwd, env, call } = place(context);
    mkdirSync(join(cwd, 'Звуки'));
    writeTones(join(cwd, 'Звуки/Звонок.wav'), [[440, 0.5]]);
    const lines = [
      '# A bell',
      'open "звуки\\ЗВОНОК.WAV"\talias a',
      '',
      'status a length',
      'save a Копия.wav',
      'seek a to 501',
      'save a never.wav',
    ];
    writeFileSync(join(cwd, 'old.mci'), iconv.encode(lines.join('\r\n'), 'cp1251'));
    expect(await call('OLD.MCI')).toMatchObject({
      code: 1,
      stdout: '1\n500\n',
      stderr: expect.stringMatching(/^capstan: OLD.MCI, line 6: MCI error 282: .*0 to 500.*\n$/),
    });
    expect(readdirSync(cwd).sort()).toEqual(['old.mci', 'Звуки', 'Копия.wav']);
    expect(await call('absent.mci')).toMatchObject({
      code: 1,
      stderr: 'capstan: Cannot read absent.mci: there is no such file. Check the name.\n',
    });

    const { child, finished } = startCapstan(['mci', '-'], { cwd, env });
    child.stdin.end(
      iconv.encode(`\r\nopen Копия.wav notify\r\nstop ${'a'.repeat(70_000)}\r\nclose all`, 'utf16le', {
        addBOM: true,
      }),
    );
    const { code, stdout } = await finished;
    expect([code, stdout.replace(/: .*/g, '')]).toEqual([
      0,
      'error 267\nnotify successful Копия.wav\n1\nerror 268\nok\n',
    ]);
  });

  test("devices stay open between calls, paths are the caller's, and the process leaves after the last", async (context) => {
    const { expect } = context;
    // Too long a path for a socket.
    const { cwd, home, call, plate, left } = place(context, 'h'.repeat(100));
    const other = mkdtempSync(join(cwd, 'other-'));
    writeTones(join(other, 'a.wav'), [[440, 0.3]]);
    const opened = await Promise.all([
      call('open new type waveaudio alias r'),
      call('open a.wav alias a', other),
    ]);
    expect(opened.map(({ stdout }) => stdout).sort()).toEqual(['1\n', '2\n']);
    expect((await call('play a notify wait', cwd, '--json')).json).toEqual({
      code: 0,
      reply: '',
      notifications: [{ notify: 'successful', device: 'a' }],
    });
    expect(await call('status ghost mode')).toMatchObject({
      code: 1,
      stdout: '',
      stderr: expect.stringContaining('263'),
    });

    const { address } = plate();
    for (const path of [join(home, 'mci'), join(home, 'mci/session.json'), address, join(address, '..')])
      expect(statSync(path).mode & 0o077).toBe(0);
    const stranger = createConnection({ path: address }).end(
      `${'0'.repeat(32)}{"line":"close all","folder":"/","display":{}}\n`,
    );
    await once(stranger.resume(), 'close');
    expect([stranger.bytesRead, (await call('sysinfo all quantity open')).stdout]).toEqual([0, '2\n']);
    await call('close all');
    await left();
    await until(() => !existsSync(join(address, '..')), 'its socket to go');
  });

  test('unsaved sound survives the death of the background process, under its alias', async (context) => {
    const { expect } = context;
    const { cwd, call, plate, left } = place(context);
    for (const line of ['open new type waveaudio alias r', 'record r to 300 wait', 'record r'])
      await call(line);
    const heardMs = Number(
      await until(
        async () => call('status r position').then(({ stdout }) => Number(stdout) > 1500 && stdout),
        'sound',
      ),
    );
    process.kill(plate().pid, 'SIGKILL');
    expect(await call('save r memo.wav')).toMatchObject({
      code: 0,
      stderr: expect.stringContaining('before "r" was saved'),
    });
    expect(Number((await probe(join(cwd, 'memo.wav'))).format.duration) * 1000).toBeGreaterThan(
      heardMs - 100,
    );
    expect(Math.max(...(await soundOf(join(cwd, 'memo.wav'))))).toBeGreaterThan(0.4);
    await call('close r');
    await left();
  });

  test('the recorder steps a deck through a span, and plays it from where it stands', async (context) => {
    const { expect } = context;
    const { cwd, env, call, left } = place(context);
    await numberedClip(cwd, 'tape.avi', '-c:v mjpeg -q:v 3');
    await call('open tape.avi type vcr alias deck');
    const span = ['fMCIControl=1', 'fStepMCIDevice=1', 'dwMCIStartTime=400', 'dwMCIStopTime=2000'].flatMap(
      (setting) => ['--set', setting],
    );
    expect(await capstan(['record', 'span.avi', '--video', 'mci:deck', ...span], { cwd, env })).toMatchObject(
      { code: 0 },
    );
    expect([await numbersIn(join(cwd, 'span.avi')), (await call('status deck position')).stdout]).toEqual([
      range(10, 50),
      '50\n',
    ]);
    await capstan(['record', 'rest.avi', '--video', 'mci:deck'], { cwd, env });
    expect(await numbersIn(join(cwd, 'rest.avi'))).toEqual(range(50, 60));
    await call('close deck');
    await left();
  });

  test.for(['the addon', 'ffmpeg'])(
    'through %s, sound reaches a real output and comes from a real input; losing the output is a failure',
    async (way, context) => {
      const { expect } = context;
      const { cwd } = place(context);
      const pulse = await PulseRig.start();
      const mci = startMci({ cwd, env: { ...pulse.env, ...(way === 'ffmpeg' && { CAPSTAN_ADDON: 'off' }) } });
      try {
        writeTones(join(cwd, 'a.wav'), [[600, 30]], 8000, 1);
        const [listener] = await Promise.all([pulse.listen(), pulse.startBeeps()]);
        await mci.ok(
          'open a.wav alias a',
          'play a notify',
          'open new type waveaudio alias r',
          'set r bitspersample 16',
          'record r to 1200 wait',
          'save r r.wav',
        );
        const heard = await listener.stop();
        const strengths = range(0, Math.floor(heard.length / 4800)).map((tenth) =>
          strengthOf(600, heard, PULSE_RATE, tenth / 10, (tenth + 1) / 10),
        );
        expect(Math.max(...strengths)).toBeCloseTo(0.49, 1);
        const recorded = await soundOf(join(cwd, 'r.wav'));
        expect([recorded.length, Math.max(...recorded) > 0.2]).toEqual([13_230, true]);
      } finally {
        await pulse.close();
      }
      await until(() => mci.notifications.length > 0, 'a notification');
      expect([mci.notifications, (await mci.send('play a')).code]).toEqual([['failure'], 326]);
      await mci.end();
    },
  );
});
