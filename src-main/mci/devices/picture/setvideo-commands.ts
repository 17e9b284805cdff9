import type { DeviceControl } from '@shared/media/devices';
import type { Arguments } from '../../language/arguments';
import { fail, within } from '../../language/errors';
import {
  choice,
  type Command,
  type Flag,
  type Flags,
  item,
  type Items,
  number,
  onOrOff,
  plain,
  text,
} from '../../language/table';
import { SOURCE_TYPES } from './camera-input';
import type { PictureDevice } from './picture-device';
import type { Adjustments } from './pixels';
import { depthOf } from './still-commands';
import { STILL_ALGORITHMS, STILL_FORMATS, STILL_QUALITIES } from './stills';
import { redrawing } from './window-commands';

type Setting = keyof Adjustments;

const SETTINGS: Record<Setting, string> = {
  brightness: '0 to 1000; 500 is neutral.',
  contrast: '0 to 1000; 500 is neutral.',
  color: 'Saturation, 0 to 1000; 500 is neutral.',
  tint: 'Hue, 0 to 1000; 500 is neutral.',
  sharpness: '0 to 1000; 500 is neutral.',
  gamma: 'A thousand times the gamma, 100 to 10000; 1000 is neutral.',
};

export const FADE_FLAGS: Flags<unknown> = {
  over: number('Makes the change gradually, over this much playing in the time format.'),
  clocktime: plain('`over` is in milliseconds, and runs whether or not the device plays.'),
  input: plain('Of what is recorded.'),
  output: plain('Of what is played or shown. This is the default.'),
};

export const LEVEL_MODIFIERS: Flags<unknown> = {
  nominal: plain('With a level: its neutral value.'),
  input: plain('With a level: of what is recorded.'),
  output: plain('With a level: of what is played or shown.'),
};

export const ofInput = (args: Arguments): boolean => args.oneOf('input', 'output') === 'input';
const perThousand = ({ min, max }: DeviceControl, value: number): number =>
  Math.round(((value - min) * 1000) / (max - min));

function levelFlag(setting: Setting): Flag<PictureDevice> {
  return number<PictureDevice>(SETTINGS[setting], async (device, value, args) => {
    if (ofInput(args)) {
      const { id, min, max, step } = await device.camera.control(setting);
      const steps = Math.round((within(value, 0, 1000, 'The level') * (max - min)) / 1000 / step);
      return () => device.camera.setControl(id, Math.min(max, min + steps * step));
    }
    within(value, setting === 'gamma' ? 100 : 0, setting === 'gamma' ? 10_000 : 1000, 'The level');
    const [{ display }, fade] = [device, device.fade(args)];
    return redrawing(display, () => display.buffer.levels[setting].set(value, fade));
  });
}

function levelItem(setting: Setting): Items<PictureDevice>[string] {
  return item<PictureDevice>(SETTINGS[setting], async (device, args) => {
    const nominal = args.has('nominal');
    if (ofInput(args)) {
      const control = await device.camera.control(setting);
      return perThousand(control, nominal ? control.defaultValue : control.value);
    }
    const level = device.display.buffer.levels[setting];
    return Math.round(nominal ? level.nominal : level.value());
  });
}

const settings = Object.keys(SETTINGS) as Setting[];

export function planVideoSwitch({ display }: Pick<PictureDevice, 'display'>, on: boolean): () => unknown {
  return redrawing(display, () => (display.videoOn = on));
}

function oneOf<Name extends string>(names: readonly Name[], given: string, what: string): Name {
  const found = names.find((name) => name === given.toLowerCase());
  return found ?? fail('UNSUPPORTED_FUNCTION', `The ${what} must be one of: ${names.join(', ')}.`);
}

