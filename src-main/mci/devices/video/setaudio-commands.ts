import type { PcmFormat } from '@shared/media/sound-format';
import type { Arguments } from '../../language/arguments';
import { fail, within } from '../../language/errors';
import {
  choice,
  type Effect,
  type Flag,
  type Flags,
  type Item,
  item,
  type Items,
  number,
  onOff,
  onOrOff,
  plain,
  text,
} from '../../language/table';
import { type PcmField, pcmField, type PcmWishes } from '../common/pcm-choice';
import { type SoundControls, switchSides } from '../common/sound-controls';
import { FADE_FLAGS, ofInput } from '../picture/setvideo-commands';
import { AUDIO_SOURCES, type AudioSource } from './shaped-microphone';
import type { VideoDevice } from './video-device';

const LEVELS = {
  volume: 'The mean of both sides, 0 to 1000. Their ratio is kept.',
  'left volume': '0 to 1000.',
  'right volume': '0 to 1000.',
  bass: '0 to 1000; 500 is neutral, and the ends are 12 dB.',
  treble: '0 to 1000; 500 is neutral, and the ends are 12 dB.',
};
type LevelName = keyof typeof LEVELS;
const levelNames = Object.keys(LEVELS) as LevelName[];

const FORMAT_FIELDS: Partial<Record<PcmField, string>> = {
  samplespersec: 'Samples a second, in a recording.',
  bitspersample: 'Bits in each sample of a recording.',
  alignment: 'Bytes in a block of a recording.',
  bytespersec: 'Bytes a second, in a recording.',
};
const formatFields = Object.keys(FORMAT_FIELDS) as PcmField[];

export const AUDIO_QUALITIES: Record<string, PcmWishes> = {
  low: { samplespersec: 11_025, bitspersample: 8 },
  medium: { samplespersec: 22_050, bitspersample: 16 },
  high: { samplespersec: 44_100, bitspersample: 16 },
};

const controlsOf = (device: VideoDevice, args: Arguments): SoundControls =>
  (ofInput(args) ? device.takes : device).sound;
const keyOf = (name: Exclude<LevelName, 'volume'>): 'left' | 'right' | 'bass' | 'treble' =>
  name.replace(' volume', '') as 'left';

function levelFlag(name: LevelName): Flag<VideoDevice> {
  return number<VideoDevice>(LEVELS[name], (device, value, args) => {
    if (ofInput(args)) requireRecorder(device);
    const [controls, fade] = [controlsOf(device, args), device.fade(args)];
    within(value, 0, 1000, `The ${name}`);
    return () =>
      name === 'volume' ? controls.setVolume(value, fade) : controls[keyOf(name)].set(value, fade);
  });
}

function levelItem(name: LevelName): Item<VideoDevice> {
  return item<VideoDevice>(LEVELS[name], (device, args) => {
    const controls = controlsOf(device, args);
    const level = controls[name === 'volume' ? 'left' : keyOf(name)];
    return Math.round(
      args.has('nominal') ? level.nominal : name === 'volume' ? controls.volume : level.value(),
    );
  });
}

export function requireRecorder({ canRecord }: VideoDevice): void {
  if (!canRecord)
    fail('UNSUPPORTED_FUNCTION', 'A loaded file is only played. Record with "open new type digitalvideo".');
}

/** A change to how recordings are made, which takes already made would not fit. */
export function beforeRecording({ takes }: VideoDevice, change: () => unknown): Effect {
  if (takes.formatFixed) fail('NONAPPLICABLE_FUNCTION', 'That is fixed once recording has begun.');
  return async () => {
    await takes.microphone.release();
    await change();
  };
}

/** The same, for a change that means nothing but to a recording. */
export function forRecordings(device: VideoDevice, change: () => unknown): Effect {
  requireRecorder(device);
  return beforeRecording(device, change);
}

/** Of a loaded file's own sound, as PCM; else of a recording. */
function formatOf({ canRecord, media, takes }: VideoDevice): PcmFormat {
  if (canRecord) return takes.pcm.format;
  const { sampleRate, channels, bitsPerSample } =
    media!.clip.sounds[media!.player.status().track]?.info ??
    fail('UNSUPPORTED_FUNCTION', 'The clip has no sound.');
  return { sampleRate, channels, bitsPerSample: bitsPerSample ?? 16 } as PcmFormat;
}

