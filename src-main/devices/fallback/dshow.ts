import type { DeviceInfo } from '@shared/media/devices';
import { framesPerSecond, rateFromDecimal } from '@shared/media/frame-rate';
import { storedPictureBytes } from '@shared/media/picture-format';
import type { VideoMode } from '@shared/media/video-mode';
import { pollable } from '../device-list';
import { exactly } from '../modes';
import { QUEUE_LIMIT_BYTES } from '../sources';
import {
  askAbout,
  type CameraInput,
  type FfmpegRange,
  KNOWN_FORMATS,
  type MicrophoneInput,
} from './input-device';

const RELIST_MS = 4000;
/** ffmpeg begins to drop frames when its buffer is 62% full. */
const BUFFERED_SECONDS = 3 / 0.62;

const listDevices = pollable(
  async () =>
    parseDshowDevices((await askAbout('dshow', ['-f', 'dshow', '-list_devices', 'true', '-i', 'none'])).log),
  RELIST_MS,
);

async function listKind(kind: 'video' | 'audio'): Promise<DeviceInfo[]> {
  return (await listDevices()).filter((device) => device.kinds.includes(kind)).map(({ info }) => info);
}

export const dshowCamera: CameraInput = {
  format: 'dshow',
  swaps: 'nothing',
  list: () => listKind('video'),
  modeQuestion: async (address) => ['-list_options', 'true', '-i', `video=${address}`],
  parseModes: (log) => log.flatMap(parseOptionLine),
  args: async (address, mode, ffmpegFormat) => [
    ...(ffmpegFormat === 'mjpeg' ? ['-c:v', 'mjpeg'] : ['-pixel_format', ffmpegFormat]),
    ...['-video_size', `${mode.width}x${mode.height}`, '-framerate', `${mode.rate.num}/${mode.rate.den}`],
    ...['-rtbufsize', String(realTimeBufferBytes(mode)), '-i', `video=${address}`],
  ],
};

export const dshowMicrophone: MicrophoneInput = {
  format: 'dshow',
  list: () => listKind('audio'),
  args: async (address, { sampleRate, bufferSamples }) => [
    ...[
      '-audio_buffer_size',
      String(Math.ceil((bufferSamples * 1000) / sampleRate)),
      '-i',
      `audio=${address}`,
    ],
  ],
};

/**
 * Each name is followed by an identifier, which is what gets opened: a name may hold a colon, or be shared.
 * Before version 5, ffmpeg put the kind in a heading and not after the name.
 */
export function parseDshowDevices(log: string[]): { kinds: string; info: DeviceInfo }[] {
  let heading = '';
  return log.flatMap((line, index) => {
    heading = /^DirectShow (video|audio) devices/.exec(line)?.[1] ?? heading;
    const [, address] = /^\s*Alternative name "(.*)"\s*$/.exec(line) ?? [];
    const [, name, kinds = heading] = /^\s*"(.*)"(?: \(([a-z, ]+)\))?\s*$/.exec(log[index - 1] ?? '') ?? [];
    if (!address || name === undefined) return [];
    return [
      { kinds, info: { id: `dshow:${address}`, name, backend: 'ffmpeg', stableKey: `dshow:${address}` } },
    ];
  });
}

function parseOptionLine(line: string): FfmpegRange[] {
  const [, ffmpegFormat = '', slowest, width, height, fastest] =
    /(?:pixel_format|vcodec)=(\S+)\s+min s=\d+x\d+ fps=([\d.]+) max s=(\d+)x(\d+) fps=([\d.]+)/.exec(line) ??
    [];
  const known = KNOWN_FORMATS[ffmpegFormat];
  if (!known) return [];
  const rates = [slowest, fastest].map((rate) => rateFromDecimal(Number(Number(rate).toFixed(2)) || 1));
  return [
    {
      ffmpegFormat,
      pixelFormat: known.pixelFormat,
      width: exactly(Number(width)),
      height: exactly(Number(height)),
      rates,
      continuousRates: true,
    },
  ];
}

/** The default of 3 MB holds less than one raw 1080p frame. */
function realTimeBufferBytes(mode: VideoMode): number {
  const frameBytes = storedPictureBytes(mode) ?? mode.width * mode.height;
  return Math.min(
    QUEUE_LIMIT_BYTES,
    Math.ceil(frameBytes * Math.max(2, framesPerSecond(mode.rate)) * BUFFERED_SECONDS),
  );
}
