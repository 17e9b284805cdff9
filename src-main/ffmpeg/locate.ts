import { execFile } from 'node:child_process';
import { accessSync, constants, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { delimiter, dirname, join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { CapstanError } from '@shared/errors';
import { installRoot } from '../system/paths';

const INSTALL_ADVICE: Partial<Record<NodeJS.Platform, string>> = {
  linux: 'sudo apt-get install ffmpeg',
  darwin: 'brew install ffmpeg',
  win32: 'winget install Gyan.FFmpeg',
};

export const OLD_FFMPEG_MESSAGE =
  'It is older than 5.1, which decoding and encoding pictures need. Install a newer one, or name one in CAPSTAN_FFMPEG.';

/** False too for a version that is no number, as those of nightly builds are. */
export function isOldFfmpeg(version: string): boolean {
  return /^n?([0-4]\.|5\.0)/.test(version);
}

/** Every usable ffmpeg, best first. `CAPSTAN_FFMPEG` rules out the others, so that a wrong value is noticed. */
export function ffmpegCandidates(): string[] {
  const named = process.env.CAPSTAN_FFMPEG;
  if (named) return [resolve(named), ...onPath(named)].filter(isProgram).slice(0, 1);
  return [...bundled(), ...onPath('ffmpeg')].filter(isProgram);
}

export function findFfmpeg(): string | null {
  return ffmpegCandidates()[0] ?? null;
}

export function requireFfmpeg(): string {
  const path = findFfmpeg();
  if (path) return path;
  throw new CapstanError('no-ffmpeg', missingFfmpegMessage());
}

export function missingFfmpegMessage(): string {
  const named = process.env.CAPSTAN_FFMPEG;
  if (named)
    return `ffmpeg was not found: CAPSTAN_FFMPEG names ${named}, which is not a program. Correct it or unset it.`;
  const advice = INSTALL_ADVICE[process.platform];
  return `ffmpeg was not found. Install it${advice ? ` (${advice})` : ''}, or name one in CAPSTAN_FFMPEG.`;
}

/** Null when the program does not answer as ffmpeg does. */
export async function ffmpegVersion(path: string): Promise<string | null> {
  try {
    const { stdout } = await promisify(execFile)(path, ['-version'], { timeout: 20_000, windowsHide: true });
    return /^ffmpeg version (\S+)/.exec(stdout)?.[1] ?? null;
  } catch {
    return null;
  }
}

function bundled(): string[] {
  // A program cannot be started from inside the packaged archive, so it lies beside it.
  if (installRoot().endsWith('.asar')) return [join(dirname(installRoot()), programFile('ffmpeg'))];
  try {
    const path: unknown = createRequire(join(installRoot(), 'package.json'))('ffmpeg-static');
    return typeof path === 'string' ? [path] : [];
  } catch {
    return [];
  }
}

function programFile(name: string): string {
  return process.platform === 'win32' && !/\.exe$/i.test(name) ? `${name}.exe` : name;
}

function onPath(name: string): string[] {
  return (process.env.PATH ?? '')
    .split(delimiter)
    .filter(Boolean)
    .map((folder) => join(folder, programFile(name)));
}

function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}
