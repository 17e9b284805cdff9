import { extname } from 'node:path';
import { isAddress } from '../playback/ffmpeg-source';
import type { DeviceType } from './device';
import { CD_AUDIO } from './devices/cd/cd-commands';
import { VCR } from './devices/deck/vcr-commands';
import { VIDEODISC } from './devices/deck/videodisc-commands';
import { MIDI_EXTENSIONS } from './devices/sequencer/midi-clip';
import { SEQUENCER } from './devices/sequencer/sequencer-commands';
import { OVERLAY } from './devices/video/overlay-commands';
import { DIGITAL_VIDEO } from './devices/video/video-commands';
import { WAVE_AUDIO } from './devices/wave/wave-commands';
import { fail, quoted } from './language/errors';
import { entryOf } from './language/table';

/** The names that `sysinfo` lists as installed. As on Windows, "digitalvideo" is not among them. */
export const INSTALLED: Record<string, DeviceType> = {
  waveaudio: WAVE_AUDIO,
  avivideo: DIGITAL_VIDEO,
  mpegvideo: DIGITAL_VIDEO,
  overlay: OVERLAY,
  cdaudio: CD_AUDIO,
  sequencer: SEQUENCER,
  vcr: VCR,
  videodisc: VIDEODISC,
};

export const DEVICE_TYPES: Record<string, DeviceType> = { ...INSTALLED, digitalvideo: DIGITAL_VIDEO };

export const EXTENSIONS: Record<string, string> = {
  waveaudio: 'wav',
  avivideo: 'avi',
  sequencer: MIDI_EXTENSIONS.join(' '),
  cdaudio: 'cue',
  mpegvideo:
    '3g2 3gp aac ac3 aif aifc aiff asf au dat dv flac flv m1v m2t m2ts m2v m4a m4v mka mkv mov mp2 mp3 mp4 mpa mpe mpeg mpg mts oga ogg ogv opus snd ts vob webm wm wma wmv',
};

export interface Target {
  typeName: string;
  element: string | null;
}

/** What the word after `open` and the `type` flag stand for. */
export function targetOf(name: string, type: string | undefined): Target {
  const known = (word: string): string | null =>
    entryOf(DEVICE_TYPES, word.toLowerCase()) ? word.toLowerCase() : null;
  const [, prefix = '', rest = ''] = /^([^!]*)!(.*)$/s.exec(name) ?? [];
  const element = (word: string): string | null => (/^(new)?$/i.test(word) ? null : word);
  if (type !== undefined) {
    const typeName =
      known(type) ??
      fail('INVALID_DEVICE_NAME', `${quoted(type)} is not a device type. Choose one of: ${typeNames()}.`);
    if (known(prefix) === typeName) return { typeName, element: element(rest) };
    return { typeName, element: known(name) === typeName ? null : element(name) };
  }
  if (known(prefix)) return { typeName: known(prefix)!, element: element(rest) };
  if (known(name)) return { typeName: known(name)!, element: null };
  if (isAddress(name)) return { typeName: 'mpegvideo', element: name };
  const extension = extname(name.replaceAll('\\', '/')).slice(1).toLowerCase();
  if (extension === '')
    fail('INVALID_DEVICE_NAME', `${quoted(name)} is not an open device, a file or a type (${typeNames()}).`);
  const typeName = Object.keys(EXTENSIONS).find((key) => EXTENSIONS[key]!.split(' ').includes(extension));
  return { typeName: typeName ?? fail('EXTENSION_NOT_FOUND'), element: name };
}

function typeNames(): string {
  return Object.keys(DEVICE_TYPES).join(', ');
}
