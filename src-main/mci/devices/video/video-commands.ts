import { MAX_SPEED, MIN_SPEED } from '@shared/player/player-status';
import type { DeviceType } from '../../device';
import { fileToWrite } from '../../file-names';
import { fail, failingAs, within } from '../../language/errors';
import {
  type Command,
  fixed,
  type Flag,
  item,
  number,
  onOff,
  plain,
  refused,
  refusedCommands,
  text,
} from '../../language/table';
import { openMedia } from '../common/clip-media';
import {
  capabilities,
  FROM_AND_TO,
  PAUSE,
  RESUME,
  SEEK,
  seekTarget,
  spanOf,
  STEP_FLAGS,
  stepTarget,
  timeFormatFlag,
  TRACK,
} from '../common/media-commands';
import { SET_AUDIO } from '../common/sound-controls';
import { saveClip } from '../common/workspace';
import {
  LEVEL_MODIFIERS,
  listCommand,
  MONITOR_FLAGS,
  monitored,
  PICTURE_INFO,
  PICTURE_LISTS,
  planVideoSwitch,
  SET_VIDEO,
} from '../picture/setvideo-commands';
import { COPY_PICTURE, STILL_COMMANDS, STILL_FILE_FORMAT } from '../picture/still-commands';
import { OPEN_FLAGS, WINDOW_COMMANDS } from '../picture/window-commands';
import {
  AUDIO_QUALITIES,
  beforeRecording,
  forRecordings,
  requireRecorder,
  SET_AUDIO_FLAGS,
} from './setaudio-commands';
import { VideoDevice } from './video-device';
import { VIDEO_STATUS } from './video-status';

const isLive = ({ media }: VideoDevice): boolean => media?.clip.info().live ?? false;
const numbers = (count: number): string[] => Array.from({ length: count }, (_, place) => String(place + 1));
const tag = ({ media }: VideoDevice, name: string): string => media?.clip.info().tags[name] ?? '';

const PLAY: Command<VideoDevice> = {
  help: 'Plays, and shows the window if it is hidden.',
  flags: {
    ...FROM_AND_TO,
    repeat: plain('Begins again at the end: at `from`, or else at the start.'),
    reverse: plain('Backwards. A `to` before `from` means the same.'),
    fullscreen: plain('On the whole screen, until it stops or Escape is pressed.'),
    'fullscreen by 2': plain('The same.'),
    window: plain('In the window. This is the default.'),
  },
  plan(device, args) {
    const { transport } = device;
    const [from, to] = [device.place(args, 'from'), device.place(args, 'to')];
    const reverse = args.has('reverse') || (from !== undefined && to !== undefined && to < from);
    const span = spanOf(device, args, reverse);
    const repeatFromUs = args.has('repeat') ? (from ?? (reverse ? device.lengthUs : 0)) : undefined;
    if (isLive(device) && (reverse || repeatFromUs !== undefined))
      fail('UNSUPPORTED_FUNCTION', 'A live stream plays only forwards, and once.');
    const full = args.oneOf('fullscreen', 'fullscreen by 2', 'window')?.startsWith('full')
      ? device.display
      : null;
    return async () => {
      await transport.prepare();
      if (device.monitoring !== null) await device.monitor(null);
      if (!transport.operation && device.hasPicture) device.display.skipped = 0;
      await device.reveal();
      const run = { ...span, repeatFromUs };
      // Ending the run before would leave the full screen again.
      if (full) transport.stop();
      await full?.show('fullscreen');
      const spent = !reverse && transport.positionUs >= device.lengthUs;
      return transport.play(run, span.fromUs ?? (spent ? repeatFromUs : undefined));
    };
  },
};

const RECORD: Command<VideoDevice> = {
  help: 'Records the camera and the microphone, at the end of what the device has recorded so far.',
  flags: {
    from: number('Only the end.'),
    to: number('Where to end. Otherwise it records until it is stopped.'),
    insert: plain('At the end, it is the same as overwriting.'),
    overwrite: plain('The same.'),
    hold: plain('Shows the last picture afterwards, in place of the camera.'),
  },
  async plan(device, args) {
    const { takes } = device;
    requireRecorder(device);
    if (!takes.records.audio && !takes.records.video)
      fail('NONAPPLICABLE_FUNCTION', 'Recording is off for both pictures and sound.');
    args.oneOf('insert', 'overwrite');
    if (takes.records.video) await device.camera.open();
    // While it records, the end moves between one look and the next.
    const [endUs, fromUs] = [device.lengthUs, device.place(args, 'from')];
    if ((fromUs ?? device.positionUs) < endUs)
      fail('UNSUPPORTED_FUNCTION', 'Video is recorded only at the end. Send "seek … to end" first.');
    const [to, hold] = [args.number('to'), args.has('hold')];
    const toUs = to === undefined ? Infinity : device.duration(to);
    if (toUs <= device.lengthUs) fail('OUTOFRANGE', '"to" must lie after the end of what has been recorded.');
    return async () => {
      const operation = await device.record(toUs);
      if (hold)
        operation.whenEnded(
          () => operation.ending === 'successful' && void device.monitor(null).catch(() => null),
        );
      return operation;
    };
  },
};

