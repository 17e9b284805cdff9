import type { DeviceType } from '../../device';
import { fail, within } from '../../language/errors';
import { choice, choiceOrNumber, fixed, item, number, refused, refusedCommands } from '../../language/table';
import { colons, unpack } from '../../language/time-formats';
import {
  capabilities,
  FROM_AND_TO,
  MEDIA_STATUS,
  PAUSE,
  RESUME,
  SEEK,
  spanOf,
  STOP,
  timeFormatFlag,
  TRACK,
} from '../common/media-commands';
import { SequencerDevice } from './sequencer-device';

const TIME_FORMAT = timeFormatFlag(
  'song pointer, milliseconds or an SMPTE rate. At first it is that of the file.',
);
const NO_SYNC = 'No MIDI or SMPTE clock is sent or received.';
const absent = (what: string): never => fail('NONAPPLICABLE_FUNCTION', `The sequence has no ${what}.`);

export const SEQUENCER: DeviceType<SequencerDevice> = {
  name: 'sequencer',
  summary: 'Plays MIDI and RMID files through a SoundFont.',
  sharing: 'never',
  takesTest: false,
  open: (opening) => SequencerDevice.open(opening),
  commands: {
    play: {
      help: 'Plays.',
      flags: FROM_AND_TO,
      async plan(device, args) {
        const span = spanOf(device, args);
        await device.prepare();
        return async () => {
          await device.transport.prepare();
          return device.transport.play(span, span.fromUs);
        };
      },
    },
    pause: PAUSE,
    resume: {
      ...RESUME,
      async plan(device, args) {
        const effect = await RESUME.plan!(device, args);
        await device.prepare();
        return effect;
      },
    },
    stop: STOP,
    seek: SEEK,
    ...refusedCommands('As on Windows, a sequence is only played.', 'record', 'save', 'load'),
    set: {
      help: 'Changes settings.',
      flags: {
        'time format': {
          ...TIME_FORMAT,
          plan: (device, given, args) =>
            given === 'song pointer' && device.ownFormat !== given
              ? fail('SEQ_DIV_INCOMPATIBLE')
              : TIME_FORMAT.plan!(device, given, args),
        },
        tempo: number<SequencerDevice>(
          'Beats a minute, or for an SMPTE file frames a second.',
          (device, tempo) => {
            within(tempo, 1, 1000, 'The tempo');
            return () => device.setTempo(tempo);
          },
        ),
        offset: number<SequencerDevice>('The time code at which an SMPTE file starts.', (device, packed) => {
          const offset = unpack(packed, 23, 59, 59, 29);
          if (device.ownFormat !== 'song pointer') device.timeFormats()[device.ownFormat]!.read(packed);
          return () => (device.offset = offset);
        }),
        port: choiceOrNumber<SequencerDevice>(
          ['mapper', 'none'],
          '0 and `mapper` are the synthesiser; `none` plays in silence.',
          async (device, port) => {
            if (port !== 0 && port !== 'mapper' && port !== 'none') fail('SEQ_PORT_NONEXISTENT');
            if (device.operation) await device.prepare(port);
            return () => device.setPort(port);
          },
        ),
        master: choice(['none', 'midi', 'smpte'], 'Only `none`.', (_, master) =>
          master === 'none' ? () => undefined : fail('UNSUPPORTED_FUNCTION', NO_SYNC),
        ),
        slave: choice<SequencerDevice>(
          ['file', 'none', 'midi', 'smpte'],
          'Only `file` and `none`. Both keep the time of the file.',
          (device, slave) =>
            slave === 'file' || slave === 'none'
              ? () => (device.slave = slave)
              : fail('UNSUPPORTED_FUNCTION', NO_SYNC),
        ),
        ...refused(
          'As on Windows, the sequencer has no such switch; `port none` silences it.',
          ...['audio all', 'audio left', 'audio right', 'video'].map((name) => `${name} on|off`),
        ),
        ...refused('There is no door.', 'door open|closed'),
      },
    },
    status: {
      help: 'Answers one item.',
      flags: TRACK,
      items: {
        ...MEDIA_STATUS,
        'division type': item('`PPQN`, or such as `SMPTE 25 frame`.', ({ ownFormat }) =>
          ownFormat === 'song pointer' ? 'PPQN' : `SMPTE${ownFormat.slice('smpte'.length)} frame`,
        ),
        tempo: item('At the present position.', ({ map, positionUs }) => Math.round(map.tempoAt(positionUs))),
        offset: item('The time code of the start.', ({ offset }) => colons(...offset)),
        port: item('`0`, `mapper` or `none`.', ({ port }) => port),
        master: fixed('none'),
        slave: item('`file` or `none`.', ({ slave }) => slave),
      },
    },
    capability: { help: 'Answers one item.', items: capabilities({ type: 'sequencer', files: true }) },
    info: {
      help: 'Answers one item.',
      items: {
        product: fixed('Capstan sequencer'),
        file: item('The whole path.', ({ path }) => path ?? absent('file')),
        name: item('The name in the file.', ({ midi }) => midi.name ?? absent('name')),
        copyright: item(
          'The notice in the file.',
          ({ midi }) => midi.copyright ?? absent('copyright notice'),
        ),
      },
    },
  },
};
