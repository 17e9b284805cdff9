import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { ensureAddon } from './addon.mjs';
import { ensureElectron } from './electron.mjs';
import { hasProgram, mustRun, npm, ROOT, say, SetupError, unlessFresh } from './run.mjs';
import { ensurePackages, library, program } from './system-packages.mjs';

export const ELECTRON_VITE = join(ROOT, 'node_modules/electron-vite/bin/electron-vite.js');

/**
 * Everything that Capstan needs to run. Each step is skipped when its product is up to date.
 * @param {{ window: boolean, testing?: boolean }} use tests do not accept the fallbacks that a user would get
 * @returns {Promise<void>}
 */
export async function setUp({ window, testing = false }) {
  checkNode();
  ensureNpmPackages();
  ensureFfmpeg();
  ensurePackages('sound', [library('libpulse0', 'libpulse.so.0')], { optional: !testing });
  ensureAddon({ required: testing });
  await ensureElectron({ optional: !window });
  ensureBuild();
}

function checkNode() {
  const [major = 0, minor = 0] = process.versions.node.split('.').map(Number);
  if (major < 20 || (major === 20 && minor < 19)) {
    throw new SetupError(
      `Node ${process.versions.node} is too old. Install Node 20.19 or later from nodejs.org.`,
    );
  }
}

function ensureNpmPackages() {
  unlessFresh(
    { name: 'npm', inputs: ['package-lock.json'], product: 'node_modules/.package-lock.json' },
    () => {
      say('installing npm packages');
      mustRun(
        'install the npm packages',
        ...npm(['install', '--include=dev', '--no-save', '--no-audit', '--no-fund']),
      );
    },
  );
}

function ensureFfmpeg() {
  const bundled = ['ffmpeg', 'ffmpeg.exe'].some((name) =>
    existsSync(join(ROOT, 'node_modules/ffmpeg-static', name)),
  );
  if (process.env.CAPSTAN_FFMPEG || bundled || hasProgram('ffmpeg')) return;
  if (process.platform === 'linux') ensurePackages('codecs', [program('ffmpeg')], { optional: true });
  else say('ffmpeg could not be downloaded; `npm start -- doctor` says how to get it');
}

export function ensureBuild() {
  const inputs = [
    'src-main',
    'src-shared',
    'src-renderer',
    'electron.vite.config.ts',
    'package.json',
    'package-lock.json',
  ];
  unlessFresh({ name: 'build', inputs, product: 'out/renderer/index.html' }, () => {
    say('building');
    mustRun('build Capstan', process.execPath, [ELECTRON_VITE, 'build']);
  });
}
