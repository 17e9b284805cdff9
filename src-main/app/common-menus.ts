import { EventEmitter } from 'node:events';
import { app, dialog, type MenuItemConstructorOptions } from 'electron';

/** Lets one window ask for another without knowing it. */
export const windowRequests = new EventEmitter<{ capture: []; mci: [] }>();

export const CAPTURE_WINDOW_ITEM: MenuItemConstructorOptions = {
  label: 'Capture window',
  click: () => windowRequests.emit('capture'),
};

export const MCI_CONSOLE_ITEM: MenuItemConstructorOptions = {
  id: 'mciConsole',
  label: 'MCI console',
  click: () => windowRequests.emit('mci'),
};

/** Text fields need these on macOS, where the shortcuts come from the menu. */
export const EDIT_MENU: MenuItemConstructorOptions[] =
  process.platform === 'darwin' ? [{ role: 'editMenu' }] : [];

export const HELP_MENU: MenuItemConstructorOptions = {
  role: 'help',
  label: '&Help',
  submenu: [
    {
      label: 'About Capstan',
      click: () =>
        void dialog.showMessageBox({
          title: 'About Capstan',
          message: `Capstan ${app.getVersion()}`,
          detail: `Free software under the GNU General Public License, version 3 or later.\nElectron ${process.versions.electron}`,
        }),
    },
  ],
};
