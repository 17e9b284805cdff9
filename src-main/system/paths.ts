import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join, resolve } from 'node:path';

/** The folder with Capstan's package.json, from the source tree, the build and a packaged archive alike. */
export function installRoot(): string {
  let folder = __dirname;
  while (!existsSync(join(folder, 'package.json')) && folder !== dirname(folder)) folder = dirname(folder);
  return folder;
}

/** Where settings and logs live. */
export function homeFolder(): string {
  const { CAPSTAN_HOME, APPDATA, XDG_CONFIG_HOME } = process.env;
  if (CAPSTAN_HOME) return resolve(CAPSTAN_HOME);
  if (process.platform === 'win32') return join(APPDATA || join(homedir(), 'AppData', 'Roaming'), 'Capstan');
  if (process.platform === 'darwin') return join(homedir(), 'Library', 'Application Support', 'Capstan');
  return join(XDG_CONFIG_HOME || join(homedir(), '.config'), 'capstan');
}
