import type { MenuItemConstructorOptions } from 'electron';
import { type CaptureContract, SETTINGS_DIALOGS, type SettingsDialog } from '@shared/capture/contract';
import type { Handlers } from '@shared/ipc/contract';
import type { Settings } from '@shared/settings';
import type { AppWindow } from '../app-window';
import { EDIT_MENU, HELP_MENU, MCI_CONSOLE_ITEM } from '../common-menus';
import { chooseClips, recentMenuItem } from '../player/player-window';

export interface MenuActions extends Handlers<CaptureContract> {
  useClip(): Promise<void>;
  copySnapshot(): Promise<void>;
  showFolder(): Promise<void>;
  setSnapshotFormat(format: Settings['snapshotFormat']): void;
}

export function showCaptureMenu(window: AppWindow<CaptureContract>, actions: MenuActions): void {
  const { recording, parameters, camera, muted, panelOpen, snapshotFormat, method } = window.state;
  const modal = recording !== null && !parameters.fYield;
  const item = (
    label: string,
    action: () => unknown,
    more: MenuItemConstructorOptions = {},
  ): MenuItemConstructorOptions => ({
    label,
    click: () => window.attempt(action),
    ...more,
    enabled: !modal && (more.enabled ?? true),
  });
  const idle = { enabled: recording === null };
  const withPicture = { enabled: camera.status === 'on' };
  const paused = recording?.phase === 'paused';
  const dialogItem = (name: SettingsDialog): MenuItemConstructorOptions =>
    item(`${SETTINGS_DIALOGS[name]}…`, () => window.emit('dialog', name), {
      enabled:
        name === 'display' ||
        (idle.enabled && (withPicture.enabled || (name !== 'format' && name !== 'source'))),
      accelerator: name === 'parameters' ? 'CmdOrCtrl+,' : undefined,
    });

  window.setMenu([
    {
      label: '&File',
      submenu: [
        item('Open…', () => chooseClips(window.browser), { accelerator: 'CmdOrCtrl+O' }),
        { ...recentMenuItem(() => showCaptureMenu(window, actions)), ...(modal && { enabled: false }) },
        { type: 'separator' },
        item('Choose the folder for recordings…', actions.chooseFolder, idle),
        item('Show the folder', actions.showFolder),
        { type: 'separator' },
        { ...MCI_CONSOLE_ITEM, enabled: !modal },
        { type: 'separator' },
        { role: 'close' },
        { role: 'quit' },
      ],
    },
    ...EDIT_MENU,
    {
      label: '&Capture',
      submenu: [
        {
          ...item(
            recording ? 'Stop' : method.name === 'stop-motion' ? 'Take a frame' : 'Record',
            recording ? actions.stop : actions.record,
            {
              accelerator: 'CmdOrCtrl+R',
            },
          ),
          enabled: true,
        },
        item(paused ? 'Resume' : 'Pause', paused ? actions.resume : actions.pause, {
          accelerator: 'CmdOrCtrl+P',
          enabled: paused || (recording?.phase === 'recording' && recording.canPause),
        }),
        item('Mute', () => actions.setMuted(!muted), {
          type: 'checkbox',
          checked: muted,
          accelerator: 'CmdOrCtrl+Shift+M',
        }),
        { type: 'separator' },
        item('Snapshot', actions.snapshot, { ...withPicture, accelerator: 'CmdOrCtrl+T' }),
        item('Copy the picture', actions.copySnapshot, { ...withPicture, accelerator: 'CmdOrCtrl+Shift+C' }),
        {
          label: 'Snapshot format',
          submenu: (['png', 'jpeg', 'bmp'] as const).map((format) =>
            item(format.toUpperCase(), () => actions.setSnapshotFormat(format), {
              type: 'radio',
              checked: format === snapshotFormat,
            }),
          ),
        },
        { type: 'separator' },
        item('Use a clip as the camera…', actions.useClip, idle),
        item('Share…', () => window.emit('streamDialog', 'share'), { accelerator: 'CmdOrCtrl+L' }),
        item('Receive…', () => window.emit('streamDialog', 'receive'), idle),
      ],
    },
    {
      label: '&Settings',
      submenu: [
        ...(Object.keys(SETTINGS_DIALOGS) as SettingsDialog[]).map(dialogItem),
        { type: 'separator' },
        item('Side panel', () => actions.setPanelOpen(!panelOpen), {
          type: 'checkbox',
          checked: panelOpen,
          accelerator: 'CmdOrCtrl+I',
        }),
      ],
    },
    HELP_MENU,
  ]);
}
