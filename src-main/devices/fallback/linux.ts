import { access, readFile, realpath } from 'node:fs/promises';
import { basename } from 'node:path';
import type { DeviceInfo } from '@shared/media/devices';
import { frameRate } from '@shared/media/frame-rate';
import { pollable } from '../device-list';
import { exactly } from '../modes';
import {
  askAbout,
  type CameraInput,
  type FfmpegRange,
  KNOWN_FORMATS,
  type MicrophoneInput,
} from './input-device';

const VIDEO_NODES = 64;
const RELIST_MS = 4000;

export const v4l2: CameraInput = {
  format: 'v4l2',
  swaps: 'picture-and-rate',
  list: async () =>
    (await Promise.all(Array.from({ length: VIDEO_NODES }, (_, number) => describeNode(number)))).flat(),
  modeQuestion: async (path) => ['-list_formats', 'all', '-i', path],
  parseModes: (log) => log.flatMap(parseFormatLine),
  args: async (path, { width, height, rate }, ffmpegFormat) => [
    ...['-input_format', ffmpegFormat, '-video_size', `${width}x${height}`],
    ...['-framerate', `${rate.num}/${rate.den}`, '-i', path],
  ],
};

export const pulse: MicrophoneInput = {
  format: 'pulse',
  list: pollable(
    async () => parsePulseSources((await askAbout('pulse', ['-sources', 'pulse'])).output),
    RELIST_MS,
  ),
  args: async (name, { sampleRate, channels, bufferSamples }) => [
    ...[
      '-name',
      'Capstan',
      '-sample_rate',
      String(sampleRate),
      '-channels',
      String(channels),
      '-c:a',
      'pcm_f32le',
    ],
    ...['-fragment_size', String(bufferSamples * channels * 4), '-i', name],
  ],
};

export const alsa: MicrophoneInput = {
  format: 'alsa',
  list: async () =>
    parseAlsaDevices(await readText('/proc/asound/pcm'), await readText('/proc/asound/cards')),
  args: async (name, { sampleRate, channels }) => [
    '-sample_rate',
    String(sampleRate),
    '-channels',
    String(channels),
    '-i',
    name,
  ],
};

/** From sysfs, since a list through ffmpeg would open every camera. */
async function describeNode(number: number): Promise<DeviceInfo[]> {
  const path = `/dev/video${number}`;
  if (
    !(await access(path).then(
      () => true,
      () => false,
    ))
  )
    return [];
  const folder = `/sys/class/video4linux/video${number}`;
  // A device's later nodes carry its metadata.
  if (Number(await readText(`${folder}/index`)) > 0) return [];
  const name = (await readText(`${folder}/name`)).replace(/\uFFFD*\s*$/, '') || path;
  const port = basename(await realpath(`${folder}/device`).catch(() => ''));
  return [{ id: `v4l2:${path}`, name, backend: 'ffmpeg', stableKey: `v4l2:${name}@${port}` }];
}

/** `Raw : yuyv422 : YUYV 4:2:2 : 640x480 {16-720, 2}x{16-576, 2}`. ffmpeg lists no rates, so they are tried. */
function parseFormatLine(line: string): FfmpegRange[] {
  const [, ffmpegFormat = '', sizes = ''] = /^(?:Raw|Compressed)\s*:\s*(\S+) :.* :(.*)$/.exec(line) ?? [];
  const known = KNOWN_FORMATS[ffmpegFormat];
  if (!known) return [];
  const common = {
    ffmpegFormat,
    pixelFormat: known.pixelFormat,
    rates: [frameRate(1), frameRate(240)],
    continuousRates: true,
  };
  const steps = [...sizes.matchAll(/\{(\d+)-(\d+), (\d+)\}/g)].map(([, min, max, step]) => ({
    min: Number(min),
    max: Number(max),
    step: Number(step),
  }));
  if (steps.length === 2) return [{ ...common, width: steps[0]!, height: steps[1]! }];
  const listed = [...sizes.matchAll(/(\d+)x(\d+)/g)].map(([, width, height]) => ({
    ...common,
    width: exactly(Number(width)),
    height: exactly(Number(height)),
  }));
  const anySide = { min: 2, max: 4096, step: 1 };
  return listed.length > 0 ? listed : [{ ...common, width: anySide, height: anySide }];
}

/** `* name [description] (none)`, where the star marks the default. */
function parsePulseSources(output: string): DeviceInfo[] {
  return [...output.matchAll(/^([* ]) (\S+) \[(.*)\]/gm)]
    .map(([, mark, address, name]): DeviceInfo => ({
      id: `pulse:${address}`,
      name: name!,
      backend: 'ffmpeg',
      stableKey: `pulse:${address}`,
      ...(mark === '*' && { isDefault: true }),
    }))
    .sort((a, b) => Number(a.id.endsWith('.monitor')) - Number(b.id.endsWith('.monitor')));
}

/** By the card's name, which outlasts its number; and through `plughw`, which converts to any format. */
function parseAlsaDevices(pcm: string, cards: string): DeviceInfo[] {
  return [...pcm.matchAll(/^(\d+)-(\d+): (.*?) : .*\bcapture \d/gm)].map(([, card, device, stream]) => {
    const [, cardId = Number(card), cardName = 'Sound card'] =
      new RegExp(`^ *${Number(card)} \\[(\\S+) *\\]: .*? - (.*)$`, 'm').exec(cards) ?? [];
    const id = `ffmpeg:alsa:plughw:CARD=${cardId},DEV=${Number(device)}`;
    return { id, name: `${cardName}: ${stream}`, backend: 'ffmpeg', stableKey: id };
  });
}

function readText(path: string): Promise<string> {
  return readFile(path, 'utf8').catch(() => '');
}
