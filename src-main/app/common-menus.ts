import { app, dialog, type MenuItemConstructorOptions } from 'electron';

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
