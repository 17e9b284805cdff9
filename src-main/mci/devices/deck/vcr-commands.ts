import { setTimeout as sleep } from 'node:timers/promises';
import { MAX_SPEED, MIN_SPEED } from '@shared/player/player-status';
import { droppedPerMinute } from '@shared/player/timecode';
import { nowUs } from '../../../system/clock';
import type { DeviceType } from '../../device';
import type { Arguments } from '../../language/arguments';
import { fail, within } from '../../language/errors';
import {
  choice,
  choiceOrNumber,
  type Command,
  type Effect,
  fixed,
  type Flag,
  type Flags,
  item,
  type Items,
  number,
  onOff,
  plain,
  refused,
  refusedCommands,
} from '../../language/table';
import { timeFormatNamed } from '../../language/time-formats';
import {
  capabilities,
  FROM_AND_TO,
  MEDIA_STATUS,
  SEEK,
  SEEK_FLAGS,
  seekTarget,
  TIME_FORMAT_CHOICES,
  timeFormatFlag,
  TRACK,
} from '../common/media-commands';
import { whole } from '../picture/pixels';
import { listCommand, planVideoSwitch } from '../picture/setvideo-commands';
import { redrawing } from '../picture/window-commands';
import { DECK_COMMANDS, DECK_INFO, DECK_SETTINGS, DECK_STATUS, deckSpan, ONLY_PLAYED } from './deck-commands';
import { DeckDevice, SCAN_SPEED } from './deck-device';

const NO_INPUTS = 'The deck has no inputs and no tuner.';
const MAX_AT_MS = 60_000;
const clockMs = ({ clockZeroUs }: DeckDevice): number => Math.floor((nowUs() - clockZeroUs) / 1000);

const AT = { at: number("Waits for this time on the deck's clock, at most a minute ahead.") };

/** The effect, once the clock has reached `at`. */
function timed(device: DeckDevice, args: Arguments, effect: Effect): Effect {
  const at = args.number('at');
  if (at === undefined) return effect;
  within(at, 0, clockMs(device) + MAX_AT_MS, '"at"');
  return () => sleep(Math.max(0, at - clockMs(device))).then(effect);
}

const PLAY: Command<DeckDevice> = {
  help: 'Plays in a window. At a `to` position it pauses.',
  flags: {
    ...FROM_AND_TO,
    reverse: plain('Backwards.'),
    scan: plain('At eight times the speed, with no sound.'),
    ...AT,
  },
  plan(device, args) {
    const [span, scan] = [deckSpan(device, args), args.has('scan')];
    const run = ['from', 'to', 'reverse'].some((flag) => args.has(flag)) ? span : (device.cued ?? span);
    return timed(device, args, () => device.play(run, span.fromUs, scan ? SCAN_SPEED : device.speed, scan));
  },
};

const CUE: Command<DeckDevice> = {
  help: 'Winds to a place and pauses, ready for a bare `play`.',
  flags: {
    ...FROM_AND_TO,
    reverse: plain('That play goes backwards.'),
    preroll: plain('Stands back by the preroll duration.'),
    output: plain('For playing. This is the default.'),
    ...refused(ONLY_PLAYED, 'input'),
  },
  plan(device, args) {
    const { fromUs = device.positionUs, ...run } = deckSpan(device, args);
    const backUs = args.has('preroll') ? device.roll.preroll * (run.reverse ? -1 : 1) : 0;
    args.has('output');
    return async () => {
      await device.transport.prepare();
      await device.still(Math.max(0, Math.min(device.lengthUs, fromUs - backUs)));
      device.cued = run;
    };
  },
};

function markTarget({ marksUs, positionUs }: DeckDevice, count: number, reverse: boolean): number {
  const ahead = reverse
    ? marksUs.filter((us) => us < positionUs).reverse()
    : marksUs.filter((us) => us > positionUs);
  return ahead[count - 1] ?? fail('OUTOFRANGE', `There are ${ahead.length} marks that way.`);
}

