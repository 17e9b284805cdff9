import { existsSync } from 'node:fs';
import { attempt, hasProgram, mustRun, say, SetupError } from './run.mjs';

/**
 * A Debian package, and how to tell that what it brings is already here by any means.
 * @typedef {{ name: string, present: () => boolean }} Need
 */

/** @type {string | undefined} */
let knownLibraries;
let mayInstall = process.getuid?.() === 0;

/** From now on the command is printed even for root: nobody expects `npm install` to change the system. */
export function leaveSystemAlone() {
  mayInstall = false;
}

/** @type {(name: string, command?: string) => Need} */
export const program = (name, command = name) => ({ name, present: () => hasProgram(command) });

/** @type {(name: string, ...paths: string[]) => Need} */
export const file = (name, ...paths) => ({ name, present: () => paths.some((path) => existsSync(path)) });

/** @type {(name: string, soname: string) => Need} */
export const library = (name, soname) => ({
  name,
  present: () => (knownLibraries ??= attempt('/sbin/ldconfig', ['-p']).output).includes(soname),
});

/**
 * Installs what is missing when root on Debian or Ubuntu, and otherwise prints the command.
 * @param {string} purpose
 * @param {Need[]} needs
 * @param {{ optional?: boolean }} [options] optional needs do not stop the set-up
 */
export function ensurePackages(purpose, needs, { optional = false } = {}) {
  if (process.platform !== 'linux') return;
  const missing = needs.filter((need) => !need.present()).map((need) => need.name);
  if (missing.length === 0) return;
  try {
    install(purpose, missing);
  } catch (error) {
    if (!optional || !(error instanceof SetupError)) throw error;
    say(error.message);
  }
}

/**
 * @param {string} purpose
 * @param {string[]} missing
 */
function install(purpose, missing) {
  if (!hasProgram('apt-get')) {
    throw new SetupError(
      `Missing for ${purpose}: install your system's equivalents of Debian's ${missing.join(', ')}.`,
    );
  }
  if (!mayInstall) {
    const command = `sudo apt-get update && sudo apt-get install -y ${missing.map(currentName).join(' ')}`;
    throw new SetupError(`System packages for ${purpose} are missing. Install them with:\n  ${command}`);
  }
  say(`installing system packages for ${purpose}: ${missing.join(' ')}`);
  const options = { env: { ...process.env, DEBIAN_FRONTEND: 'noninteractive' } };
  // One unreachable source fails the update, yet the packages may come from another.
  attempt('apt-get', ['update', '-qq'], options);
  const args = [
    'install',
    '-y',
    '-qq',
    '-o',
    'DPkg::Lock::Timeout=300',
    '--no-install-recommends',
    ...missing.map(currentName),
  ];
  mustRun('install the system packages', 'apt-get', args, options);
  knownLibraries = undefined;
}

/**
 * Debian 13 and Ubuntu 24.04 renamed many libraries with the suffix t64.
 * @param {string} name
 * @returns {string}
 */
function currentName(name) {
  return name.startsWith('lib') && attempt('apt-cache', ['show', `${name}t64`]).ok ? `${name}t64` : name;
}
