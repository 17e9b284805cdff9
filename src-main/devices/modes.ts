import { CapstanError } from '@shared/errors';
import { type FrameRate, frameRate, framesPerSecond } from '@shared/media/frame-rate';
import { PIXEL_FORMATS, type PixelFormat, type Size } from '@shared/media/picture-format';
import {
  formatMode,
  type ModeRange,
  type ModeRequest,
  type SteppedRange,
  type VideoMode,
} from '@shared/media/video-mode';
import type { VideoSource } from './sources';

// prettier-ignore
const USUAL_SIZES: Size[] = ([
  [3840, 2160], [1920, 1080], [1280, 720], [720, 576], [720, 480], [640, 480], [640, 360], [320, 240],
] as const).map(([width, height]) => ({ width, height }));
const USUAL_RATES = [60, 30, 25, 15].map((perSecond) => frameRate(perSecond));

/** People say 30 for 29.97. */
const RATE_TOLERANCE = 0.002;

interface Candidate {
  mode: VideoMode;
  /** The device would have to scale to make it. */
  scaled: boolean;
  preferred: boolean;
}

/** The mode that a person would pick of those that fit the request: compressed, at most 1080p, near 30 fps. */
export function chooseMode(ranges: ModeRange[], request: ModeRequest = {}): VideoMode {
  const [best] = matchingModes(ranges, request);
  if (best) return best;
  const nearest = sortBy(listModes(ranges), (mode) => [distance(mode, request)]).slice(0, 3);
  throw new CapstanError(
    'no-mode',
    nearest.length > 0
      ? `The camera has no mode ${formatMode(request)}. The nearest are ${nearest.map(formatMode).join(', ')}.`
      : `The camera offers none of the formats that Capstan records (${PIXEL_FORMATS.join(', ')}). Try another input or camera.`,
  );
}

/** Concrete modes for a picker, best first. A range is shown by its usual sizes and rates. */
export function listModes(ranges: ModeRange[]): VideoMode[] {
  return matchingModes(ranges, {});
}

export function offersMode(ranges: ModeRange[], mode: ModeRequest): boolean {
  return matchingModes(ranges, mode).length > 0;
}

/** Chooses a mode, sets it, and resolves to what was granted. A driver may not swap what was asked for by name. */
export async function negotiateMode(source: VideoSource, request: ModeRequest = {}): Promise<VideoMode> {
  const granted = await source.setMode(chooseMode(await source.modes(), request));
  const {
    width = granted.width,
    height = granted.height,
    pixelFormat = granted.pixelFormat,
    rate = granted.rate,
  } = request;
  const samePicture =
    width === granted.width && height === granted.height && pixelFormat === granted.pixelFormat;
  if (samePicture && rateError(granted.rate, rate) < RATE_TOLERANCE) return granted;
  throw new CapstanError(
    'no-mode',
    `${source.info.name} cannot give the mode ${formatMode(request)}. Ask for ${formatMode(granted)}, which it offers instead.`,
  );
}

export function exactly(value: number): SteppedRange {
  return { min: value, max: value, step: 1 };
}

/** What a source with a single mode offers. */
export function rangeOfOne({ pixelFormat, width, height, rate }: VideoMode): ModeRange {
  return {
    pixelFormat,
    width: exactly(width),
    height: exactly(height),
    rates: [rate],
    continuousRates: false,
  };
}

function matchingModes(ranges: ModeRange[], request: ModeRequest): VideoMode[] {
  const candidates = ranges.flatMap((range) => candidatesOf(range, request));
  const ranked = sortBy(candidates, (candidate) => drawbacks(candidate, request));
  return [...new Map(ranked.map(({ mode }) => [formatMode(mode), mode])).values()];
}

