import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { WINDOWS_FFMPEG, WINDOWS_NODE } from '../../scripts/setup/wine.mjs';
import { windowsPath, WineRig } from '../rigs/wine-rig';
import { ROOT } from '../support/cli';
import { expectPattern, FILTER_NAME, outPath, record } from '../support/wine-recording';

let wine: WineRig;

beforeAll(async () => void (wine = await WineRig.start({ CAPSTAN_AUDIO: 'test' })));
afterAll(() => wine?.close());

describe.concurrent('Capstan as a Windows program', () => {
  test('holds off sleep while it records, and lets go', async () => {
    const { stderr } = await record(wine, 'test', [], { env: { WINEDEBUG: '-all,warn+ntdll' } });
    // ES_CONTINUOUS, with ES_SYSTEM_REQUIRED and then without.
    expect(stderr.match(/(?<=SetThreadExecutionState \()\w+/g)).toEqual(['0x80000001', '0x80000000']);
  });

  test.each([
    ['take 10:30.avi', /allows no : in a file name/],
    ['nul.avi', /keeps the name nul for a device/],
  ])('refuses the name %s', async (name, cause) => {
    const { code, stderr } = await wine.capstan([
      'record',
      name,
      '--video',
      'test',
      '--audio',
      'none',
      '--duration',
      '0.1',
    ]);
    expect([code, stderr]).toEqual([1, expect.stringMatching(cause)]);
  });

  test('says that an ffmpeg of 2018 is too old to encode pictures', async () => {
    const { path } = await record(wine, 'test', ['--duration', '0.1']);
    const { stderr } = await wine.capstan(['export', windowsPath(path), windowsPath(outPath(wine, 'a.png'))]);
    expect(stderr).toMatch(/older than 5\.1/);
  });

  test('the package’s capstan.cmd records and exports, and finds the ffmpeg and addon beside the archive', async () => {
    // The layout that electron-builder makes, with Node for Electron and a folder for the archive.
    const app = outPath(wine, 'Program Files');
    const copies = {
      'Capstan.exe': WINDOWS_NODE,
      'resources/ffmpeg.exe': WINDOWS_FFMPEG,
      'resources/bin/capstan.cmd': join(ROOT, 'packaging/capstan.cmd'),
      'resources/app.asar/package.json': join(ROOT, 'package.json'),
      'resources/app.asar/out/main': join(ROOT, 'out/main'),
      'resources/app.asar.unpacked/native/build/Release/capstan.node': join(
        ROOT,
        'native/build-win32/capstan.node',
      ),
    };
    for (const [to, from] of Object.entries(copies)) cpSync(from, join(app, to), { recursive: true });
    const env = { CAPSTAN_FFMPEG: '', WINEPATH: windowsPath(join(app, 'resources/bin')) };
    const capstan = (...args: string[]) => wine.run(['cmd', '/c', 'capstan.cmd', ...args], { env });
    const { cameras } = JSON.parse((await wine.capstan(['devices', '--json'])).stdout);
    const filter = cameras.find(({ name }: { name: string }) => name === FILTER_NAME);
    const [clip, cut] = [outPath(wine, 'a clip.avi'), outPath(wine, '-cut.avi')];
    const recorded = await capstan(
      'record',
      windowsPath(clip),
      '--video',
      filter.id,
      '--audio',
      'none',
      '--duration',
      '1',
      '--json',
    );
    expect(JSON.parse(recorded.stdout).video.backend).toBe('dshow');
    const exported = await capstan('export', windowsPath(clip), windowsPath(cut));
    expect(exported.code, exported.stderr).toBe(0);
    await expectPattern(cut, 29);
    const { ffmpeg } = JSON.parse((await capstan('doctor', '--json')).stdout);
    expect(ffmpeg.path).toBe(windowsPath(join(app, 'resources/ffmpeg.exe')));
    expect((await capstan('info')).code).toBe(2);
  });

  test('the set-up runs npm and node-gyp with no shell, and carries on without a compiler', async () => {
    const project = outPath(wine, 'a project');
    for (const part of ['scripts/setup', 'scripts/postinstall.mjs', 'package.json', 'native']) {
      cpSync(join(ROOT, part), join(project, part), {
        recursive: true,
        filter: (path) => !/native\/build/.test(path),
      });
    }
    const install = (env = {}) =>
      wine.script(join(project, 'scripts/postinstall.mjs'), [], {
        env: { ELECTRON_SKIP_BINARY_DOWNLOAD: '1', ...env },
      });
    expect(await install()).toMatchObject({
      code: 0,
      stderr: expect.stringMatching(/Visual Studio Build Tools[^]*carrying on/),
    });

    // MSVC does not run here, so a script that notes its arguments stands in for each tool.
    const noter = join(project, 'npm-cli.js');
    writeFileSync(noter, 'require("fs").appendFileSync("calls", process.argv.slice(2).join("|") + "\\n")');
    await install({ VCINSTALLDIR: 'C:\\VC', npm_config_node_gyp: windowsPath(noter) });
    const caller = join(project, 'call.mjs');
    writeFileSync(
      caller,
      `import { mustRun, npm } from './scripts/setup/run.mjs'; mustRun('call', ...npm(['pack', 'a & b']));`,
    );
    await wine.script(caller, [], { env: { npm_execpath: windowsPath(noter) } });
    expect(readFileSync(join(project, 'calls'), 'utf8')).toBe(
      'rebuild|--directory|native|--jobs|max|--strict=0\npack|a & b\n',
    );
  });
});