const CUE: Command<VideoDevice> = {
  help: 'Gets ready to play or record, and pauses.',
  flags: {
    output: plain('For playing. This is the default.'),
    input: plain('For recording: turns on the camera and the microphone.'),
    to: number('At this position.'),
    noshow: plain('Leaves the picture as it is.'),
  },
  plan(device, args) {
    if (args.oneOf('input', 'output') === 'input') {
      requireRecorder(device);
      return () => device.takes.prepare();
    }
    const [{ transport }, toUs, noshow] = [device, device.place(args, 'to'), args.has('noshow')];
    return async () => {
      await transport.prepare();
      if (noshow) device.withholding = true;
      else await device.reveal();
      if (toUs !== undefined) await transport.seek(toUs);
      transport.pause();
      if (transport.clip.video) await device.settled();
    };
  },
};

const SPEED: Flag<VideoDevice> = number(
  '100 to 8000, where 1000 is normal; the pitch is kept. 0 shows every frame as fast as it can, with no sound.',
  (device, speed) => {
    if (speed !== 0 || !device.hasPicture) within(speed, MIN_SPEED * 1000, MAX_SPEED * 1000, 'The speed');
    if (isLive(device) && speed !== 1000)
      fail('UNSUPPORTED_FUNCTION', 'A live stream plays only at its own speed.');
    return () => {
      device.speed = speed;
      device.media?.setSpeed(speed / 1000);
    };
  },
);

