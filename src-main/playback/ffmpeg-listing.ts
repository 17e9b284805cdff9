import { type FrameRate, rateFromDecimal } from '@shared/media/frame-rate';
import type { SoundInfo, VideoInfo } from '@shared/player/clip-info';
import type { SampleType } from '../formats/sample-coding';
import type { Colours } from './clip';

// There may be no ffprobe, so a clip's streams are read from what ffmpeg prints about its input.

export interface ListedVideo extends Colours, Omit<VideoInfo, 'frames' | 'rate' | 'variableRate'> {
  stream: number;
  rate: FrameRate | null;
}

export interface ListedSound extends SoundInfo {
  stream: number;
  type: SampleType;
  channelMask: number | undefined;
}

export interface Listing {
  container: string;
  durationUs: number | null;
  /** The earliest timestamp in the file. */
  startUs: number;
  bitsPerSecond: number | null;
  /** Without cover art. */
  videos: ListedVideo[];
  sounds: ListedSound[];
  tags: Record<string, string>;
}

const SHOWN_TAGS = /^(title|artist|album|date|genre|comment|copyright|icy-name|icy-description)$/;
const NAMED_LAYOUTS: Record<string, number> = {
  mono: 1,
  stereo: 2,
  downmix: 2,
  quad: 4,
  hexagonal: 6,
  octagonal: 8,
  cube: 8,
  hexadecagonal: 16,
};
/** The layouts whose speakers are not the usual ones for their number of channels. */
const LAYOUT_MASKS: Record<string, number> = {
  '2.1': 0xb,
  '3.0(back)': 0x103,
  '3.1': 0xf,
  '4.0': 0x107,
  'quad(side)': 0x603,
  '4.1': 0x10f,
  '5.0(side)': 0x607,
  '5.1(side)': 0x60f,
  '6.0': 0x707,
  hexagonal: 0x137,
  '6.1(back)': 0x13f,
  '7.0': 0x637,
  '7.1(wide)': 0xff,
  '7.1(wide-side)': 0x6cf,
  octagonal: 0x737,
};
const LOSSLESS = /^(pcm_|flac|alac|wavpack|ape|tta|truehd|mlp|wmalossless)/;

