import { existsSync } from 'node:fs';
import { join, resolve, toNamespacedPath } from 'node:path';
import { messageOf } from '@shared/errors';
import { installRoot } from './paths';

export interface AddonStatus {
  loaded: boolean;
  path: string | null;
  /** Why it is not loaded, and what to do about it. */
  reason: string | null;
}

let outcome: { status: AddonStatus; exports: object | null } | undefined;

export function addonStatus(): AddonStatus {
  return (outcome ??= load()).status;
}

/** The addon's exports, as the part of them that the caller knows; null when it is not loaded. */
export function addon<Exports extends object>(): Exports | null {
  return (outcome ??= load()).exports as Exports | null;
}

function load(): NonNullable<typeof outcome> {
  const missing = (path: string | null, reason: string): NonNullable<typeof outcome> => ({
    status: { loaded: false, path, reason },
    exports: null,
  });
  const named = process.env.CAPSTAN_ADDON;
  if (named === 'off') return missing(null, 'the native addon is turned off by CAPSTAN_ADDON=off');
  const path = named ? resolve(named) : builtPaths().find((candidate) => existsSync(candidate));
  if (!path) return missing(null, 'the native addon is not built; install a C++ compiler and run npm start');
  try {
    const module = { exports: {} };
    process.dlopen(module, toNamespacedPath(path));
    return { status: { loaded: true, path, reason: null }, exports: module.exports };
  } catch (error) {
    return missing(path, `the native addon did not load (${messageOf(error).split(/\r?\n/)[0]})`);
  }
}

function builtPaths(): string[] {
  // A library cannot be loaded from inside the packaged archive.
  const native = join(installRoot().replace(/app\.asar$/, 'app.asar.unpacked'), 'native');
  const crossCompiled = process.platform === 'win32' ? [join(native, 'build-win32', 'capstan.node')] : [];
  return [...crossCompiled, join(native, 'build', 'Release', 'capstan.node')];
}
