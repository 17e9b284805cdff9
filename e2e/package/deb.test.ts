import { spawn } from 'node:child_process';
import { once } from 'node:events';
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { FuseV1Options, getCurrentFuseWire } from '@electron/fuses';
import { chromium, expect as expectPage } from '@playwright/test';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { sandboxSwitches, startDisplay } from '../support/app';
import { ROOT, until } from '../support/cli';
import { packets } from '../support/judge';
import { button, picture } from '../support/player-page';
import { scratchFolder } from '../support/scratch';
import { expectTestPattern, expectWorkingCommand, run, startEmptyMirror } from './installed';

const work = mkdtempSync(join(tmpdir(), 'capstan-package-'));
/** dpkg installs into a root of the test's own, so a Capstan that this machine has is left alone. */
const root = join(work, 'a root');
const program = join(root, 'opt/Capstan/capstan');
const resources = join(root, 'opt/Capstan/resources');
const command = join(root, 'usr/bin/capstan');
const USER = { PATH: '/usr/bin:/bin', HOME: work };

let deb: string;
let said: string;

const dpkg = (...args: string[]) =>
  run('dpkg', [
    `--root=${root}`,
    `--log=${join(work, 'dpkg.log')}`,
    '--force-depends,not-root,script-chrootless,bad-path',
    ...args,
  ]);

beforeAll(async () => {
  const mirror = await startEmptyMirror();
  // electron-builder words its log differently when it sees VITEST.
  const env = {
    ...process.env,
    ...mirror.env,
    ELECTRON_BUILDER_CACHE: join(work, 'cache'),
    VITEST: undefined,
  };
  const made = await run('npm', ['run', '--silent', 'package', '--', '--out', join(work, 'dist')], {
    cwd: ROOT,
    env,
  }).finally(mirror.close);
  said = made.stderr;
  deb = made.stdout.split('\n').find((path) => path.endsWith('.deb'))!;
  mkdirSync(join(root, 'var/lib/dpkg'), { recursive: true });
  await dpkg('--install', deb);
  rmSync(join(work, 'dist/linux-unpacked'), { recursive: true });
});

afterAll(() => rmSync(work, { recursive: true, force: true }));

test('offline, it says which package it could not make, and apt can meet the needs of the .deb', async () => {
  expect(said).toMatch(/No AppImage was made.*404/);
  expect((await run('apt-get', ['install', '--simulate', deb])).stdout).toMatch(
    /^(Inst capstan |capstan is already)/m,
  );
});

