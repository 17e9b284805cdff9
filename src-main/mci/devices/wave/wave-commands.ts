import type { DeviceInfo } from '@shared/media/devices';
import { listMicrophones, listSpeakers } from '../../../devices';
import { WAVE_CODEC_NAMES } from '../../../export/wave-codecs';
import { codingTag } from '../../../formats/format-reader';
import { WAVE_FORMAT_PCM, type WaveFormat } from '../../../formats/stream-formats';
import type { DeviceType } from '../../device';
import { fileToWrite } from '../../file-names';
import type { Arguments } from '../../language/arguments';
import { fail, within } from '../../language/errors';
import {
  choiceOrNumber,
  type Effect,
  fixed,
  type Flags,
  item,
  type Items,
  number,
  plain,
  refused,
  refusedCommands,
} from '../../language/table';
import {
  capabilities,
  FROM_AND_TO,
  MEDIA_STATUS,
  RESUME,
  SEEK,
  seekTarget,
  spanOf,
  timeFormatFlag,
  TRACK,
} from '../common/media-commands';
import { numbered } from '../common/microphone';
import { PCM_FIELDS, type PcmField } from '../common/pcm-choice';
import { WaveDevice } from './wave-device';

const FIELDS: Record<PcmField, [help: string, key: Exclude<keyof WaveFormat, 'extra'>]> = {
  samplespersec: ['Samples a second.', 'sampleRate'],
  bitspersample: ['Bits in each sample.', 'bitsPerSample'],
  channels: ['1 for mono, 2 for stereo.', 'channels'],
  alignment: ['Bytes in a block.', 'blockAlign'],
  bytespersec: ['Bytes a second.', 'bytesPerSecond'],
};

const PORTS = {
  input: { list: listMicrophones, unspecified: 'WAVE_INPUTUNSPECIFIED' },
  output: { list: listSpeakers, unspecified: 'WAVE_OUTPUTUNSPECIFIED' },
} as const;
type Port = keyof typeof PORTS;

const portsOf = async (port: Port): Promise<DeviceInfo[]> => numbered(await PORTS[port].list());

/** The one that was chosen, or else the default one while it is in use. */
async function portInUse(device: WaveDevice, port: Port): Promise<{ place: number; name: string }> {
  const ports = await portsOf(port);
  const usual = ports.find(({ backend }) => backend === 'test') ?? ports.find(({ isDefault }) => isDefault);
  const used = port === 'input' ? device.microphone.source?.info : device.transport.operation && usual;
  const { id, name } = device[port] ?? used ?? fail(PORTS[port].unspecified);
  return { place: ports.findIndex((other) => other.id === id), name };
}

function portFlags(port: Port): Flags<WaveDevice> {
  const use = (device: WaveDevice, chosen: DeviceInfo | null): Effect => {
    if (port === 'input' && device.recording) fail('NONAPPLICABLE_FUNCTION', 'Stop recording first.');
    return async () => {
      device[port] = chosen;
      await (port === 'input' ? device.microphone.release() : device.transport.changeSpeaker());
    };
  };
  return {
    [port]: number<WaveDevice>(`The ${port}, counting from 0.`, async (device, place, args) => {
      args.oneOf(port, `any ${port}`);
      const ports = await portsOf(port);
      return use(
        device,
        ports[place] ?? fail('OUTOFRANGE', `There is no ${port} ${place}; there are ${ports.length}.`),
      );
    }),
    [`any ${port}`]: plain<WaveDevice>(`The system's default ${port}.`, (device) => use(device, null)),
  };
}

function planFormat(device: WaveDevice, args: Arguments): Effect {
  if (!device.choice || device.recording)
    fail('NONAPPLICABLE_FUNCTION', 'The format is fixed once there is sound. Set it just after "open new".');
  const choice = device.choice.with(
    Object.fromEntries(PCM_FIELDS.map((field) => [field, args.number(field)])),
  );
  return () => device.choose(choice);
}

const forEachField = <Entry>(make: (help: string, field: PcmField) => Entry): Record<string, Entry> =>
  Object.fromEntries(PCM_FIELDS.map((field) => [field, make(FIELDS[field][0], field)]));

const STATUS: Items<WaveDevice> = {
  ...MEDIA_STATUS,
  ...forEachField((help, field) => item<WaveDevice>(help, ({ wave }) => wave[FIELDS[field][1]])),
  'format tag': item('`pcm`, or the number of another tag.', ({ wave }) =>
    codingTag(wave) === WAVE_FORMAT_PCM ? 'pcm' : codingTag(wave),
  ),
  input: item('The number of the input.', async (device) => (await portInUse(device, 'input')).place),
  output: item('The number of the output.', async (device) => (await portInUse(device, 'output')).place),
  level: item(
    'The peak of the microphone, or of what is playing: up to 127 at 8 bits, else 32767. In stereo the left is in the high 16 bits.',
    async (device) => {
      const full = device.wave.bitsPerSample === 8 ? 127 : 32_767;
      const peaks = (await device.peaks()).slice(0, Math.min(2, device.wave.channels));
      return peaks.reduce((packed, peak) => packed * 0x10000 + Math.round(Math.min(1, peak) * full), 0);
    },
  ),
};

