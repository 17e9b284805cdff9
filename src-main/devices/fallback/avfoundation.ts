import type { DeviceInfo } from '@shared/media/devices';
import { rateFromDecimal } from '@shared/media/frame-rate';
import { deviceError } from '../device-errors';
import { pollable } from '../device-list';
import { exactly } from '../modes';
import { askAbout, type CameraInput, type FfmpegRange, type MicrophoneInput } from './input-device';

const RELIST_MS = 4000;

interface Entry {
  kind: 'camera' | 'microphone';
  index: number;
  address: string;
  info: DeviceInfo;
}

async function listNow(): Promise<Entry[]> {
  return parseAvfoundationDevices(
    (await askAbout('avfoundation', ['-f', 'avfoundation', '-list_devices', 'true', '-i', ''])).log,
  );
}

const listDevices = pollable(listNow, RELIST_MS);

async function listKind(kind: Entry['kind']): Promise<DeviceInfo[]> {
  return (await listDevices()).filter((entry) => entry.kind === kind).map(({ info }) => info);
}

/** Ids hold the name, since indexes shift as devices come and go; ffmpeg gets the index, since a name may hold a colon. */
async function indexOf(kind: Entry['kind'], address: string): Promise<number> {
  const entries = (await listNow()).filter((entry) => entry.kind === kind);
  const found =
    entries.find((entry) => entry.address === address) ??
    entries.find((entry) => String(entry.index) === address);
  if (!found) throw deviceError({ kind, name: address }, 'no-device', 'macOS does not list it');
  return found.index;
}

export const avfoundationCamera: CameraInput = {
  format: 'avfoundation',
  swaps: 'picture',
  list: () => listKind('camera'),
  // ffmpeg lists the modes only when it refuses one.
  modeQuestion: async (address) => ['-video_size', '2x2', '-i', `${await indexOf('camera', address)}:none`],
  parseModes: (log) => log.flatMap(parseModeLine),
  args: async (address, { width, height, rate }, ffmpegFormat) => [
    ...[
      '-pixel_format',
      ffmpegFormat,
      '-video_size',
      `${width}x${height}`,
      '-framerate',
      `${rate.num}/${rate.den}`,
    ],
    ...['-i', `${await indexOf('camera', address)}:none`],
  ],
};

export const avfoundationMicrophone: MicrophoneInput = {
  format: 'avfoundation',
  list: () => listKind('microphone'),
  args: async (address) => ['-i', `none:${await indexOf('microphone', address)}`],
};

export function parseAvfoundationDevices(log: string[]): Entry[] {
  const entries: Entry[] = [];
  let kind: Entry['kind'] = 'camera';
  for (const line of log) {
    if (line.startsWith('AVFoundation audio devices')) kind = 'microphone';
    const [, index, name] = /^\[(\d+)\] (.+)$/.exec(line) ?? [];
    if (!name || name.startsWith('Capture screen ')) continue;
    const twinsBefore = entries.filter((entry) => entry.kind === kind && entry.info.name === name).length;
    const address = twinsBefore > 0 ? `${name}#${twinsBefore + 1}` : name;
    const info: DeviceInfo = {
      id: `ffmpeg:avfoundation:${address}`,
      name,
      backend: 'ffmpeg',
      stableKey: `avfoundation:${name}`,
    };
    entries.push({ kind, index: Number(index), address, info });
  }
  return entries;
}

/** `1280x720@[1.000000 30.000000]fps`. ffmpeg takes only the top rate of each span. */
function parseModeLine(line: string): FfmpegRange[] {
  const [, width, height, fastest] = /^\s*(\d+)x(\d+)@\[[\d.]+ ([\d.]+)\]fps/.exec(line) ?? [];
  if (!fastest) return [];
  const common = {
    width: exactly(Number(width)),
    height: exactly(Number(height)),
    rates: [rateFromDecimal(Number(fastest))],
    continuousRates: false,
  };
  return [
    { ...common, pixelFormat: 'uyvy', ffmpegFormat: 'uyvy422' },
    { ...common, pixelFormat: 'nv12', ffmpegFormat: 'nv12' },
  ];
}