test('it brings a menu entry, file types, an icon, the sandbox helper and the licences', () => {
  const read = (path: string) => readFileSync(join(root, path), 'utf8');
  expect(read('usr/share/applications/capstan.desktop').split('\n')).toEqual(
    expect.arrayContaining([
      'Exec=/opt/Capstan/capstan %F',
      'Icon=capstan',
      'MimeType=video/x-msvideo;audio/x-wav;',
    ]),
  );
  expect(existsSync(join(root, 'usr/share/icons/hicolor/512x512/apps/capstan.png'))).toBe(true);
  expect(statSync(join(root, 'opt/Capstan/chrome-sandbox')).mode & 0o7777).toBe(0o4755);
  expect(read('opt/Capstan/resources/licenses/LICENSE.txt')).toMatch(
    /GNU GENERAL PUBLIC LICENSE\s+Version 3/,
  );
  const headings = read('opt/Capstan/resources/licenses/NOTICES.md').match(/(?<=^## )\S+/gm);
  expect(headings).toEqual(expect.arrayContaining(['Electron', 'FFmpeg', 'react', 'zod', 'commander']));
  expect(existsSync(join(root, 'opt/Capstan/LICENSES.chromium.html'))).toBe(true);
  expect(readdirSync(resources)).not.toContain('app');
});

test('the fuses are set, and NODE_OPTIONS runs no code', async () => {
  const [OFF, ON] = ['0', '1'].map((state) => state.charCodeAt(0));
  expect(await getCurrentFuseWire(program)).toMatchObject({
    [FuseV1Options.RunAsNode]: ON,
    [FuseV1Options.EnableNodeOptionsEnvironmentVariable]: OFF,
    [FuseV1Options.EnableNodeCliInspectArguments]: OFF,
    [FuseV1Options.OnlyLoadAppFromAsar]: ON,
  });
  const script = join(work, 'extra.cjs');
  writeFileSync(script, 'console.log("extra")');
  const env = { ...USER, NODE_OPTIONS: `--require ${script}` };
  expect((await run(process.execPath, ['-e', '0'], { env })).stdout).toBe('extra\n');
  expect((await run(command, ['--version'], { env })).stdout).toMatch(/^[\d.]+\n$/);
});

test('the command records and exports, with the addon and the ffmpeg beside the archive', async () => {
  const ffmpeg = join(resources, 'ffmpeg');
  // Offline, the package has none of its own.
  if (!existsSync(ffmpeg)) {
    expect((await run('dpkg-deb', ['--field', deb, 'Depends'])).stdout).toContain('ffmpeg');
    symlinkSync('/usr/bin/ffmpeg', ffmpeg);
    onTestFinished(() => rmSync(ffmpeg));
  }
  expect(await expectWorkingCommand(command, scratchFolder(), USER)).toMatchObject({
    electron: { path: program },
    ffmpeg: { path: ffmpeg },
    addon: { loaded: true, path: expect.stringContaining(join(resources, 'app.asar.unpacked')) },
  });
});

test('the window records, plays and exports; `capstan FILE` opens a player in it', async () => {
  const home = scratchFolder();
  const display = await startDisplay();
  const env = { ...USER, DISPLAY: display.name, CAPSTAN_HOME: home, CAPSTAN_AUDIO: 'test' };
  const app = spawn(program, [...sandboxSwitches, '--remote-debugging-port=0'], { env, cwd: home });
  onTestFinished(async () => {
    if (app.kill('SIGKILL')) await once(app, 'exit');
    display.stop();
  });
  let log = '';
  app.stderr.on('data', (text) => (log += text));
  const browser = await chromium.connectOverCDP(
    (await until(() => /ws:\/\/\S+/.exec(log)?.[0], 'the app to start'))!,
  );
  const pageAt = async (index: number) =>
    (await until(() => browser.contexts()[0]!.pages()[index], 'a window'))!;
  const soon = expectPage.configure({ timeout: 30_000 });

  const capture = await pageAt(0);
  await capture.getByRole('combobox', { name: 'Camera', exact: true }).selectOption('test');
  await button(capture, 'Record').click();
  await soon(capture.getByRole('timer')).toHaveText(/:0[2-9]/);
  await button(capture, 'Stop').click();
  await capture.getByRole('button', { name: /^Open .*\.avi$/ }).click();
  const clip = join(home, 'recordings', readdirSync(join(home, 'recordings'))[0]!);
  await expectTestPattern(clip);

  const player = await pageAt(1);
  await button(player, 'Play').click();
  await soon(picture(player)).toHaveAttribute('data-frame', /^[3-9]\d$/);
  await button(player, 'Export').click();
  await player.getByRole('dialog', { name: 'Export' }).getByRole('button', { name: 'Export' }).click();
  // With the inspector fused off nothing can stand in for the system's dialog, so this takes the name that it suggests.
  const exported = clip.replace(/\.avi$/, ' export.avi');
  const answer = [
    'search',
    '--onlyvisible',
    '--name',
    '^Export$',
    'windowfocus',
    'sleep',
    '0.3',
    'key',
    'Return',
  ];
  await until(
    async () => existsSync(exported) || void (await run('xdotool', answer, { env }).catch(() => undefined)),
    'the export',
  );
  expect(await packets(exported, 'v')).toEqual(await packets(clip, 'v'));

  await run(command, [exported], { env });
  await soon(picture(await pageAt(2))).toHaveAttribute('data-frame', '0');
});

test('removing it leaves nothing', async () => {
  await dpkg('--purge', 'capstan');
  expect(readdirSync(root, { recursive: true }).filter((path) => /capstan/i.test(String(path)))).toEqual([]);
});