export const WAVE_AUDIO: DeviceType<WaveDevice> = {
  name: 'waveaudio',
  summary: 'Plays, records and edits WAV files. A new one is 8-bit mono at 11025 Hz.',
  sharing: 'never',
  takesTest: false,
  openFlags: { buffer: number('Seconds of buffering, 2 to 9. Capstan buffers more than that in any case.') },
  open(opening) {
    within(opening.args.number('buffer') ?? 4, 2, 9, '"buffer"');
    return WaveDevice.open(opening);
  },
  commands: {
    play: {
      help: 'Plays.',
      flags: FROM_AND_TO,
      plan(device, args) {
        const span = spanOf(device, args);
        return async () => {
          await device.stopInput();
          await device.transport.prepare();
          return device.transport.play(span, span.fromUs);
        };
      },
    },
    record: {
      help: 'Records from the microphone.',
      flags: {
        ...FROM_AND_TO,
        to: number('Where to end. Otherwise it records until it is stopped.'),
        insert: plain('Moves what follows out of the way. This is the default.'),
        overwrite: plain('Replaces what follows.'),
      },
      plan(device, args) {
        const overwrite = args.oneOf('insert', 'overwrite') === 'overwrite';
        const [fromUs, to] = [device.place(args, 'from'), args.number('to')];
        const toUs = to === undefined ? undefined : device.duration(to);
        if (toUs !== undefined && toUs < (fromUs ?? device.positionUs) - 500)
          fail('OUTOFRANGE', '"to" lies before where the recording begins.');
        const { plain: editable, info } = device.track;
        if (!editable || !WAVE_CODEC_NAMES.includes(info.codec))
          fail(
            'WAVE_INPUTSUNSUITABLE',
            `Sound cannot be recorded into ${info.codec}. Export the file as PCM first.`,
          );
        return () => device.record(fromUs, toUs, overwrite);
      },
    },
    pause: {
      help: 'Pauses playing or recording. A notification stays pending.',
      plan({ operation, recording, transport }) {
        if (!operation)
          fail('NONAPPLICABLE_FUNCTION', 'Nothing is playing or recording, so nothing can be paused.');
        return () => (recording ?? transport).pause();
      },
    },
    resume: {
      ...RESUME,
      plan: (device, args) =>
        device.recording ? () => device.recording?.resume() : RESUME.plan!(device, args),
    },
    stop: { help: 'Stops playing or recording.', plan: (device) => () => device.stop() },
    seek: {
      ...SEEK,
      plan(device, args) {
        const [timeUs, toEnd] = [seekTarget(device, args), args.has('to end')];
        return async () => {
          await device.stopInput();
          await device.transport.seek(toEnd ? device.lengthUs : timeUs);
        };
      },
    },
    cue: {
      help: 'Opens the loudspeaker or the microphone, so that the next command starts at once.',
      flags: { output: plain('For playing. This is the default.'), input: plain('For recording.') },
      plan(device, args) {
        const input = args.oneOf('input', 'output') === 'input';
        if (device.operation) fail('NONAPPLICABLE_FUNCTION', 'Stop the device before cueing it.');
        return async () => {
          await (input
            ? device.microphone.hold()
            : device.stopInput().then(() => device.transport.prepare()));
          device.cued = true;
        };
      },
    },
    delete: {
      help: 'Cuts sound out. The file changes only when it is saved.',
      flags: FROM_AND_TO,
      plan(device, args) {
        const { fromUs, toUs } = spanOf(device, args);
        return () => device.delete(fromUs, toUs);
      },
    },
    save: {
      help: 'Stops, and writes a WAV file, replacing one of that name. With no name, the file that was opened.',
      takesFile: true,
      plan(device, { file, folder }) {
        const path = file ? fileToWrite(file, folder) : (device.path ?? fail('FILENAME_REQUIRED'));
        return () => device.save(path);
      },
    },
    ...refusedCommands('Close the device, and open the other file.', 'load'),
    set: {
      help: 'Changes settings. The format can be set only while a new file is empty.',
      flags: {
        'time format': timeFormatFlag('milliseconds (the default), bytes or samples.'),
        ...forEachField((help) => number<WaveDevice>(help, (device, _, args) => planFormat(device, args))),
        'format tag': choiceOrNumber<WaveDevice>(['pcm'], 'Only PCM is recorded.', (device, tag, args) =>
          tag === 'pcm' || tag === WAVE_FORMAT_PCM
            ? planFormat(device, args)
            : fail('OUTOFRANGE', 'Only PCM is recorded. "capstan export" writes the other formats.'),
        ),
        ...portFlags('input'),
        ...portFlags('output'),
        ...refused(
          'As on Windows, waveaudio has no such switch; mpegvideo has.',
          ...['audio all', 'audio left', 'audio right', 'video'].map((name) => `${name} on|off`),
        ),
        ...refused('There is no door.', 'door open|closed'),
      },
    },
    status: { help: 'Answers one item.', flags: TRACK, items: STATUS },
    capability: {
      help: 'Answers one item.',
      items: {
        ...capabilities({ type: 'waveaudio', record: true, save: true, files: true }),
        inputs: item('How many inputs there are.', async () => (await portsOf('input')).length),
        outputs: item('How many outputs there are.', async () => (await portsOf('output')).length),
      },
    },
    info: {
      help: 'Answers one item.',
      items: {
        product: fixed('Capstan wave audio'),
        file: item(
          'The whole path.',
          ({ path }) => path ?? fail('NONAPPLICABLE_FUNCTION', 'It has not been saved yet.'),
        ),
        input: item('The name of the input.', async (device) => (await portInUse(device, 'input')).name),
        output: item('The name of the output.', async (device) => (await portInUse(device, 'output')).name),
      },
    },
  },
};