const MARK: Command<DeckDevice> = {
  help: 'Sets or removes a mark at the present frame. Marks last until the device is closed.',
  flags: { write: plain('Sets one. This is the default.'), erase: plain('Removes it.') },
  plan(device, args) {
    const { timeline } = device.video;
    const hereUs = timeline.timeOf(timeline.frameAt(device.positionUs));
    const others = device.marksUs.filter((us) => us !== hereUs);
    const erase = args.oneOf('write', 'erase') === 'erase';
    if (erase && others.length === device.marksUs.length)
      fail('NONAPPLICABLE_FUNCTION', 'There is no mark here.');
    return () => void (device.marksUs = erase ? others : [...others, hereUs].sort((a, b) => a - b));
  },
};

const duration = (help: string, keep: (device: DeckDevice, timeUs: number) => unknown): Flag<DeckDevice> =>
  number<DeckDevice>(help, (device, value) => {
    const timeUs = device.duration(value);
    return () => keep(device, timeUs);
  });

/** A setting that the on-screen display may show. */
const indexed =
  (device: DeckDevice, change: () => unknown): Effect =>
  () => (change(), device.showIndex());

const COUNTER = number<DeckDevice>('What the counter reads here, in its format.', (device, value, args) => {
  const given = args.values.get('counter format') as string | undefined;
  const name = given === undefined ? device.counter.format : timeFormatNamed(given, device.timeFormats());
  const zeroUs = device.positionUs - device.counterFormat(name).read(value);
  return indexed(device, () => (device.counter.zeroUs = zeroUs));
});

const PAUSE_TIMEOUT = number<DeckDevice>(
  'Milliseconds after which a pause becomes a stop; 0 for never.',
  (device, ms) => {
    within(ms, 0, 2 ** 31 - 1, 'The timeout');
    return () => (device.pauseTimeoutMs = ms);
  },
);

const SETTINGS: Flags<DeckDevice> = {
  'time format': timeFormatFlag('frames (the default), milliseconds, hms, msf, tmsf or an SMPTE rate.'),
  'time mode': choice<DeckDevice>(
    ['detect', 'timecode', 'counter'],
    "Positions count from the start of the clip, or with `counter` from the counter's zero.",
    (device, mode) => () => (device.timeMode = mode),
  ),
  'counter format': choiceOrNumber<DeckDevice>(
    TIME_FORMAT_CHOICES,
    'As the time formats. At first it is hms.',
    (device, given) => {
      const name = timeFormatNamed(given, device.timeFormats());
      return indexed(device, () => (device.counter.format = name));
    },
  ),
  counter: COUNTER,
  'counter value': COUNTER,
  speed: number<DeckDevice>('100 to 8000, where 1000 is normal.', (device, speed) => {
    within(speed, MIN_SPEED * 1000, MAX_SPEED * 1000, 'The speed');
    return () => {
      device.speed = device.runSpeed = speed / 1000;
      device.applySpeed();
    };
  }),
  tracking: choice<DeckDevice>(
    ['plus', 'minus', 'reset'],
    'Trims the speed by 0.1% a step.',
    (device, way) => () => {
      device.tracking = way === 'reset' ? 0 : device.tracking + (way === 'plus' ? 1 : -1);
      device.applySpeed();
    },
  ),
  index: choice<DeckDevice>(
    ['timecode', 'counter', 'date', 'time'],
    'What the on-screen display shows.',
    (device, shows) => indexed(device, () => (device.index.shows = shows)),
  ),
  power: onOff<DeckDevice>('Off, the deck stops and does not move.', (device, on) => () => {
    device.state = on ? 'ready' : 'off';
    if (!on) device.shutDown();
  }),
  clock: number<DeckDevice>(
    "Sets the deck's clock, which counts milliseconds.",
    (device, ms) => () => (device.clockZeroUs = nowUs() - ms * 1000),
  ),
  length: duration(
    'What `status length` answers, in place of the length of the clip.',
    (device, us) => (device.statedLengthUs = us),
  ),
  'pause timeout': PAUSE_TIMEOUT,
  'preroll duration': duration('How far `cue preroll` stands back.', ({ roll }, us) => (roll.preroll = us)),
  'postroll duration': duration(
    'How far the tape runs on after `stop`.',
    ({ roll }, us) => (roll.postroll = us),
  ),
  ...DECK_SETTINGS,
  ...refused(ONLY_PLAYED, 'assemble record on|off', 'record format sp|lp|ep'),
};

