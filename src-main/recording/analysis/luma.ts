import type { PictureFormat } from '@shared/media/picture-format';
import { toStoredRgb24 } from '../../pictures';
import { componentsOf, type Plane } from '../../pictures/planes';

/** Brightness is judged on this many points of a picture, each with the level that the file would hold. */
export const LUMA_SIZE = { width: 160, height: 120 };

const BLOCK = 8;
const COLUMNS = LUMA_SIZE.width / BLOCK;
const BLOCKS = (COLUMNS * LUMA_SIZE.height) / BLOCK;
/** A block must change by this many levels, which sensor noise does not reach once averaged. */
const MOVED_LEVELS = 10;
/** Looks that are spent while a camera finds its exposure. */
const SETTLING_LOOKS = 5;
const BLANK_SPREAD = 4;

export function sampleLuma(data: Uint8Array, format: PictureFormat): Uint8Array {
  if (format.pixelFormat === 'pal8')
    return sampleLuma(toStoredRgb24(data, format), { ...format, pixelFormat: 'rgb24' });
  const { model, planes } = componentsOf(format);
  const luma = new Uint8Array(LUMA_SIZE.width * LUMA_SIZE.height);
  for (let at = 0; at < luma.length; at++) {
    const x = Math.floor((((at % LUMA_SIZE.width) + 0.5) * format.width) / LUMA_SIZE.width);
    const y = Math.floor(((Math.floor(at / LUMA_SIZE.width) + 0.5) * format.height) / LUMA_SIZE.height);
    const level = ({ offset, stride, step }: Plane): number => data[offset + y * stride + x * step]!;
    luma[at] =
      model === 'bgr'
        ? 0.114 * level(planes[0]) + 0.587 * level(planes[1]) + 0.299 * level(planes[2]) + 0.5
        : level(planes[0]);
  }
  return luma;
}

export function histogramOf(luma: Uint8Array): number[] {
  const counts = Array<number>(256).fill(0);
  for (const level of luma) counts[level]! += 1;
  return counts;
}

/** One even tone, as a recorder's blue screen, a card with no input or a tape's snow is. A corner caption is allowed. */
export function isBlank(luma: Uint8Array): boolean {
  const blocks = blockMeans(luma).sort();
  const [usual, allowed] = [blocks[BLOCKS >> 1]!, BLOCKS * 0.05];
  const spread = isSnow(luma) ? 8 * BLANK_SPREAD : BLANK_SPREAD;
  return blocks.filter((mean) => Math.abs(mean - usual) > spread).length <= allowed;
}

/** Tells a change in part of the picture from noise, and from a change of light over all of it. */
export class MotionDetector {
  private background: Float32Array | null = null;
  private looks = 0;
  private readonly leastBlocks: number;

  /** From 1, where a fifth of the picture must change, to 100, where one block in 300 is enough. */
  constructor(sensitivity: number) {
    this.leastBlocks = Math.round(60 ** (1 - sensitivity / 100));
  }

  sees(luma: Uint8Array): boolean {
    const blocks = blockMeans(luma);
    const background = (this.background = this.looks++ < SETTLING_LOOKS ? blocks : this.background!);
    const changes = blocks.map((mean, at) => mean - background[at]!);
    const overall = changes.toSorted()[BLOCKS >> 1]!;
    changes.forEach((change, at) => (background[at]! += change / 10));
    return changes.filter((change) => Math.abs(change - overall) > MOVED_LEVELS).length >= this.leastBlocks;
  }
}

function isSnow(luma: Uint8Array): boolean {
  const steps = luma.reduce((sum, level, at) => sum + Math.abs(level - (luma[at - 1] ?? level)), 0);
  return steps / luma.length > 30;
}

function blockMeans(luma: Uint8Array): Float32Array {
  const means = new Float32Array(BLOCKS);
  luma.forEach((level, at) => {
    const row = Math.floor(at / LUMA_SIZE.width / BLOCK);
    means[row * COLUMNS + Math.floor((at % LUMA_SIZE.width) / BLOCK)]! += level / BLOCK ** 2;
  });
  return means;
}
