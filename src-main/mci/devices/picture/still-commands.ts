import { BMP_DEPTHS, type Bitmap, type BmpDepth } from '../../../formats/bmp';
import { existingFile, fileToWrite } from '../../file-names';
import type { Arguments } from '../../language/arguments';
import { fail, failingAs, within } from '../../language/errors';
import {
  type Command,
  type Commands,
  type Effect,
  entryOf,
  number,
  plain,
  rectangle,
  refusedCommands,
  text,
} from '../../language/table';
import { areaIn, type PictureDevice } from './picture-device';
import { cropped } from './pixels';
import { imageFile, readImage, STILL_FORMATS, STILL_QUALITIES, writeImage } from './stills';
import { redrawing } from './window-commands';

const AT = { at: rectangle('Only this part of the frame buffer.') };

export function depthOf(bits: number): BmpDepth {
  return (
    BMP_DEPTHS.find((depth) => depth === bits) ?? fail('OUTOFRANGE', 'The depth must be 8, 16, 24 or 32.')
  );
}

function planPicture(device: PictureDevice, args: Arguments): () => Promise<Bitmap> {
  const part = areaIn(device.display.buffer.size, args.rectangle('at'));
  return async () => {
    await device.settled();
    return cropped(await device.display.buffer.compose(true), part);
  };
}

function planSave(device: PictureDevice, name: string | null | undefined, args: Arguments): Effect {
  const { stills } = device;
  const picture = planPicture(device, args);
  const path = fileToWrite(name || fail('FILENAME_REQUIRED'), args.folder);
  const kind = stills.kindFor(path);
  const depth = depthOf(
    (kind === 'bmp' || args.values.get('depth') === 24 ? args.number('depth') : undefined) ?? stills.depth,
  );
  const quality = (kind === 'jpeg' ? args.number('flags') : undefined) ?? STILL_QUALITIES[stills.quality]!;
  within(quality, 0, 100, 'The quality');
  return async () => writeImage(path, await imageFile(await picture(), kind, depth, quality));
}

async function planLoad(
  device: PictureDevice,
  name: string | null | undefined,
  args: Arguments,
): Promise<Effect> {
  const { display } = device;
  const part = areaIn(display.buffer.size, args.rectangle('at'));
  const image = await failingAs(
    'INVALID_FILE',
    readImage(existingFile(name || fail('FILENAME_REQUIRED'), args.folder)),
  );
  return redrawing(display, () => display.buffer.load(image, part));
}

export const SAVE_PICTURE: Command<PictureDevice> = {
  help: 'Writes the frame buffer as BMP, JPEG or PNG, by the extension.',
  takesFile: true,
  flags: {
    ...AT,
    depth: number('For BMP: 8, 16, 24 or 32 bits.'),
    flags: number('For JPEG: the quality, 0 to 100.'),
  },
  plan: (device, args) => planSave(device, args.file, args),
};

export const LOAD_PICTURE: Command<PictureDevice> = {
  help: 'Puts an image into the frame buffer, where it stays until `unfreeze`.',
  takesFile: true,
  flags: { at: rectangle('Where it goes. What does not fit is cut off.') },
  plan: (device, args) => planLoad(device, args.file, args),
};

export const COPY_PICTURE: Command<PictureDevice> = {
  help: 'Puts the frame buffer on the clipboard.',
  flags: AT,
  plan(device, args) {
    const picture = planPicture(device, args);
    const screen =
      device.host.screen() ?? fail('NO_WINDOW', 'There is no display, so there is no clipboard.');
    return async () =>
      void (await screen.send({ kind: 'copy', png: await imageFile(await picture(), 'png', 24) }));
  },
};

export const STILL_FILE_FORMAT = text<PictureDevice>(
  `For a file name with no known extension: ${Object.keys(STILL_FORMATS).join(', ')}.`,
  ({ stills }, given) => {
    const format = given.toLowerCase();
    if (!entryOf(STILL_FORMATS, format))
      fail('UNSUPPORTED_FUNCTION', `Stills are saved as ${Object.keys(STILL_FORMATS).join(', ')}.`);
    return () => (stills.format = format);
  },
);

export const STILL_COMMANDS: Commands<PictureDevice> = {
  capture: {
    help: SAVE_PICTURE.help,
    flags: { as: text('The file.'), ...AT },
    plan: (device, args) => planSave(device, args.text('as'), args),
  },
  restore: {
    help: LOAD_PICTURE.help,
    flags: { from: text('The file.'), ...LOAD_PICTURE.flags },
    plan: (device, args) => planLoad(device, args.text('from'), args),
  },
  freeze: {
    help: 'Holds the picture.',
    flags: { ...AT, outside: plain('All but that part.') },
    plan(device, args) {
      const { display } = device;
      const part = areaIn(display.buffer.size, args.rectangle('at'));
      const outside = args.has('at') && args.has('outside');
      return redrawing(display, () => device.settled().then(() => display.buffer.freeze(part, outside)));
    },
  },
  unfreeze: {
    help: 'Lets the video through again.',
    flags: AT,
    plan({ display }, args) {
      const part = areaIn(display.buffer.size, args.rectangle('at'));
      return redrawing(display, () => display.buffer.unfreeze(part));
    },
  },
  configure: {
    help: "Shows the camera driver's own dialog, where it has one.",
    async plan({ camera }) {
      const source = camera.feed?.source;
      const dialog = (await source?.options())?.dialogs[0];
      if (!dialog)
        fail('UNSUPPORTED_FUNCTION', 'There is no driver dialog. Use "setvideo", or the capture window.');
      return () => source?.showDialog?.(dialog);
    },
  },
  ...refusedCommands(
    'A quality cannot be defined. Choose low, medium or high with `setvideo still quality`.',
    'quality',
  ),
};
