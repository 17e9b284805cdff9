import type { DeviceType } from '../../device';
import { fail, within } from '../../language/errors';
import { fixed, item, number, plain, refused, refusedCommands } from '../../language/table';
import {
  capabilities,
  FROM_AND_TO,
  SEEK,
  SEEK_FLAGS,
  seekTarget,
  timeFormatFlag,
  TRACK,
} from '../common/media-commands';
import { DECK_COMMANDS, DECK_INFO, DECK_SETTINGS, DECK_STATUS, deckSpan } from './deck-commands';
import { DeckDevice, SCAN_SPEED } from './deck-device';

const SPEEDS = { fast: 3, slow: 1 / 3, scan: SCAN_SPEED };
const rateItem = (speed: number) =>
  item<DeckDevice>('In frames a second.', ({ rate }) => Math.round(rate * speed));

export const VIDEODISC: DeviceType<DeckDevice> = {
  name: 'videodisc',
  summary: 'A CAV disc player with a clip as its disc.',
  sharing: 'exclusive',
  takesTest: false,
  open: (opening) => DeckDevice.open(opening),
  commands: {
    play: {
      help: 'Plays in a window. At a `to` position it pauses.',
      flags: {
        ...FROM_AND_TO,
        reverse: plain('Backwards.'),
        fast: plain('At three times the speed.'),
        slow: plain('At a third of it.'),
        scan: plain('At eight times, with no sound.'),
        speed: number('At so many frames a second.'),
      },
      plan(device, args) {
        const span = deckSpan(device, args);
        const pace = args.oneOf('fast', 'slow', 'scan', 'speed');
        const { rate } = device;
        const asked = (): number =>
          within(args.number('speed')!, Math.ceil(rate / 10), Math.floor(rate * SCAN_SPEED), 'The speed');
        const speed = pace === 'speed' ? asked() / rate : pace ? SPEEDS[pace] : 1;
        return () => device.play(span, span.fromUs, speed, pace === 'scan');
      },
    },
    seek: {
      ...SEEK,
      flags: { ...SEEK_FLAGS, reverse: plain('With no position: back to the start.') },
      plan(device, args) {
        const placed = args.oneOf('to', 'to start', 'to end');
        const [{ transport }, timeUs] = [
          device,
          !placed && args.has('reverse') ? 0 : seekTarget(device, args),
        ];
        return () => {
          device.state = 'ready';
          return transport.seek(timeUs);
        };
      },
    },
    ...DECK_COMMANDS,
    spin: {
      help: 'Starts or parks the disc.',
      flags: { up: plain('Starts it.'), down: plain('Stops, and parks it.') },
      plan(device, args) {
        const way = args.oneOf('up', 'down') ?? fail('MISSING_PARAMETER', '"spin" needs "up" or "down".');
        return (
          device.transport &&
          (() => {
            device.state = way === 'up' ? 'ready' : 'parked';
            if (way === 'down') device.shutDown();
          })
        );
      },
    },
    ...refusedCommands('There is no player to send codes to.', 'escape'),
    set: {
      help: 'Changes settings.',
      flags: {
        'time format': timeFormatFlag('frames (the default), hms, milliseconds or track.'),
        ...DECK_SETTINGS,
      },
    },
    status: {
      help: 'Answers one item.',
      flags: TRACK,
      items: {
        ...DECK_STATUS,
        speed: item('Of the last `play`, in frames a second.', ({ rate, runSpeed }) =>
          Math.round(rate * runSpeed),
        ),
        'media type': item('`CAV`: every frame can be reached.', () => 'CAV'),
        side: fixed(1),
        ...refused('A clip has no diameter.', 'disc size'),
      },
    },
    capability: {
      help: 'Answers one item.',
      flags: {
        cav: plain('Of a CAV disc, which is the only kind.'),
        ...refused('Every clip is a CAV disc.', 'clv'),
      },
      items: Object.fromEntries(
        Object.entries({
          ...capabilities({ type: 'videodisc', eject: true, video: true }),
          'can reverse': fixed(true),
          'normal play rate': rateItem(1),
          'fast play rate': rateItem(SPEEDS.fast),
          'slow play rate': rateItem(SPEEDS.slow),
        }).map(([name, entry]) => [
          name,
          item<DeckDevice>(
            entry.help,
            (device, args) => (args.has('cav'), entry.answer(device, args)),
            entry.code,
          ),
        ]),
      ),
    },
    info: { help: 'Answers one item.', items: DECK_INFO },
  },
};
