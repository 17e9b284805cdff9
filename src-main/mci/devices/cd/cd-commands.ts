import type { DeviceType } from '../../device';
import { fail } from '../../language/errors';
import { choice, fixed, type Item, item, onOff, refusedCommands } from '../../language/table';
import {
  capabilities,
  FROM_AND_TO,
  MEDIA_STATUS,
  SEEK,
  seekTarget,
  spanOf,
  timeFormatFlag,
  TRACK,
  trackOf,
} from '../common/media-commands';
import { SET_AUDIO } from '../common/sound-controls';
import type { Run } from '../common/transport';
import { CdDevice } from './cd-device';

const TRACK_TYPE: Item<CdDevice> = item('With `track`: `audio` or `other`.', (device, args) => {
  const track = trackOf(device, args) ?? fail('MISSING_PARAMETER', '"type" needs "track NUMBER".');
  return device.disc.tracks[track]!.audio ? 'audio' : 'other';
});

async function play(device: CdDevice, run: Run, fromUs?: number): Promise<unknown> {
  await device.transport.prepare();
  device.interrupted = null;
  return device.transport.play(run, fromUs);
}

export const CD_AUDIO: DeviceType<CdDevice> = {
  name: 'cdaudio',
  summary: 'Plays a CUE sheet, with its BIN, WAV or other sound files, as a disc.',
  sharing: 'exclusive',
  takesTest: false,
  open: (opening) => CdDevice.open(opening),
  commands: {
    play: {
      help: 'Plays. Data tracks at the start are passed over, and a later one ends it.',
      flags: FROM_AND_TO,
      plan(device, args) {
        const span = spanOf(device, args);
        const [hereUs, askedUs] = [span.fromUs ?? device.positionUs, span.toUs ?? device.lengthUs];
        const sound = device.soundFrom(hereUs);
        const fromUs = sound.fromUs > hereUs ? Math.min(sound.fromUs, askedUs) : span.fromUs;
        return () => play(device, { toUs: Math.min(askedUs, sound.toUs) }, fromUs);
      },
    },
    pause: {
      help: 'As on Windows, it stops and aborts a notification, but `resume` may follow.',
      plan(device) {
        const { transport } = device;
        return () => {
          device.interrupted = transport.run ?? device.interrupted;
          transport.stop();
        };
      },
    },
    resume: {
      help: 'Goes on after a pause.',
      plan(device) {
        const run =
          device.transport.run ?? device.interrupted ?? fail('HARDWARE', 'Nothing was paused. Use "play".');
        return async () => void (await play(device, run));
      },
    },
    stop: {
      help: 'Stops, and keeps the position.',
      plan: (device) => () => {
        device.interrupted = null;
        device.inside?.transport.stop();
      },
    },
    seek: {
      ...SEEK,
      plan(device, args) {
        const timeUs = seekTarget(device, args);
        return () => {
          device.interrupted = null;
          return device.transport.seek(args.has('to start') ? device.soundFrom(timeUs).fromUs : timeUs);
        };
      },
    },
    ...refusedCommands('A disc is only played.', 'record', 'save', 'load'),
    set: {
      help: 'Changes settings.',
      flags: {
        'time format': timeFormatFlag('msf (the default), tmsf or milliseconds.'),
        ...SET_AUDIO,
        door: choice<CdDevice>(
          ['open', 'closed'],
          'Opening takes the disc out; closing reads the sheet again.',
          (device, door) => () => (door === 'open' ? device.close() : device.closeDoor()),
        ),
        video: onOff('Windows accepts it, and it means nothing.', () => () => undefined),
      },
    },
    status: {
      help: 'Answers one item. The last track ends a frame before the lead-out, and lengths are in msf under tmsf.',
      flags: TRACK,
      items: {
        ...MEDIA_STATUS,
        'media present': item('Whether the door is closed.', ({ inside }) => inside !== null, 5),
        ready: item('The same.', ({ inside }) => inside !== null, 7),
        type: TRACK_TYPE,
        'cdaudio type': TRACK_TYPE,
      },
    },
    capability: { help: 'Answers one item.', items: capabilities({ type: 'cdaudio', eject: true }) },
    info: {
      help: 'Answers one item.',
      itemRule: 'first',
      items: {
        product: fixed('Capstan CD audio'),
        upc: item('The CATALOG number of the sheet.', ({ disc }) => disc.catalog ?? fail('NO_IDENTITY')),
        identity: item('A number made from the table of contents.', ({ disc }) =>
          disc.tracks.reduce((sum, { sector }) => (sum * 31 + sector) % 2 ** 31, disc.leadOut),
        ),
        file: item('The whole path of the sheet.', ({ path }) => path),
      },
    },
  },
};