function planFormat(device: VideoDevice, args: Arguments): Effect {
  const [source, quality] = [args.text('source to'), args.text('quality')?.toLowerCase()];
  if (quality !== undefined && !Object.hasOwn(AUDIO_QUALITIES, quality))
    fail('UNSUPPORTED_FUNCTION', 'The quality must be low, medium or high.');
  const pcm = device.takes.pcm.with(AUDIO_QUALITIES[quality ?? ''] ?? {}).with({
    ...Object.fromEntries(formatFields.map((field) => [field, args.number(`${field} to`)])),
    channels: source === undefined ? undefined : source === 'stereo' ? 2 : 1,
  });
  return forRecordings(device, () => {
    device.takes.pcm = pcm;
    if (source !== undefined && source !== 'stereo') device.takes.monoSource = source as 'left';
  });
}

function switchAll(on: boolean): Flag<VideoDevice> {
  return plain<VideoDevice>(on ? 'Both channels sound.' : 'Neither does.', ({ sound }, _, args) => {
    args.oneOf('on', 'off');
    return () => Object.assign(sound.on, { left: on, right: on });
  });
}

export const SET_AUDIO_FLAGS: Flags<VideoDevice> = {
  on: switchAll(true),
  off: switchAll(false),
  left: switchSides('The left channel.', 'left'),
  right: switchSides('The right channel.', 'right'),
  ...Object.fromEntries(levelNames.map((name) => [`${name} to`, levelFlag(name)])),
  ...FADE_FLAGS,
  'stream to': number<VideoDevice>('The sound track, counting from 1.', ({ transport }, stream) => {
    within(stream, 1, transport.clip.sounds.length, 'The stream');
    return () => transport.setTrack(stream - 1);
  }),
  record: onOff<VideoDevice>('Whether sound is recorded.', (device, on) =>
    forRecordings(device, () => (device.takes.records.audio = on)),
  ),
  'source to': choice<VideoDevice>(
    AUDIO_SOURCES,
    'The channels of the microphone that are recorded, or of a loaded file that are heard.',
    (device, source, args) =>
      device.canRecord ? planFormat(device, args) : () => (device.sound.source = source as AudioSource),
  ),
  ...Object.fromEntries(
    formatFields.map((field) => [
      `${field} to`,
      number<VideoDevice>(FORMAT_FIELDS[field]!, (device, _, args) => planFormat(device, args)),
    ]),
  ),
  quality: text<VideoDevice>(
    'low (8 bits at 11025 Hz), medium (16 at 22050) or high (16 at 44100).',
    (device, _, args) => planFormat(device, args),
  ),
  algorithm: text<VideoDevice>('Only `pcm`.', (device, name) =>
    name.toLowerCase() === 'pcm'
      ? (requireRecorder(device), () => null)
      : fail('UNSUPPORTED_FUNCTION', 'Sound is recorded only as pcm.'),
  ),
};

export const AUDIO_STATUS: Items<VideoDevice> = {
  ...Object.fromEntries(levelNames.map((name) => [name, levelItem(name)])),
  audio: item('`on` if either channel is.', ({ sound }) => onOrOff(sound.on.left || sound.on.right)),
  ...Object.fromEntries(
    formatFields.map((field) => [
      `audio ${field}`,
      item<VideoDevice>(`${FORMAT_FIELDS[field]} With a loaded file, that of its sound.`, (device) =>
        pcmField(formatOf(device), field),
      ),
    ]),
  ),
  'audio breaks': item(
    'How often the sound ran dry in the last `play`.',
    ({ media }) => media?.report.soundBreaks ?? 0,
  ),
  'audio input': item('The peak of the microphone; 1000 is full scale.', async ({ takes }) =>
    Math.round(Math.max(...(await takes.microphone.peaks())) * 1000),
  ),
  'audio record': item('`on` or `off`.', ({ takes, canRecord }) => onOrOff(canRecord && takes.records.audio)),
  'audio source': item('left, right, average or stereo.', ({ takes, sound, canRecord }) =>
    canRecord ? takes.audioSource : sound.source,
  ),
  'audio stream': item('The sound track, counting from 1; 0 with no sound.', ({ media }) =>
    media?.clip.sounds.length ? media.player.status().track + 1 : 0,
  ),
};