function candidatesOf(range: ModeRange, request: ModeRequest): Candidate[] {
  const { pixelFormat, naturalSize } = range;
  if (request.pixelFormat && request.pixelFormat !== pixelFormat) return [];
  const largest = { width: range.width.max, height: range.height.max };
  const fits = ({ width, height }: Size): boolean =>
    inRange(width, range.width) && inRange(height, range.height);
  const usual = [...(naturalSize ? [naturalSize] : []), ...USUAL_SIZES].filter(fits);
  // A scaler's upper limit is no size that anyone wants.
  const offered = usual.length === 0 || (!naturalSize && !overFullHd(largest)) ? [largest, ...usual] : usual;
  const sizes =
    request.width && request.height
      ? [{ width: request.width, height: request.height }].filter(fits)
      : offered;
  return sizes.flatMap(({ width, height }) =>
    ratesOf(range, request.rate).map((rate) => ({
      mode: { pixelFormat, width, height, rate },
      preferred: range.preferred ?? false,
      scaled: naturalSize !== undefined && (width !== naturalSize.width || height !== naturalSize.height),
    })),
  );
}

function ratesOf({ rates, continuousRates }: ModeRange, wanted?: FrameRate): FrameRate[] {
  const speeds = rates.map(framesPerSecond);
  const within = (rate: FrameRate): boolean =>
    continuousRates &&
    framesPerSecond(rate) >= Math.min(...speeds) &&
    framesPerSecond(rate) <= Math.max(...speeds);
  if (wanted)
    return within(wanted) ? [wanted] : rates.filter((rate) => rateError(rate, wanted) < RATE_TOLERANCE);
  if (!continuousRates) return rates;
  const fastest = rates[speeds.indexOf(Math.max(...speeds))]!;
  const usual = USUAL_RATES.filter(within);
  return usual.length === 0 || framesPerSecond(fastest) < 60 ? [fastest, ...usual] : usual;
}

/** What speaks against a mode, weightiest first. */
function drawbacks({ mode, scaled, preferred }: Candidate, request: ModeRequest): number[] {
  const perSecond = framesPerSecond(mode.rate);
  const area = mode.width * mode.height;
  const pace = perSecond > 31 ? 1 : perSecond > 23.9 ? 0 : 26 - perSecond;
  return [
    Number(!preferred),
    overFullHd(mode) ? area : 0,
    formatClass(mode.pixelFormat),
    pace,
    Number(scaled),
    -area,
    rateError(mode.rate, request.rate ?? frameRate(30)),
    PIXEL_FORMATS.indexOf(mode.pixelFormat),
  ];
}

function formatClass(format: PixelFormat): number {
  return format === 'mjpeg' ? 0 : format === 'grey' || format === 'pal8' ? 2 : 1;
}

function distance(mode: VideoMode, request: ModeRequest): number {
  const ratio = (have: number, wanted = have): number => Math.abs(Math.log(have / wanted));
  return (
    ratio(mode.width, request.width) +
    ratio(mode.height, request.height) +
    ratio(framesPerSecond(mode.rate), request.rate && framesPerSecond(request.rate)) / 2 +
    (request.pixelFormat && request.pixelFormat !== mode.pixelFormat ? 0.2 : 0)
  );
}

function overFullHd({ width, height }: Size): boolean {
  return Math.max(width, height) > 1920 || width * height > 1920 * 1080;
}

function inRange(value: number, { min, max, step }: SteppedRange): boolean {
  return value >= min && value <= max && (value - min) % Math.max(1, step) === 0;
}

function rateError(rate: FrameRate, wanted: FrameRate): number {
  return Math.abs(framesPerSecond(rate) / framesPerSecond(wanted) - 1);
}

function sortBy<Item>(items: Item[], keysOf: (item: Item) => number[]): Item[] {
  return items
    .map((item) => ({ item, keys: keysOf(item) }))
    .sort(
      (a, b) => a.keys.map((key, index) => key - b.keys[index]!).find((difference) => difference !== 0) ?? 0,
    )
    .map(({ item }) => item);
}
