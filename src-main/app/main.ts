import { join } from 'node:path';
import { app, Menu } from 'electron';
import { logError } from '../system/log';
import { homeFolder, installRoot } from '../system/paths';
import { clipArguments } from './launch-arguments';
import { openPlayer } from './player/player-window';
import { lockDownPages } from './security';

function openWindows(clips: string[]): void {
  clips.forEach(openPlayer);
}

// Electron's default is a modal box, which would hold up a recording for as long as it stands.
process.on('uncaughtException', (error) => logError('running', error));
process.on('unhandledRejection', (error) => logError('running', error));

app.setPath('userData', join(homeFolder(), 'browser'));
Menu.setApplicationMenu(null);

const launchClips = clipArguments(process.argv, process.cwd(), installRoot());

if (app.requestSingleInstanceLock(launchClips)) {
  // The clips come as data, since Chromium reorders the second instance's own arguments.
  app.on('second-instance', (_event, _argv, _folder, clips) =>
    openWindows(Array.isArray(clips) ? clips.map(String) : []),
  );
  app.on('open-file', (event, path) => {
    event.preventDefault();
    if (app.isReady()) openWindows([path]);
    else launchClips.push(path);
  });
  app.on('window-all-closed', () => app.quit());
  void app.whenReady().then(() => {
    lockDownPages();
    openWindows(launchClips);
  });
} else {
  app.quit();
}
