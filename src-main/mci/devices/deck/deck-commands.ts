import type { Arguments } from '../../language/arguments';
import {
  choice,
  type Commands,
  type Flags,
  item,
  type Items,
  onOff,
  refusedCommands,
} from '../../language/table';
import { MEDIA_STATUS, RESUME, spanOf, STEP_FLAGS, stepTarget, STOP } from '../common/media-commands';
import { SET_AUDIO } from '../common/sound-controls';
import { planVideoSwitch } from '../picture/setvideo-commands';
import type { DeckDevice } from './deck-device';

// What vcr and videodisc have in common.

export const ONLY_PLAYED = 'The clip in the deck is only played.';

/** A deck runs backwards to a `to` that lies behind it. */
export function deckSpan(device: DeckDevice, args: Arguments): ReturnType<typeof spanOf> {
  const toUs = device.place(args, 'to');
  const behind = toUs !== undefined && toUs < (device.place(args, 'from') ?? device.positionUs);
  return { ...spanOf(device, args, args.has('reverse') || behind), toUs: toUs ?? null };
}

export const DECK_COMMANDS: Commands<DeckDevice> = {
  pause: {
    help: 'Holds the picture. A notification stays pending.',
    plan: (device) => device.transport && (() => device.pause()),
  },
  resume: RESUME,
  stop: STOP,
  step: {
    help: 'Moves by frames, and pauses.',
    flags: STEP_FLAGS,
    plan(device, args) {
      const timeUs = stepTarget(device, args);
      return () => device.still(timeUs);
    },
  },
  ...refusedCommands(ONLY_PLAYED, 'record', 'save', 'load'),
};

export const DECK_SETTINGS: Flags<DeckDevice> = {
  door: choice<DeckDevice>(
    ['open', 'closed'],
    'Ejects the clip, or takes it in again.',
    (device, door) => () => {
      device.ejected = door === 'open';
      if (device.ejected) device.shutDown();
    },
  ),
  ...SET_AUDIO,
  video: onOff<DeckDevice>('Whether the monitor shows the picture.', planVideoSwitch),
};

export const DECK_STATUS: Items<DeckDevice> = {
  ...MEDIA_STATUS,
  'media present': item('False once it is ejected.', ({ ejected }) => !ejected, 5),
  ready: item('False when ejected or turned off.', ({ ejected, state }) => !ejected && state !== 'off', 7),
  forward: item(
    'False only while it plays backwards.',
    ({ media }) => !(media.mode === 'playing' && media.run?.reverse),
  ),
};

export const DECK_INFO: Items<DeckDevice> = {
  product: item('`Capstan deck`', () => 'Capstan deck'),
  file: item('The whole path of the clip.', ({ media }) => media.clip.info().location),
};
