import type { OpenDevice } from '@shared/mci/messages';
import { INSTALLED } from './device-types';
import type { Arguments } from './language/arguments';
import { fail, quoted, within } from './language/errors';
import { type Command, number, plain, text } from './language/table';

/** The commands that the session answers itself, whatever the device. */
export const SYSTEM_COMMANDS = {
  open: {
    help: 'Opens a file, an address, a device type, `TYPE!FILE` or `new`, and answers with its id.',
    flags: {
      type: text('The device type. Otherwise the extension tells.'),
      alias: text('The name that later commands use.'),
      shareable: plain('Lets a second `open` of the same element use the same device.'),
    },
  },
  close: { help: 'Closes a device. What was recorded and not saved is discarded.' },
  break: {
    help: 'Chooses the key that ends a `wait`. The command itself goes on.',
    flags: {
      on: number('A virtual-key code. At first it is 3: Ctrl+Break or Ctrl+C.'),
      off: plain('No key.'),
    },
  },
  sysinfo: {
    help: 'Counts or names the devices of a type, or of `all`.',
    flags: {
      quantity: plain('How many there are.'),
      name: number('The name of one, counting from 1.'),
      open: plain('Only those that are open.'),
      installname: plain('The type that an open device was opened as.'),
    },
  },
  sound: { help: 'Plays a WAV file to its end, or a beep for any other name.' },
} satisfies Record<string, Command<unknown>>;

/** The verbs that every device has, and that open a file by themselves. */
export const CORE_VERBS = 'capability info load pause play record resume save seek set status stop'.split(
  ' ',
);

/** Types that Windows has a name for. It counts avivideo and mpegvideo as digitalvideo only once they are open. */
const TYPE_NAMES =
  'animation cdaudio dat digitalvideo other overlay scanner sequencer vcr videodisc waveaudio'.split(' ');

export function sysinfo(name: string, args: Arguments, open: (OpenDevice & { typeName: string })[]): string {
  const wanted = name.toLowerCase();
  const question =
    args.oneOf('quantity', 'name', 'installname') ??
    fail('MISSING_PARAMETER', '"sysinfo" needs quantity, name NUMBER or installname.');
  if (question === 'installname')
    return (
      open.find(({ alias }) => alias.toLowerCase() === wanted)?.typeName ??
      Object.keys(INSTALLED).find((installed) => installed === wanted) ??
      fail('INVALID_DEVICE_NAME', `No device ${quoted(name)} is open.`)
    );
  if (wanted !== 'all' && !TYPE_NAMES.includes(wanted)) fail('DEVICE_TYPE_REQUIRED');
  const names = args.has('open')
    ? open.filter(({ type }) => wanted === 'all' || type === wanted).map(({ alias }) => alias)
    : Object.keys(INSTALLED).filter((installed) => wanted === 'all' || installed === wanted);
  if (question === 'quantity') return String(names.length);
  if (names.length === 0) fail('OUTOFRANGE', 'There is no such device to name.');
  return names[within(args.number('name')!, 1, names.length, 'The number') - 1]!;
}
