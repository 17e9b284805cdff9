import { version } from '../../../../package.json';
import type { DeviceType } from '../../device';
import { windowsPath } from '../../file-names';
import { fail, within } from '../../language/errors';
import {
  type Command,
  fixed,
  type Flag,
  type Flags,
  type Item,
  item,
  number,
  onOff,
  refused,
  refusedCommands,
} from '../../language/table';
import { capabilities, timeFormatFlag, TRACK } from '../common/media-commands';
import type { SOURCE_TYPES } from '../picture/camera-input';
import { whole } from '../picture/pixels';
import {
  LEVEL_MODIFIERS,
  listCommand,
  MONITOR_FLAGS,
  monitored,
  PICTURE_INFO,
  PICTURE_LISTS,
  PICTURE_STATUS,
  planVideoSwitch,
  SET_VIDEO,
} from '../picture/setvideo-commands';
import {
  COPY_PICTURE,
  LOAD_PICTURE,
  SAVE_PICTURE,
  STILL_COMMANDS,
  STILL_FILE_FORMAT,
} from '../picture/still-commands';
import { OPEN_FLAGS, redrawing, WINDOW_COMMANDS, WINDOW_STATUS } from '../picture/window-commands';
import { OverlayDevice } from './overlay-device';

const NO_SOUND = 'The overlay has no sound.';
const NO_SUCH_HARDWARE = 'It belongs to the FlashBus board.';

/** The FlashBus driver's names for the picture settings, which it counts from 0 to 255. */
const IN_BYTES = {
  brightness: 'brightness',
  contrast: 'contrast',
  sharpness: 'sharpness',
  hue: 'tint',
  saturation: 'color',
} as const;
const byteNames = Object.keys(IN_BYTES) as (keyof typeof IN_BYTES)[];
const forEachByteName = <Entry>(make: (name: keyof typeof IN_BYTES) => Entry): Record<string, Entry> =>
  Object.fromEntries(byteNames.map((name) => [name, make(name)]));

const setInBytes = (name: keyof typeof IN_BYTES): Flag<OverlayDevice> =>
  number<OverlayDevice>('0 to 255; 128 is neutral.', ({ display, inBytes }, value) => {
    const level = (within(value, 0, 255, 'The level') * 1000) / 256;
    return redrawing(display, () => {
      display.buffer.levels[IN_BYTES[name]].set(level);
      inBytes.add(name);
    });
  });

const statusInBytes = (name: keyof typeof IN_BYTES): Item<OverlayDevice> => {
  const usual = PICTURE_STATUS[name];
  const help = usual ? 'From 0 to 1000; from 0 to 255 if it was last given with `set`.' : '0 to 255.';
  return item<OverlayDevice>(help, (device, args) =>
    usual && !(device.inBytes.has(name) && args.values.size === 0)
      ? usual.answer(device, args)
      : Math.min(255, Math.round((device.display.buffer.levels[IN_BYTES[name]].value() * 256) / 1000)),
  );
};

const SET_VIDEO_IN_THOUSANDS: Flags<OverlayDevice> = Object.fromEntries(
  Object.entries(SET_VIDEO).map(([name, flag]): [string, Flag<OverlayDevice>] => {
    if (!flag.plan) return [name, flag];
    const plan: Flag<OverlayDevice>['plan'] = async (device, value, args) => {
      const effect = await flag.plan!(device, value, args);
      return () => (device.inBytes.delete(name.replace(/ to$/, '')), effect());
    };
    return [name, { ...flag, plan }];
  }),
);

function sourceFlag(help: string, types: (typeof SOURCE_TYPES)[number][]): Flag<OverlayDevice> {
  return number<OverlayDevice>(help, ({ camera }, value) =>
    camera.choose(types[within(value, 0, types.length - 1, 'The value')]!, 1),
  );
}

/** The same command, which also notes its file for `info file`. */
function notingFile(command: Command<OverlayDevice>): Command<OverlayDevice> {
  return {
    ...command,
    async plan(device, args) {
      const effect = await command.plan!(device, args);
      return async () => {
        await effect();
        device.file = windowsPath(args.file!, args.folder);
      };
    },
  };
}

const NO_MEDIA = (code?: number): Item<unknown> =>
  item(
    '`0`: live video has no extent.',
    (_, args) => within(args.number('track') ?? 1, 1, 1, 'The track') - 1,
    code,
  );