const notRecorded = item('`false`', (_, args) => (args.number('track'), false));

const STATUS: Items<DeckDevice> = {
  ...DECK_STATUS,
  length: item(
    'The length of the clip, unless another was set.',
    (device, args) =>
      device.statedLengthUs === null || args.has('track')
        ? MEDIA_STATUS.length!.answer(device, args)
        : device.writeLength(device.statedLengthUs),
    1,
  ),
  speed: item('1000 is normal.', ({ speed }) => Math.round(speed * 1000)),
  'frame rate': item('Frames a second, to the nearest.', ({ rate }) => Math.round(rate)),
  counter: item('What the counter reads.', (device) =>
    device.writeCounted(device.positionUs, device.counter.format),
  ),
  'counter format': item('Its format.', ({ counter }) => counter.format),
  'counter resolution': fixed('frames'),
  clock: item("The deck's clock.", clockMs),
  'clock id': item('A number for that clock.', () => process.pid),
  index: item('What the on-screen display shows.', ({ index }) => index.shows),
  'index on': item('Whether it is on.', ({ index }) => index.on),
  'time mode': item('detect, timecode or counter.', ({ timeMode }) => timeMode),
  'time type': item('timecode or counter.', ({ timeMode }) =>
    timeMode === 'counter' ? timeMode : 'timecode',
  ),
  'timecode present': fixed(true),
  'timecode type': item('`smpte`, or at 29.97 `smpte drop`.', ({ video }) =>
    droppedPerMinute(video.info.rate) ? 'smpte drop' : 'smpte',
  ),
  'power on': item('Whether it is on.', ({ state }) => state !== 'off'),
  'pause timeout': item('In milliseconds.', ({ pauseTimeoutMs }) => pauseTimeoutMs),
  'preroll duration': item('In the time format.', (device) => device.writeLength(device.roll.preroll)),
  'postroll duration': item('In the time format.', (device) => device.writeLength(device.roll.postroll)),
  'number of audio tracks': item('The sound tracks of the clip.', ({ media }) => media.clip.sounds.length),
  'number of video tracks': fixed(1),
  'media type': fixed('other'),
  'play format': fixed('other'),
  'record format': fixed('other'),
  'write protected': fixed(true),
  'assemble record': fixed(false),
  'timecode record': fixed(false),
  'audio record': notRecorded,
  'video record': notRecorded,
  'audio monitor': fixed('output'),
  'video monitor': fixed('output'),
  'audio monitor number': fixed(1),
  'video monitor number': fixed(1),
  ...refused(NO_INPUTS, 'audio source', 'audio source number', 'video source', 'video source number'),
  ...refused(NO_INPUTS, 'channel', 'channel tuner N', 'tuner number'),
};

/** `setaudio` or `setvideo`, which switch a track on or off. */
function trackSwitch(
  help: string,
  plan: (device: DeckDevice, on: boolean, track?: number) => Effect,
): Command<DeckDevice> {
  const switching = (on: boolean): Flag<DeckDevice> =>
    plain<DeckDevice>(
      on ? 'On.' : 'Off.',
      (device, _, args) => (args.oneOf('on', 'off'), plan(device, on, args.number('track'))),
    );
  return {
    help,
    flags: {
      on: switching(true),
      off: switching(false),
      track: number('Of that track.'),
      'monitor to': choice(
        ['output', 'tuner', 'line', 'svideo', 'aux', 'generic', 'mute'],
        'Only `output`.',
        (_, source, args) =>
          source === 'output' && (args.number('number') ?? 1) === 1
            ? () => null
            : fail('UNSUPPORTED_FUNCTION', NO_INPUTS),
      ),
      number: number('With `monitor to`: only 1.'),
      ...refused(NO_INPUTS, 'source to TEXT'),
      ...refused(ONLY_PLAYED, 'record'),
    },
  };
}