/** Null when ffmpeg opened no input. */
export function parseListing(log: readonly string[]): Listing | null {
  const first = log.findIndex((line) => line.startsWith('Input #0, '));
  if (first < 0) return null;
  const container = /^Input #0, (\w+)/.exec(log[first]!)?.[1] ?? '';
  const listing: Listing = {
    container,
    durationUs: null,
    startUs: 0,
    bitsPerSecond: null,
    videos: [],
    sounds: [],
    tags: {},
  };
  let current: ListedVideo | ListedSound | 'file' | null = 'file';
  // Text from the file is indented further than ffmpeg's own lines, so it cannot pass for one.
  for (const line of log.slice(first + 1)) {
    if (/^(Output #|Stream mapping:)/.test(line)) break;
    const stream = /^ {2}Stream #0:(\d+)(?:\[\w+\])?(?:\((\w+)\))?[^:]*: (\w+): (.*)$/.exec(line);
    const tag = /^ {4,6}(\S+)\s*: (.*)$/.exec(line);
    if (stream) {
      const [, number, language, kind, text = ''] = stream;
      const video = kind === 'Video' ? parseVideo(Number(number), text) : null;
      const sound = kind === 'Audio' ? parseSound(Number(number), text, language) : null;
      if (video) listing.videos.push(video);
      if (sound) listing.sounds.push(sound);
      current = video ?? sound;
    } else if (line.startsWith('  Duration: ')) {
      Object.assign(listing, parseTimes(line));
      current = null;
    } else if (current === 'file') {
      const name = tag?.[1]?.toLowerCase() ?? '';
      if (SHOWN_TAGS.test(name) && tag?.[2]) listing.tags[name] = tag[2];
    } else if (current && 'rotation' in current) {
      const turn = /^ {6}display ?matrix: rotation of (-?[\d.]+)/i.exec(line);
      if (turn)
        current.rotation = ((((Math.round(-Number(turn[1]) / 90) % 4) + 4) % 4) *
          90) as VideoInfo['rotation'];
    } else if (current && tag?.[1] === 'title' && tag[2]) {
      current.name = tag[2];
    }
  }
  return listing;
}

/** A bare stream of H.264 or HEVC, as security cameras save it. */
export function hasNoTimes({ container }: Pick<Listing, 'container'>): boolean {
  return container === 'h264' || container === 'hevc';
}

function parseTimes(line: string): Pick<Listing, 'durationUs' | 'startUs' | 'bitsPerSecond'> {
  const length = /Duration: (\d+):(\d+):([\d.]+)/.exec(line)?.slice(1).map(Number);
  const kilobits = /bitrate: (\d+) kb/.exec(line)?.[1];
  return {
    durationUs: length ? Math.round(length.reduce((sum, part) => sum * 60 + part) * 1e6) : null,
    startUs: Math.round(Number(/start: (-?[\d.]+)/.exec(line)?.[1] ?? 0) * 1e6),
    bitsPerSecond: kilobits ? Number(kilobits) * 1000 : null,
  };
}

function parseVideo(stream: number, text: string): ListedVideo | null {
  const shape = /, (\w+)(?:\(([^)]*)\))?(?:\([^)]*\))?, (\d+)x(\d+)/.exec(text);
  if (!shape || /\((attached pic|timed thumbnails)\)/.test(text)) return null;
  const [, pixelFormat = 'none', details = '', width, height] = shape;
  // The container's pixel aspect, which comes last, overrides the codec's.
  const aspect = [...text.matchAll(/SAR (\d+):(\d+)/g)].at(-1);
  const rateOf = (unit: string): number => Number(new RegExp(`, ([\\d.]+) ${unit}`).exec(text)?.[1] ?? 0);
  const [average, base] = [rateOf('fps'), rateOf('tbr')];
  const perSecond = average > 0 && !(Math.abs(base / average - 1) < 0.1) ? average : base;
  // "Top coded first (swapped)" is what Matroska and QuickTime call top field first.
  const stated = /(top|bottom) (coded )?first|(progressive)/.exec(details);
  // ffmpeg lists no field order for DV, which is bottom field first in both standards.
  const field = stated ? stated[1] : text.startsWith('dvvideo') && width === '720' ? 'bottom' : null;
  const wide = /(^|, )bt2020/.test(details);
  return {
    stream,
    codec: /^\w+/.exec(text)?.[0] ?? 'unknown',
    width: Number(width),
    height: Number(height),
    pixelFormat,
    matrix: /(^|, )bt709/.test(details) ? 'bt709' : 'bt601',
    ...(wide && { bt2020: { transfer: /arib-std-b67|smpte2084/.exec(details)?.[0] ?? 'bt2020-10' } }),
    rate: perSecond > 0 ? rateFromDecimal(perSecond) : null,
    rotation: 0,
    pixelAspect:
      Number(aspect?.[1]) > 0 && Number(aspect?.[2]) > 0
        ? { num: Number(aspect![1]), den: Number(aspect![2]) }
        : { num: 1, den: 1 },
    fieldOrder: field === 'top' ? 'top-first' : field === 'bottom' ? 'bottom-first' : null,
  };
}

function parseSound(stream: number, text: string, language: string | undefined): ListedSound | null {
  const found = /, (\d+) Hz, ([^,]+)(?:, ([a-z]\w+)(?: \((\d+) bit\))?)?/.exec(text);
  if (!found) return null;
  const [, sampleRate, layout = '', sampleFormat = '', validBits] = found;
  const speakers = /^(\d+)(?:\.(\d+))?(?:\.(\d+))?/.exec(layout)?.slice(1);
  const channels =
    speakers?.reduce((sum, count) => sum + Number(count ?? 0), 0) ?? NAMED_LAYOUTS[/^\w*/.exec(layout)![0]];
  if (!channels || Number(sampleRate) === 0) return null;
  const codec = /^\w+/.exec(text)?.[0] ?? 'unknown';
  const types: Record<string, SampleType> = {
    u8: 'u8',
    s32: validBits === '24' ? 's24le' : 's32le',
    flt: 'f32le',
    dbl: 'f64le',
  };
  const type = (LOSSLESS.test(codec) && types[sampleFormat.replace(/p$/, '')]) || 's16le';
  const bits = /^pcm_[suf](\d+)/.exec(codec)?.[1];
  const name = language && language !== 'und' ? language : null;
  return {
    stream,
    codec,
    sampleRate: Number(sampleRate),
    channels,
    bitsPerSample: bits ? Number(bits) : null,
    name,
    type,
    channelMask: LAYOUT_MASKS[layout],
  };
}
