import { existsSync, mkdirSync, readdirSync, renameSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { attempt, hasProgram, mustRun, packageFolder, ROOT, say, SetupError, unlessFresh } from './run.mjs';
import { ensurePackages } from './system-packages.mjs';

export const ADDON = 'native/build/Release/capstan.node';

/** The folders of native/ that each platform compiles. */
const FOLDERS = {
  common: ['core', 'bindings'],
  linux: ['v4l2', 'pulse'],
  win32: ['windows', 'directshow', 'vfw', 'wasapi'],
};

export const WARNINGS = ['-Wall', '-Wextra', '-Wshadow'];

/**
 * Builds the addon unless it is up to date. Without a compiler, Capstan carries on with its ffmpeg fallback.
 * @param {{ required: boolean }} options tests and CI require it, and make warnings errors
 */
export function ensureAddon({ required }) {
  const job = { name: 'addon', inputs: addonInputs(process.platform), product: ADDON };
  const strictJob = { ...job, name: 'addon-strict' };
  try {
    if (!required) return unlessFresh(job, () => build(false));
    unlessFresh(strictJob, () => build(true));
    // A strict build serves users too.
    unlessFresh(job, () => undefined);
  } catch (error) {
    if (required || !(error instanceof SetupError)) throw error;
    say(error.message);
    say('carrying on without the native addon: cameras and microphones will go through ffmpeg');
  }
}

/**
 * @param {string} platform
 * @returns {string[]} the source folders, and this script for its flags
 */
export function addonInputs(platform) {
  return [...foldersOf(platform), 'scripts/setup/addon.mjs'];
}

/**
 * @param {string} platform
 * @returns {string[]} paths within the project
 */
export function addonSources(platform) {
  return foldersOf(platform).flatMap((folder) =>
    readdirSync(join(ROOT, folder))
      .filter((name) => name.endsWith('.cc'))
      .map((name) => `${folder}/${name}`),
  );
}

/**
 * Joins each folder's sources into one file, which compiles in half the time since each header is read once.
 * @param {string} platform
 * @param {string} buildFolder a folder in native/
 * @returns {string[]} the files' paths
 */
export function writeUnits(platform, buildFolder) {
  return foldersOf(platform).map((folder) => {
    const unit = `${buildFolder}/${basename(folder)}.cc`;
    const sources = addonSources(platform).filter((source) => dirname(source) === folder);
    writeFileSync(join(ROOT, unit), sources.map((source) => `#include "../../${source}"\n`).join(''));
    return unit;
  });
}

/**
 * What g++, clang and mingw all take. Node-API's headers come from npm, so nothing is downloaded.
 * @param {boolean} strict
 * @returns {string[]}
 */
export function compilerFlags(strict) {
  return [
    ...[
      '-std=c++17',
      '-O2',
      '-ftree-vectorize',
      '-shared',
      '-s',
      ...WARNINGS,
      ...(strict ? ['-Werror'] : []),
    ],
    ...['-DNAPI_VERSION=8', '-DNAPI_CPP_EXCEPTIONS', '-DNODE_ADDON_API_DISABLE_DEPRECATED'],
    ...['-isystem', join(packageFolder('node-api-headers'), 'include')],
    ...['-isystem', packageFolder('node-addon-api')],
  ];
}

/**
 * @param {string} platform
 * @returns {string[]}
 */
function foldersOf(platform) {
  const own = platform === 'linux' || platform === 'win32' ? FOLDERS[platform] : [];
  return [...FOLDERS.common, ...own].map((folder) => `native/${folder}`);
}

/** @param {boolean} strict */
function build(strict) {
  if (process.platform === 'win32') return buildWithMsvc(strict);
  const compiler = findCompiler();
  say('compiling the native addon');
  const product = join(ROOT, ADDON);
  mkdirSync(dirname(product), { recursive: true });
  // Its threads may outlive the code that loaded it, so it is never unloaded.
  const linking =
    process.platform === 'darwin' ? ['-undefined', 'dynamic_lookup'] : ['-ldl', '-Wl,-z,nodelete'];
  const flags = [...compilerFlags(strict), '-fPIC', '-fvisibility=hidden', '-pthread'];
  // A running Capstan keeps the old file mapped, so the new one takes its name and not its place.
  const fresh = `${product}.${process.pid}`;
  mustRun('compile the native addon', compiler, [
    ...flags,
    ...writeUnits(process.platform, 'native/build'),
    ...linking,
    '-o',
    fresh,
  ]);
  renameSync(fresh, product);
}

/** @returns {string} */
function findCompiler() {
  if (process.env.CXX) return process.env.CXX;
  // macOS has a stub named c++ that opens an installer.
  if (process.platform === 'darwin' && !attempt('xcode-select', ['-p']).ok) {
    throw new SetupError('No C++ compiler was found. Install one with: xcode-select --install');
  }
  const find = () => ['g++', 'c++', 'clang++'].find(hasProgram);
  ensurePackages('the native addon', [{ name: 'g++', present: () => find() !== undefined }]);
  const compiler = find();
  if (!compiler) throw new SetupError('No C++ compiler was found. Install g++ or clang.');
  return compiler;
}

/** @param {boolean} strict */
function buildWithMsvc(strict) {
  const programs = process.env['ProgramFiles(x86)'] ?? 'C:\\Program Files (x86)';
  // Every edition's installer lives here, wherever the compiler itself went.
  if (!existsSync(join(programs, 'Microsoft Visual Studio')) && !process.env.VCINSTALLDIR) {
    throw new SetupError(
      'No C++ compiler was found. Install Python and the Visual Studio Build Tools with "Desktop development with C++".',
    );
  }
  say('compiling the native addon');
  const args = [
    findNodeGyp(),
    'rebuild',
    '--directory',
    'native',
    '--jobs',
    'max',
    `--strict=${Number(strict)}`,
  ];
  mustRun('compile the native addon', process.execPath, args);
}

/** @returns {string} a checkout's own, else the one that comes with npm */
function findNodeGyp() {
  const found = [
    join(ROOT, 'node_modules/node-gyp/bin/node-gyp.js'),
    process.env.npm_config_node_gyp,
    join(dirname(process.execPath), 'node_modules/npm/node_modules/node-gyp/bin/node-gyp.js'),
  ].find((path) => path && existsSync(path));
  if (!found) throw new SetupError('node-gyp was not found. Install Capstan with npm, which brings it.');
  return found;
}
