/**
 * Windows programs under Wine: Node under another name, as in Electron, and ffmpeg.exe. They find three kinds of camera:
 * - a registered test filter (windows/test-filter.cc), with a microphone beside it;
 * - Wine's own capture filter, for each camera of a `V4l2Rig` whose `env` is passed;
 * - with `standInVfw`, one Video for Windows driver (windows/avicap32.cc).
 *
 * The first and the last take their faults from the environment: CAPSTAN_RIG_BUSY, _DENIED, _NO_TIMES,
 * and _LOSE_AT or _SKIP with a frame number.
 */
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import {
  closeSync,
  copyFileSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  openSync,
  readFileSync,
  rmSync,
  linkSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { MINGW, WINDOWS_DEFINES, WINDOWS_LIBRARIES } from '../../scripts/setup/addon-windows.mjs';
import { WINDOWS_FFMPEG, WINDOWS_NODE } from '../../scripts/setup/wine.mjs';
import { startDisplay } from '../support/app';
import { CAPSTAN, ROOT } from '../support/cli';
import { buildRig } from './build';

const PREFIX = join(ROOT, '.cache/wine');
const PROGRAMS = join(ROOT, '.cache/rigs/windows-programs');
const VFW_ADDON = join(PROGRAMS, 'vfw/capstan.node');
const NO_EXTRAS = 'mscoree,mshtml=;winemenubuilder.exe=;winedbg.exe=';

export interface WineOptions {
  env?: Record<string, string>;
  standInVfw?: boolean;
}

export function windowsPath(path: string): string {
  return `Z:${path.replaceAll('/', '\\')}`;
}

export function buildDriver(name: string, source: string): string {
  const inputs = [`e2e/rigs/windows/${source}`, 'e2e/rigs/windows', 'e2e/rigs/pattern.h'] as [
    string,
    ...string[],
  ];
  return buildRig({
    name,
    inputs,
    compiler: MINGW,
    flags: ['-shared', '-s', ...WINDOWS_DEFINES, ...WINDOWS_LIBRARIES],
  });
}

/** Windows looks for a library beside what needs it first, so the stand-in avicap32 gets a folder of its own. */
function placePrograms(): void {
  rmSync(PROGRAMS, { recursive: true, force: true });
  for (const name of ['plain', 'vfw']) {
    mkdirSync(join(PROGRAMS, name), { recursive: true });
    // Wine would see through a symbolic link.
    linkSync(WINDOWS_NODE, join(PROGRAMS, name, 'renamed.exe'));
    linkSync(WINDOWS_FFMPEG, join(PROGRAMS, name, 'ffmpeg.exe'));
  }
  copyFileSync(buildDriver('avicap32.dll', 'avicap32.cc'), join(PROGRAMS, 'vfw/avicap32.dll'));
  copyFileSync(join(ROOT, 'native/build-win32/capstan.node'), VFW_ADDON);
}

export class WineRig {
  /** The programs' working folder, which goes with the rig. */
  readonly folder = mkdtempSync(join(tmpdir(), 'capstan-wine-'));
  private runs = 0;

  private constructor(
    private readonly display: Awaited<ReturnType<typeof startDisplay>>,
    private readonly env: Record<string, string>,
  ) {}

  /** `env` is for every program, Wine's own services included. */
  static async start(env: Record<string, string>): Promise<WineRig> {
    const rig = new WineRig(await startDisplay(), env);
    const fresh = !existsSync(join(PREFIX, 'system.reg'));
    mkdirSync(PREFIX, { recursive: true });
    // A server that stays saves each program a second or two.
    spawnSync('wineserver', ['-p60'], { env: rig.environment({}), stdio: 'ignore' });
    // Wine sets itself up while the compiler runs.
    const booted = fresh && rig.mustRun(['wineboot', '-i'], {});
    const filter = buildDriver('test-filter.dll', 'test-filter.cc');
    placePrograms();
    await booted;
    await rig.mustRun(['winecfg', '-v', 'win10'], {});
    await rig.mustRun(['regsvr32', '/s', windowsPath(filter)], {});
    return rig;
  }

  capstan(args: string[], options: WineOptions = {}) {
    return this.script(CAPSTAN, args, options);
  }

  script(path: string, args: string[], options: WineOptions = {}) {
    return this.run([this.program('renamed.exe', options), windowsPath(path), ...args], options);
  }

  ffmpeg(args: string[], options: WineOptions = {}) {
    return this.mustRun([this.program('ffmpeg.exe', options), '-nostdin', '-v', 'error', ...args], options);
  }

  /** For `probe`'s `runNode`. What the stand-ins noted is added to `notes`. */
  node(options: WineOptions = {}, notes: string[] = []) {
    return async (...paths: string[]) => {
      notes.push(
        ...(await this.mustRun([this.program('renamed.exe', options), ...paths.map(windowsPath)], options))
          .notes,
      );
    };
  }

  close(): void {
    spawnSync('wineserver', ['-k'], { env: this.environment({}), stdio: 'ignore' });
    this.display.stop();
    rmSync(this.folder, { recursive: true, force: true });
  }

  private program(name: string, { standInVfw }: WineOptions): string {
    return windowsPath(join(PROGRAMS, standInVfw ? 'vfw' : 'plain', name));
  }

  private environment({ env, standInVfw }: WineOptions): NodeJS.ProcessEnv {
    return {
      ...{ PATH: process.env.PATH, HOME: this.folder, LANG: 'C.UTF-8', DISPLAY: this.display.name },
      ...{
        WINEPREFIX: PREFIX,
        WINEDEBUG: '-all',
        WINEDLLOVERRIDES: `${NO_EXTRAS}${standInVfw ? ';avicap32=n' : ''}`,
      },
      ...{
        CAPSTAN_HOME: windowsPath(join(this.folder, 'home')),
        CAPSTAN_FFMPEG: windowsPath(WINDOWS_FFMPEG),
      },
      ...(standInVfw && { CAPSTAN_ADDON: windowsPath(VFW_ADDON) }),
      ...this.env,
      ...env,
    };
  }

  private async mustRun(args: string[], options: WineOptions) {
    const result = await this.run(args, options);
    if (result.code !== 0) throw new Error(`${args.join(' ')} ended with ${result.code}:\n${result.stderr}`);
    return result;
  }

  /** Output goes to files: Node under Wine cannot write to a Unix pipe, and Wine's services would hold one open. */
  async run(args: string[], options: WineOptions = {}) {
    const stem = join(this.folder, `run${++this.runs}`);
    const files = ['stdout', 'stderr', 'notes'].map((name) => openSync(`${stem}.${name}`, 'w'));
    const env = { ...this.environment(options), CAPSTAN_RIG_LOG: windowsPath(`${stem}.notes`) };
    const child = spawn('wine', args, {
      env,
      cwd: this.folder,
      stdio: ['ignore', files[0], files[1]],
      timeout: 60_000,
      killSignal: 'SIGKILL',
    });
    const [code] = (await once(child, 'exit')) as [number | null];
    files.forEach((file) => closeSync(file));
    const read = (name: string): string => readFileSync(`${stem}.${name}`, 'utf8');
    return {
      code,
      stdout: read('stdout'),
      stderr: read('stderr'),
      notes: read('notes').split('\n').slice(0, -1),
    };
  }
}
