import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { installRoot } from '../system/paths';

export interface ElectronInstall {
  path: string;
  version: string;
  /** A packaged app's program already knows its app, and takes no folder. */
  packaged: boolean;
}

/** Null when the program has not been fetched. Asking the `electron` package itself would start a download. */
export function findElectron(): ElectronInstall | null {
  if (process.versions.electron) {
    return {
      path: process.execPath,
      version: process.versions.electron,
      packaged: installRoot().endsWith('.asar'),
    };
  }
  try {
    const folder = dirname(
      createRequire(join(installRoot(), 'package.json')).resolve('electron/package.json'),
    );
    const read = (...names: string[]): string => readFileSync(join(folder, ...names), 'utf8').trim();
    const path = join(folder, 'dist', read('path.txt'));
    return existsSync(path)
      ? { path, version: read('dist', 'version').replace(/^v/, ''), packaged: false }
      : null;
  } catch {
    return null;
  }
}

/** What Electron needs on its command line to start Capstan. */
export function appArguments({ packaged }: ElectronInstall): string[] {
  // Chromium refuses to run as root inside its sandbox.
  return [...(packaged ? [] : [installRoot()]), ...(process.getuid?.() === 0 ? ['--no-sandbox'] : [])];
}

export function hasDisplay(): boolean {
  return process.platform !== 'linux' || Boolean(process.env.DISPLAY || process.env.WAYLAND_DISPLAY);
}

export function missingElectronMessage(): string {
  return `Electron has not been fetched. Run "npm run build" in ${installRoot()}.`;
}
