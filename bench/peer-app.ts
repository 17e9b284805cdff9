import { execFileSync } from 'node:child_process';
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { _electron } from '@playwright/test';
import { electronPath, sandboxSwitches } from '../e2e/support/app';

const MAIN = `
const { app, BrowserWindow } = require('electron');
app.setPath('userData', require('node:path').join(__dirname, 'profile'));
app.whenReady().then(() => new BrowserWindow({ width: 1040, height: 800 }).loadFile('index.html'));`;

/** The same Electron with an app that only shows `body`. Returns the function that launches it. */
export function peerApp(folder: string, display: string, body: string, switches: string[] = []) {
  const dist = join(folder, 'peer');
  const app = join(dist, 'resources/app');
  execFileSync('cp', ['-a', dirname(electronPath()), dist]);
  rmSync(app, { force: true });
  mkdirSync(app);
  writeFileSync(join(app, 'package.json'), '{"name": "peer", "main": "main.js"}');
  writeFileSync(join(app, 'main.js'), MAIN);
  writeFileSync(join(app, 'index.html'), `<!doctype html><body style="margin:0">${body}`);
  return async () => {
    const launched = await _electron.launch({
      executablePath: join(dist, basename(electronPath())),
      args: [...sandboxSwitches, ...switches],
      env: { ...process.env, DISPLAY: display },
    });
    return { app: launched, page: await launched.firstWindow() };
  };
}
