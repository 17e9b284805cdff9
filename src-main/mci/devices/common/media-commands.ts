import type { Arguments } from '../../language/arguments';
import { fail, within } from '../../language/errors';
import {
  choiceOrNumber,
  type Command,
  fixed,
  type Flag,
  type Flags,
  item,
  type Items,
  number,
  plain,
} from '../../language/table';
import { TIME_FORMAT_NAMES, timeFormatNamed } from '../../language/time-formats';
import type { MediaDevice } from './media-device';
import type { Run } from './transport';

// The parts of the tables that devices with a position have in common.

export const FROM_AND_TO: Flags<unknown> = {
  from: number('Where to begin. Otherwise the present position.'),
  to: number('Where to end. Otherwise the end.'),
};

export const TRACK: Flags<unknown> = { track: number('With `length` or `position`: of that track.') };

export const SEEK_FLAGS: Flags<unknown> = {
  to: number('A position.'),
  'to start': plain('The start.'),
  'to end': plain('The end.'),
};

type Timed = Pick<MediaDevice, 'timeFormat' | 'timeFormats'>;

export const TIME_FORMAT_CHOICES = [...TIME_FORMAT_NAMES, 'ms'];

export function timeFormatFlag(help: string): Flag<Timed> {
  return choiceOrNumber<Timed>(TIME_FORMAT_CHOICES, help, (device, given) => {
    const name = timeFormatNamed(given, device.timeFormats());
    return () => (device.timeFormat = name);
  });
}

/** The track that the `track` flag names, counting from 0. */
export function trackOf(device: MediaDevice, args: Arguments): number | undefined {
  const track = args.number('track');
  return track === undefined ? undefined : within(track, 1, device.trackStartsUs().length, 'The track') - 1;
}

const START = item<MediaDevice>('Where the media starts.', (device) =>
  device.writePosition(device.trackStartsUs()[0]!),
);

export const MEDIA_STATUS: Items<MediaDevice> = {
  mode: item('What the device is doing.', (device) => device.mode(), 4),
  length: item(
    'The length of the media.',
    (device, args) => {
      const [starts, track] = [device.trackStartsUs(), trackOf(device, args)];
      const endUs = (track !== undefined && starts[track + 1]) || device.lengthUs;
      return device.writeLength(endUs - starts[track ?? 0]!);
    },
    1,
  ),
  position: item(
    'The present position.',
    (device, args) =>
      device.writePosition(device.trackStartsUs()[trackOf(device, args) ?? -1] ?? device.positionUs),
    2,
  ),
  'start position': START,
  'position start': START,
  'number of tracks': item('How many tracks there are.', (device) => device.trackStartsUs().length, 3),
  'current track': item(
    'The track of the present position.',
    (device) => device.trackStartsUs().findLastIndex((startUs) => startUs <= device.positionUs + 1) + 1 || 1,
    8,
  ),
  'media present': fixed(true, 5),
  'time format': item('The time format.', (device) => device.timeFormat, 6),
  ready: fixed(true, 7),
};

interface Abilities {
  type: string;
  play?: boolean;
  record?: boolean;
  save?: boolean;
  eject?: boolean;
  audio?: boolean;
  video?: boolean;
  files?: boolean;
}

export function capabilities(abilities: Abilities): Items<unknown> {
  const { type, play = true, record = false, save = false, eject = false } = abilities;
  const { audio = true, video = false, files = false } = abilities;
  return {
    'can play': fixed(play, 8),
    'can record': fixed(record, 1),
    'can save': fixed(save, 9),
    'can eject': fixed(eject, 7),
    'has audio': fixed(audio, 2),
    'has video': fixed(video, 3),
    'device type': fixed(type, 4),
    'uses files': fixed(files, 5),
    'compound device': fixed(files, 6),
  };
}

/** Checks `from` and `to` against each other, in the direction of play. */
export function spanOf(device: MediaDevice, args: Arguments, reverse = false): Run & { fromUs?: number } {
  const [fromUs, toUs] = [device.place(args, 'from'), device.place(args, 'to')];
  // What `status position` answers is always a place that can be played to.
  const hereUs = fromUs ?? device.positionUs;
  const behind = toUs !== undefined && (reverse ? toUs > hereUs : toUs < hereUs);
  if (behind && device.writePosition(toUs) !== device.writePosition(hereUs))
    fail(
      'OUTOFRANGE',
      `"to" lies ${reverse ? 'after' : 'before'} ${device.writePosition(hereUs)}, where it begins.`,
    );
  return {
    fromUs,
    toUs: toUs === undefined || toUs === (reverse ? 0 : device.lengthUs) ? null : toUs,
    reverse,
  };
}

export function seekTarget(device: MediaDevice, args: Arguments): number {
  const given =
    args.oneOf('to', 'to start', 'to end') ??
    fail('MISSING_PARAMETER', '"seek" needs "to POSITION", "to start" or "to end".');
  if (!Number.isFinite(device.lengthUs)) fail('UNSUPPORTED_FUNCTION', 'A live stream cannot be wound.');
  return device.place(args, 'to') ?? (given === 'to end' ? device.lengthUs : device.trackStartsUs()[0]!);
}

export const STEP_FLAGS: Flags<unknown> = {
  by: number('How many frames. Otherwise one.'),
  reverse: plain('Backwards.'),
};

export function stepTarget(device: MediaDevice, args: Arguments): number {
  const { clip, positionUs, lengthUs } = device.transport;
  if (!clip.video || !Number.isFinite(lengthUs))
    fail('UNSUPPORTED_FUNCTION', 'The clip has no frames to step by.');
  const { timeline } = clip.video;
  const here = positionUs >= lengthUs ? timeline.frames : timeline.frameAt(positionUs);
  const frame = here + (args.number('by') ?? 1) * (args.has('reverse') ? -1 : 1);
  return timeline.timeOf(within(frame, 0, timeline.frames, 'The frame stepped to'));
}

export const SEEK: Command<MediaDevice> = {
  help: 'Stops, and moves to a position.',
  flags: SEEK_FLAGS,
  plan(device, args) {
    const timeUs = seekTarget(device, args);
    return () => device.transport.seek(timeUs);
  },
};

export const STOP: Command<MediaDevice> = {
  help: 'Stops, and keeps the position.',
  plan:
    ({ transport }) =>
    () =>
      transport.stop(),
};

export const PAUSE: Command<MediaDevice> = {
  help: 'Pauses. A notification stays pending.',
  plan:
    ({ transport }) =>
    () =>
      transport.pause(),
};

export const RESUME: Command<MediaDevice> = {
  help: 'Goes on after a pause.',
  plan({ transport }) {
    if (transport.mode === 'stopped')
      fail('NONAPPLICABLE_FUNCTION', 'The device is stopped, not paused. Use "play".');
    return async () => {
      await transport.prepare();
      transport.resume();
    };
  },
};