export const SET_VIDEO: Flags<PictureDevice> = {
  on: plain<PictureDevice>('Shows the picture.', (device, _, args) =>
    planVideoSwitch(device, !!args.oneOf('on', 'off')),
  ),
  off: plain<PictureDevice>('Leaves the window empty.', (device) => planVideoSwitch(device, false)),
  ...Object.fromEntries(settings.map((setting) => [`${setting} to`, levelFlag(setting)])),
  ...FADE_FLAGS,
  input: plain("Sets the camera's own control, which also changes what is recorded."),
  'key color to': number<PictureDevice>(
    'R:G:B. The window is filled with it, and loaded pixels of that colour let the video through.',
    ({ display }, color) => {
      within(color, 0, 0xffffff, 'The colour');
      return redrawing(display, () => (display.buffer.key.color = color));
    },
  ),
  'key index to': number<PictureDevice>(
    'Loaded pixels with this palette index let the video through.',
    ({ display }, index) => {
      within(index, 0, 255, 'The index');
      return redrawing(display, () => (display.buffer.key.index = index));
    },
  ),
  'bitsperpel to': number<PictureDevice>(
    'The depth of saved BMP files: 8, 16, 24 or 32.',
    ({ stills }, bits) => {
      const depth = depthOf(bits);
      return () => (stills.depth = depth);
    },
  ),
  'still algorithm': text<PictureDevice>(
    'bmp, jpeg or png: the same as `set still file format`.',
    ({ stills }, name) => {
      const format = oneOf(STILL_ALGORITHMS, name, 'algorithm');
      return () => (stills.format = format);
    },
  ),
  ...Object.fromEntries(
    ['still quality', 'quality'].map((flag) => [
      flag,
      text<PictureDevice>('Of JPEG stills: low, medium or high.', ({ stills }, name) => {
        const quality = oneOf(Object.keys(STILL_QUALITIES), name, 'quality');
        return () => (stills.quality = quality);
      }),
    ]),
  ),
  'source to': choice<PictureDevice, (typeof SOURCE_TYPES)[number]>(
    SOURCE_TYPES,
    "`generic` chooses among the cameras; the others among a capture card's standards and inputs.",
    ({ camera }, type, args) => camera.choose(type, args.number('number') ?? 1),
  ),
  number: number('With `source to`: which one, counting from 1.'),
};

export const PICTURE_STATUS: Items<PictureDevice> = {
  ...Object.fromEntries(settings.map((setting) => [setting, levelItem(setting)])),
  video: item('`on` or `off`.', ({ display }) => onOrOff(display.videoOn)),
  'video key color': item(
    'Red + 256 × green + 65536 × blue.',
    ({ display }) => display.buffer.key.color ?? 0,
  ),
  'video key index': item('The key index.', ({ display }) => display.buffer.key.index ?? 0),
  'video source': item('The type of the source.', ({ camera }) => camera.source.type),
  'video source number': item('Its number.', ({ camera }) => camera.source.number),
  bitsperpel: item('The depth of saved BMP files.', ({ stills }) => stills.depth),
  'still file format': item('What stills are saved as.', ({ stills }) => stills.format),
};

export const PICTURE_INFO: Items<PictureDevice> = {
  'still algorithm': item('bmp, jpeg or png.', ({ stills }) => STILL_FORMATS[stills.format]!),
  'still quality': item('low, medium or high.', ({ stills }) => stills.quality),
  'window text': item('The title of the window.', ({ display }) => display.title),
};

/** A `list` command, from what each of its items lists. */
export function listCommand<Device>(
  lists: Record<
    string,
    [help: string, list: (device: Device, args: Arguments) => string[] | Promise<string[]>]
  >,
): Command<Device> {
  const items = Object.entries(lists).map(([name, [help, list]]) => [
    name,
    item<Device>(help, async (device, args) => {
      const asked =
        args.oneOf('count', 'number') ?? fail('MISSING_PARAMETER', '"list" needs "count" or "number N".');
      const names = await list(device, args);
      if (asked === 'count') return names.length;
      return (
        names[args.number('number')! - 1] ?? fail('OUTOFRANGE', `There are ${names.length}, counting from 1.`)
      );
    }),
  ]);
  const flags = { count: plain('How many.'), number: number('One of them, counting from 1.') };
  return {
    help: 'Counts or names what can be chosen.',
    flags:
      'still quality' in lists
        ? { ...flags, algorithm: text('With a quality: its algorithm, or `current`.') }
        : flags,
    items: Object.fromEntries(items) as Items<Device>,
  };
}

function stillQualities(_: unknown, args: Arguments): string[] {
  oneOf([...STILL_ALGORITHMS, 'current'], args.text('algorithm') ?? 'current', 'algorithm');
  return Object.keys(STILL_QUALITIES);
}

async function videoSources({ camera }: PictureDevice): Promise<string[]> {
  const types: string[] = [];
  for (const type of camera.feed ? SOURCE_TYPES : (['generic'] as const))
    types.push(...(await camera.sourcesOf(type)).map(() => type));
  return types;
}

export const PICTURE_LISTS: Parameters<typeof listCommand<PictureDevice>>[0] = {
  'still algorithm': ['The kinds of image file.', (): string[] => STILL_ALGORITHMS],
  'still quality': ['The qualities.', stillQualities],
  'video source': ['The type of each source.', videoSources],
};

export const MONITOR_FLAGS: Flags<unknown> = {
  input: plain('The camera.'),
  file: plain('What was loaded or recorded.'),
  method: choice(
    ['pre', 'post', 'direct'],
    'With `input`. All show the same, since pictures are kept as they come.',
  ),
};

export function monitored(args: Arguments): 'input' | 'file' {
  return args.oneOf('input', 'file') ?? fail('MISSING_PARAMETER', '"monitor" needs "input" or "file".');
}