export const DIGITAL_VIDEO: DeviceType<VideoDevice> = {
  name: 'digitalvideo',
  summary:
    'Plays anything that the player opens, and records from a camera. It is also opened as avivideo and mpegvideo.',
  sharing: 'allowed',
  takesTest: true,
  openFlags: OPEN_FLAGS,
  open: (opening) => VideoDevice.open(opening),
  commands: {
    play: PLAY,
    pause: {
      ...PAUSE,
      plan(device) {
        const paused = device.takes.recording ?? device.transport;
        return () => paused.pause();
      },
    },
    resume: {
      ...RESUME,
      async plan(device, args) {
        if (device.takes.recording) return () => device.takes.recording?.resume();
        const effect = await RESUME.plan!(device, args);
        return () => device.reveal().then(effect);
      },
    },
    stop: {
      help: 'Stops playing or recording.',
      flags: { hold: plain('Keeps the picture, as it does in any case.') },
      plan: (device, args) => (args.has('hold'), () => device.stop()),
    },
    seek: {
      ...SEEK,
      plan(device, args) {
        const [{ transport }, timeUs] = [device, seekTarget(device, args)];
        const { video } = transport.clip;
        return () => {
          device.withholding = false;
          return transport.seek(
            video && !device.seekExactly && args.has('to') ? video.keyTimeUs(timeUs) : timeUs,
          );
        };
      },
    },
    step: {
      help: 'Moves by frames, shows the picture, and pauses.',
      flags: STEP_FLAGS,
      plan(device, args) {
        const timeUs = stepTarget(device, args);
        return async () => {
          await device.reveal();
          await device.transport.seek(timeUs);
          device.transport.pause();
        };
      },
    },
    cue: CUE,
    record: RECORD,
    monitor: {
      help: 'Chooses what the window shows.',
      flags: MONITOR_FLAGS,
      plan(device, args) {
        const method = monitored(args) === 'input' ? (args.text('method') ?? 'direct') : null;
        if (method === null && device.takes.recording)
          fail('NONAPPLICABLE_FUNCTION', 'The device is recording. Stop it first.');
        return () => device.monitor(method);
      },
    },
    load: {
      help: 'Opens another file or address in this device.',
      takesFile: true,
      async plan(device, args) {
        const clip = await openMedia(args.file || fail('FILENAME_REQUIRED'), args.folder, device.host);
        if (args.has('test')) await clip.close();
        return () => device.load(clip);
      },
    },
    save: {
      help: 'Stops, and exports the recording or the clip: by the extension .avi, .mp4 or .wav, and else in the file format.',
      takesFile: true,
      plan(device, { file, folder }) {
        const own = device.canRecord ? device.location : null;
        const path = file ? fileToWrite(file, folder) : (own ?? fail('FILENAME_REQUIRED'));
        const format =
          (/\.(avi|mp4|wav)$/i.exec(path)?.[1]?.toLowerCase() as 'avi' | undefined) ?? device.fileFormat;
        if (!device.takes.recording && device.transport.clip.info().live)
          fail('UNSUPPORTED_FUNCTION', 'A live stream has no end to save up to.');
        return async () => {
          await device.stop();
          await failingAs('FILE_NOT_SAVED', saveClip(device.transport.clip, { format }, path));
          await device.takes.markSaved();
          if (device.canRecord) device.location = path;
        };
      },
    },
    ...STILL_COMMANDS,
    copy: COPY_PICTURE,
    ...WINDOW_COMMANDS,
    ...refusedCommands('Clips are not edited. `capstan export` cuts one.', 'cut', 'paste', 'delete', 'undo'),
    ...refusedCommands('A recording takes disk space as it goes.', 'reserve'),
    ...refusedCommands('There is no window to send signals to. Use `notify`.', 'signal'),
    setaudio: { help: 'Changes the sound.', flags: SET_AUDIO_FLAGS },
    setvideo: {
      help: 'Changes the picture.',
      flags: {
        ...SET_VIDEO,
        'source to': {
          ...SET_VIDEO['source to']!,
          plan: async (device, type, args) =>
            beforeRecording(device, await SET_VIDEO['source to']!.plan!(device, type, args)),
        },
        record: onOff<VideoDevice>('Whether pictures are recorded.', (device, on) =>
          forRecordings(device, () => (device.takes.records.video = on)),
        ),
        'stream to': number('Only 1.', (_, stream) => (within(stream, 1, 1, 'The stream'), () => null)),
        ...refused(
          'Pictures are recorded as the camera sends them.',
          'algorithm TEXT',
          'record frame rate to N',
        ),
        ...refused('A true-colour screen has no palette.', 'halftone', 'palette handle to N'),
      },
    },
    list: listCommand<VideoDevice>({
      ...PICTURE_LISTS,
      'video stream': ['The picture streams.', ({ media }) => numbers(Number(Boolean(media?.clip.video)))],
      'audio stream': [
        'The sound tracks.',
        ({ media }) => media?.clip.sounds.map(({ info }, place) => info.name ?? String(place + 1)) ?? [],
      ],
      'audio algorithm': ['Only pcm.', () => ['pcm']],
      'audio quality': [
        'The qualities of a recording.',
        (_, args) => (args.text('algorithm'), Object.keys(AUDIO_QUALITIES)),
      ],
    }),
    set: {
      help: 'Changes settings.',
      flags: {
        'time format': timeFormatFlag(
          'frames (the default) or milliseconds. Sound alone has only milliseconds.',
        ),
        speed: SPEED,
        'seek exactly': onOff<VideoDevice>(
          'Off, `seek` goes to the key frame before. At first it is on.',
          (device, on) => () => (device.seekExactly = on),
        ),
        ...SET_AUDIO,
        video: onOff<VideoDevice>('As `setvideo on` and `off`.', planVideoSwitch),
        'file format': text<VideoDevice>('For `save`: avi, or mpeg, which writes MP4.', (device, given) => {
          const format = /^avi$/i.test(given) ? 'avi' : /^(mpeg|mp4)$/i.test(given) ? 'mp4' : null;
          return format
            ? () => (device.fileFormat = format)
            : fail('UNSUPPORTED_FUNCTION', 'Clips are saved as avi or mpeg.');
        }),
        'still file format': STILL_FILE_FORMAT,
        ...refused('There is no door.', 'door open|closed'),
      },
    },
    status: {
      help: 'Answers one item.',
      itemRule: 'unsupported-if-none',
      flags: { ...TRACK, ...LEVEL_MODIFIERS },
      items: VIDEO_STATUS,
    },
    capability: {
      help: 'Answers one item.',
      items: {
        ...capabilities({ type: 'digitalvideo', files: true }),
        'can record': item('False once a file is loaded.', ({ canRecord }) => canRecord, 1),
        'can save': item('False for a live stream.', (device) => !isLive(device), 9),
        'can reverse': item('False for a live stream.', (device) => !isLive(device)),
        'has audio': item(
          'False for a clip with no sound.',
          ({ media }) => media?.clip.sounds.length !== 0,
          2,
        ),
        'has video': item('False for sound alone.', ({ hasPicture }) => hasPicture, 3),
        ...Object.fromEntries(
          ['can freeze', 'can lock', 'can stretch', 'can stretch input', 'has still'].map((name) => [
            name,
            item<VideoDevice>('False for sound alone.', ({ hasPicture }) => hasPicture),
          ]),
        ),
        'can test': fixed(true),
        'uses palettes': fixed(false),
        windows: item('1; 0 for sound alone.', ({ hasPicture }) => Number(hasPicture)),
        'maximum play rate': item('The fastest `set speed`.', () => MAX_SPEED * 1000),
        'minimum play rate': item('The slowest.', () => MIN_SPEED * 1000),
      },
    },
    info: {
      help: 'Answers one item.',
      items: {
        product: fixed('Capstan digital video'),
        version: item('`1.1`: the version of the command set.', () => '1.1'),
        file: item(
          'The whole path, or the address.',
          ({ location }) => location ?? fail('NONAPPLICABLE_FUNCTION', 'Nothing has been loaded or saved.'),
        ),
        name: item('The title in the clip.', (device) => tag(device, 'title')),
        copyright: item('The copyright notice in the clip.', (device) => tag(device, 'copyright')),
        usage: item('The same.', (device) => tag(device, 'copyright')),
        'audio algorithm': item(
          'The codec of the sound.',
          ({ media }) => media?.clip.sounds[media.player.status().track]?.info.codec ?? (media ? '' : 'pcm'),
        ),
        'video algorithm': item(
          'The codec of the pictures.',
          ({ transport }) => transport.clip.video?.info.codec ?? '',
        ),
        ...PICTURE_INFO,
      },
    },
  },
};