export const OVERLAY: DeviceType<OverlayDevice> = {
  name: 'overlay',
  summary: 'Shows the live camera in a window, and freezes, saves and loads its picture.',
  sharing: 'exclusive',
  takesTest: true,
  openFlags: OPEN_FLAGS,
  open: (opening) => OverlayDevice.open(opening),
  commands: {
    ...WINDOW_COMMANDS,
    ...STILL_COMMANDS,
    save: notingFile(SAVE_PICTURE),
    load: notingFile(LOAD_PICTURE),
    copy: COPY_PICTURE,
    cut: COPY_PICTURE,
    monitor: {
      help: '`input` unfreezes everything, and `file` freezes it.',
      flags: MONITOR_FLAGS,
      plan({ display }, args) {
        const [live, all] = [monitored(args) === 'input', whole(display.buffer.size)];
        if (live) args.text('method');
        return redrawing(display, () =>
          live ? display.buffer.unfreeze(all) : display.buffer.freeze(all, false),
        );
      },
    },
    setvideo: { help: 'Changes the picture. Fades go by the clock.', flags: SET_VIDEO_IN_THOUSANDS },
    list: listCommand({ ...PICTURE_LISTS, 'video stream': ['There is one.', () => ['1']] }),
    ...refusedCommands(NO_SOUND, 'setaudio'),
    ...refusedCommands(
      'The overlay is always live. Use `freeze` and `unfreeze`.',
      'play',
      'pause',
      'resume',
      'stop',
      'seek',
    ),
    ...refusedCommands('Record with a digitalvideo device.', 'record'),
    set: {
      help: 'Changes settings.',
      flags: {
        video: onOff<OverlayDevice>('As `setvideo on` and `off`.', planVideoSwitch),
        'time format': timeFormatFlag('For `over`: milliseconds (the default) or frames.'),
        'still file format': STILL_FILE_FORMAT,
        ...forEachByteName(setInBytes),
        standard: sourceFlag('0 for NTSC, 1 for PAL.', ['ntsc', 'pal']),
        type: sourceFlag('0 for the first camera, 1 for S-Video, 2 for RGB.', ['generic', 'svideo', 'rgb']),
        source: number<OverlayDevice>(
          'Which source of the present type, counting from 0.',
          ({ camera }, source) => camera.choose(camera.source.type, source + 1),
        ),
        ...refused(NO_SUCH_HARDWARE, 'flashtype N', 'flashdelay N', 'grabalign N', 'autowin N'),
        ...refused(NO_SOUND, 'audio all on|off', 'audio left on|off', 'audio right on|off'),
        ...refused('There is no door.', 'door open|closed'),
      },
    },
    status: {
      help: 'Answers one item.',
      flags: { ...TRACK, ...LEVEL_MODIFIERS },
      items: {
        mode: item('`stopped`; `not ready` once the camera is gone.', (device) => device.mode(), 4),
        ready: item('Whether the camera runs.', (device) => device.mode() === 'stopped', 7),
        'media present': fixed(true, 5),
        'number of tracks': fixed(1, 3),
        'current track': fixed(1, 8),
        length: NO_MEDIA(1),
        position: NO_MEDIA(2),
        'start position': NO_MEDIA(),
        'time format': item('The time format.', ({ timeFormat }) => timeFormat, 6),
        ...WINDOW_STATUS,
        ...PICTURE_STATUS,
        ...forEachByteName(statusInBytes),
        standard: item('0 for NTSC, 1 for PAL.', async ({ camera }) => {
          const { standard } = await (await camera.open()).source.options();
          const name = standard?.options.find(({ id }) => id === standard.current)?.name;
          return Number(
            !/ntsc/i.test(name ?? fail('UNSUPPORTED_FUNCTION', 'The camera has no television standard.')),
          );
        }),
        type: item(
          '1 for S-Video, 2 for RGB, and otherwise 0.',
          ({ camera }) => ['svideo', 'rgb'].indexOf(camera.source.type) + 1,
        ),
        source: item('As `video source number`.', ({ camera }) => camera.source.number),
        audio: fixed('off'),
        ...refused(
          NO_SOUND,
          'alignment',
          'audio input',
          'audio source',
          'bass',
          'treble',
          'volume',
          'left volume',
          'right volume',
        ),
        ...refused(NO_SUCH_HARDWARE, 'flashtype', 'flashdelay', 'grabalign', 'autowin', 'switch'),
      },
    },
    capability: {
      help: 'Answers one item.',
      items: {
        ...capabilities({ type: 'overlay', play: false, save: true, audio: false, video: true }),
        'can freeze': fixed(true),
        'can lock': fixed(true),
        'can reverse': fixed(false),
        'can stretch': fixed(true),
        'can stretch input': fixed(true),
        'can test': fixed(true),
        windows: fixed(1),
      },
    },
    info: {
      help: 'Answers one item.',
      items: {
        product: item(
          'Capstan, and the name of the camera.',
          ({ camera }) => `Capstan overlay: ${camera.feed?.source.info.name ?? 'no camera'}`,
        ),
        file: item(
          'The image last loaded or saved.',
          ({ file }) => file ?? fail('NONAPPLICABLE_FUNCTION', 'No image has been loaded or saved.'),
        ),
        version: item("Capstan's version.", () => version),
        usage: item('Empty: nothing restricts its use.', () => ''),
        ...PICTURE_INFO,
      },
    },
  },
};