export const VCR: DeviceType<DeckDevice> = {
  name: 'vcr',
  summary: 'A tape deck with a clip as its tape.',
  sharing: 'exclusive',
  takesTest: true,
  open: (opening) => DeckDevice.open(opening),
  commands: {
    play: PLAY,
    cue: CUE,
    seek: {
      ...SEEK,
      flags: {
        ...SEEK_FLAGS,
        mark: number('To the first, second or a later mark from here.'),
        reverse: plain('With `mark`: backwards.'),
        ...AT,
      },
      plan(device, args) {
        const marked = args.oneOf('mark', 'to', 'to start', 'to end') === 'mark';
        const timeUs = marked
          ? markTarget(device, args.number('mark')!, args.has('reverse'))
          : seekTarget(device, args);
        return timed(device, args, () => device.transport.seek(timeUs));
      },
    },
    ...DECK_COMMANDS,
    stop: {
      help: 'Stops, after the postroll duration.',
      plan:
        ({ transport, roll, lengthUs }) =>
        () => {
          const onUs = transport.mode === 'playing' ? roll.postroll * (transport.run?.reverse ? -1 : 1) : 0;
          return transport.seek(Math.max(0, Math.min(lengthUs, transport.positionUs + onUs)));
        },
    },
    mark: MARK,
    index: {
      help: 'Turns the on-screen display on or off.',
      flags: { on: plain('On.'), off: plain('Off.') },
      plan(device, args) {
        const way = args.oneOf('on', 'off') ?? fail('MISSING_PARAMETER', '"index" needs "on" or "off".');
        return indexed(device, () => (device.index.on = way === 'on'));
      },
    },
    freeze: {
      help: 'Holds the picture on the monitor while the tape runs on.',
      plan: ({ display }) =>
        redrawing(display, () => display.buffer.freeze(whole(display.buffer.size), false)),
    },
    unfreeze: {
      help: 'Lets it go.',
      plan: ({ display }) => redrawing(display, () => display.buffer.unfreeze(whole(display.buffer.size))),
    },
    setaudio: trackSwitch(
      'Turns the sound on or off. Turning a track on makes it the one that is heard.',
      ({ sound, media }, on, track) => {
        if (track !== undefined) within(track, 1, media.clip.sounds.length, 'The track');
        return async () => {
          if (on && track !== undefined) await media.setTrack(track - 1);
          if (track === undefined || track - 1 === media.player.status().track)
            Object.assign(sound.on, { left: on, right: on });
        };
      },
    ),
    setvideo: trackSwitch('Turns the picture on or off.', (device, on, track) => {
      within(track ?? 1, 1, 1, 'The track');
      return planVideoSwitch(device, on);
    }),
    list: listCommand({
      'audio source': ['There are none.', () => []],
      'video source': ['There are none.', () => []],
    }),
    ...refusedCommands(NO_INPUTS, 'settuner'),
    ...refusedCommands(ONLY_PLAYED, 'settimecode'),
    set: { help: 'Changes settings.', flags: SETTINGS },
    status: { help: 'Answers one item.', flags: TRACK, items: STATUS },
    capability: {
      help: 'Answers one item.',
      items: {
        ...capabilities({ type: 'vcr', eject: true, video: true }),
        ...Object.fromEntries(
          [
            'can reverse',
            'can freeze',
            'can preroll',
            'can test',
            'can detect length',
            'has clock',
            'has timecode',
          ].map((name) => [name, fixed(true)]),
        ),
        'can preview': fixed(false),
        'can monitor sources': fixed(false),
        'clock increment rate': fixed(1000),
        'seek accuracy': item('`0` frames.', () => 0),
        'number of marks': item('One for each frame.', ({ video }) => video.info.frames),
      },
    },
    info: { help: 'Answers one item.', items: DECK_INFO },
  },
};
