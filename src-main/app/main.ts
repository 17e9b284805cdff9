import { join } from 'node:path';
import { app, dialog, Menu } from 'electron';
import { recoverInterruptedRecordings } from '../recording/files/recovery';
import { logError } from '../system/log';
import { homeFolder, installRoot } from '../system/paths';
import { captureClosed, closeCapture, openCaptureWindow } from './capture/capture-window';
import { windowRequests } from './common-menus';
import { clipArguments } from './launch-arguments';
import { isMciScreen, serveMciScreen } from './mci/screen-process';
import { openPlayer } from './player/player-window';
import { lockDownPages } from './security';
import { launchLink } from './stream/stream-controls';

/** Loaded when first wanted, so that the capture window need not wait for it. */
let mciConsole: typeof import('./mci/console-window') | undefined;

function openWindows(clips: string[]): void {
  if (clips.length === 0) void openCaptureWindow();
  clips.forEach(openPlayer);
}

const windowsReleased = (): Promise<unknown> =>
  Promise.allSettled([captureClosed(), mciConsole?.consoleClosed()]);

// Electron's default is a modal box, which would hold up a recording for as long as it stands.
process.on('uncaughtException', (error) => logError('running', error));
process.on('unhandledRejection', (error) => logError('running', error));

app.setPath('userData', join(homeFolder(), 'browser'));
Menu.setApplicationMenu(null);

const launchClips = clipArguments(process.argv, process.cwd(), installRoot());

// The windows of `capstan mci` and `capstan receive` belong to those commands, and end with them.
if (isMciScreen) {
  serveMciScreen();
} else if (launchLink || app.requestSingleInstanceLock(launchClips)) {
  // The clips come as data, since Chromium reorders the second instance's own arguments.
  app.on('second-instance', (_event, _argv, _folder, clips) =>
    openWindows(Array.isArray(clips) ? clips.map(String) : []),
  );
  app.on('open-file', (event, path) => {
    event.preventDefault();
    if (app.isReady()) openWindows([path]);
    else launchClips.push(path);
  });
  app.on('window-all-closed', () => void windowsReleased().then(() => app.quit()));
  // Quit skips that event, and would cut off settings and recordings that are still being saved.
  app.once('will-quit', (event) => {
    event.preventDefault();
    // Electron ignores a call to quit until this event is over.
    void windowsReleased().then(() => setImmediate(() => app.quit()));
  });

  windowRequests.on('capture', () => openWindows([]));
  windowRequests.on('mci', async () => (mciConsole = await import('./mci/console-window')).openConsole());

  void app.whenReady().then(async () => {
    lockDownPages();
    // Ctrl+C in the terminal, or a shutdown: nobody is there to ask, so the recording is closed in order.
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'])
      process.on(signal, () => void closeCapture().then(() => app.quit()));
    // The capture window tells of these itself. A player's clip may be the very file, so it waits.
    const recovered = launchClips.length > 0 ? await recoverInterruptedRecordings() : [];
    openWindows(launchClips);
    if (recovered.length > 0)
      void dialog.showMessageBox({ type: 'warning', title: 'Capstan', message: recovered.join('\n\n') });
  });
} else {
  app.quit();
}
