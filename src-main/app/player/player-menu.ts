import type { MenuItemConstructorOptions } from 'electron';
import { PLAYER_ACTIONS, type PlayerAction } from '@shared/player/actions';
import type { PlayerState } from '@shared/player/player-contract';
import { CAPTURE_WINDOW_ITEM, EDIT_MENU, HELP_MENU, MCI_CONSOLE_ITEM } from '../common-menus';
import { playerMemory, remember } from './player-memory';

const SEPARATOR: MenuItemConstructorOptions = { type: 'separator' };

export function recentClipsMenu(
  open: (location: string) => void,
  onCleared: () => void,
): MenuItemConstructorOptions {
  const { recent } = playerMemory();
  const clear = (): void => {
    remember({ recent: [] });
    onCleared();
  };
  return {
    label: 'Open recent',
    enabled: recent.length > 0,
    submenu: [
      // A single ampersand would mark the next letter as a shortcut.
      ...recent.map((location) => ({ label: location.replaceAll('&', '&&'), click: () => open(location) })),
      SEPARATOR,
      { label: 'Clear the list', click: clear },
    ],
  };
}

export function playerMenu(
  { clip, status, mix, switches }: PlayerState,
  perform: (action: PlayerAction) => void,
  recent: MenuItemConstructorOptions,
): MenuItemConstructorOptions[] {
  const checked: Partial<Record<PlayerAction, boolean>> = { ...switches, loop: status.loop, mute: mix.muted };
  const items = (enabled: unknown, ...actions: PlayerAction[]): MenuItemConstructorOptions[] =>
    actions.map((action) => ({
      id: action,
      label: PLAYER_ACTIONS[action].label,
      accelerator: PLAYER_ACTIONS[action].key,
      registerAccelerator: false,
      enabled: Boolean(enabled),
      ...(action in checked && { type: 'checkbox', checked: checked[action] }),
      click: () => perform(action),
    }));
  const seekable = clip && !clip.live;
  const picture = clip?.video;
  return [
    {
      label: '&File',
      submenu: [
        ...items(true, 'open', 'openAddress'),
        recent,
        CAPTURE_WINDOW_ITEM,
        MCI_CONSOLE_ITEM,
        SEPARATOR,
        ...items(seekable, 'export'),
        ...items(seekable && picture, 'saveFrame', 'copyFrame'),
        ...items(clip, 'properties'),
        SEPARATOR,
        { role: 'close' },
        { role: 'quit' },
      ],
    },
    ...EDIT_MENU,
    {
      label: '&Play',
      submenu: [
        ...items(clip, 'playPause', 'shuttleStop'),
        ...items(seekable, 'shuttleForward', 'shuttleBack', 'slower', 'faster', 'loop'),
        SEPARATOR,
        ...items(clip?.sounds.length, 'louder', 'quieter', 'mute'),
      ],
    },
    {
      label: '&Go',
      submenu: [
        ...items(seekable && picture, 'previousFrame', 'nextFrame'),
        ...items(seekable, 'jumpBack', 'jumpForward', 'start', 'end', 'goTo'),
        ...items(clip?.gaps.length, 'nextGap'),
        SEPARATOR,
        ...items(seekable, 'markIn', 'markOut', 'clearMarks'),
      ],
    },
    {
      label: '&View',
      submenu: [
        ...items(picture, 'fit', 'actualSize', 'zoomIn', 'zoomOut', 'rectangles'),
        SEPARATOR,
        ...items(picture, 'keepAspect', 'deinterlace'),
        SEPARATOR,
        ...items(true, 'fullScreen', 'alwaysOnTop'),
      ],
    },
    HELP_MENU,
  ];
}
