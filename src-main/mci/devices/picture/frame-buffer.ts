import type { Size } from '@shared/media/picture-format';
import type { ScreenPicture } from '@shared/media/screen-picture';
import type { Rect } from '@shared/player/framing';
import { type Bitmap, blackBitmap } from '../../../formats/bmp';
import { Level } from '../common/level';
import { adjust, type Adjustments, stretch, whole } from './pixels';

/** A picture from a clip or a camera. Nothing is converted until it is asked for. */
export interface Incoming {
  frame: number;
  forScreen(shown: Size): ScreenPicture;
  /** Unless `exact`, it may be smaller than the buffer. */
  bitmap(exact: boolean): Promise<Bitmap>;
}

/** What each pixel holds. Lower values are a loaded pixel's place in its palette. */
const [LIVE, FROZEN, LOADED] = [258, 257, 256];

/**
 * The frame buffer of an overlay board. The `video` part of the incoming picture is stretched over `frame`,
 * except where pixels are frozen or were loaded from a file.
 */
export class FrameBuffer {
  incoming: Incoming | null = null;
  video: Rect;
  frame: Rect;
  /** Loaded pixels of this colour (red in the low byte) or palette index let the video through. */
  key: { color: number | null; index: number | null } = { color: null, index: null };
  readonly levels: Record<keyof Adjustments, Level> = {
    brightness: new Level(500),
    contrast: new Level(500),
    color: new Level(500),
    tint: new Level(500),
    sharpness: new Level(500),
    gamma: new Level(1000),
  };
  private held: { pixels: Bitmap; kinds: Uint16Array } | null = null;

  constructor(readonly size: Size) {
    this.video = this.frame = whole(size);
  }

  /** Whether it shows just what comes in, which then needs no converting. */
  get plain(): boolean {
    const all = ({ width, height }: Rect): boolean =>
      width === this.size.width && height === this.size.height;
    return !this.held && all(this.video) && all(this.frame) && this.neutral;
  }

  /** What it shows now. */
  async compose(exact: boolean): Promise<Bitmap> {
    const bitmap = await this.unadjusted(exact);
    const values = Object.entries(this.levels).map(([name, level]) => [name, level.value()]);
    if (!this.neutral) adjust(bitmap, Object.fromEntries(values) as Adjustments);
    return bitmap;
  }

  async freeze(area: Rect, outside: boolean): Promise<void> {
    const now = await this.unadjusted(true);
    const { pixels, kinds } = this.hold();
    const [from, to] = [now, pixels].map(({ data }) => new Uint32Array(data.buffer)) as [
      Uint32Array,
      Uint32Array,
    ];
    this.forEachPixel(area, outside, (pixel) => {
      to[pixel] = from[pixel]!;
      kinds[pixel] = FROZEN;
    });
  }

  unfreeze(area: Rect): void {
    const kinds = this.held?.kinds;
    if (!kinds) return;
    this.forEachPixel(area, false, (pixel) => (kinds[pixel] = LIVE));
    if (kinds.every((kind) => kind === LIVE)) this.held = null;
  }

  /** Puts an image's corner at that of the area, and cuts off what does not fit. It stays until it is unfrozen. */
  load(image: Bitmap & { indices: Uint8Array | null }, { x, y, width, height }: Rect): void {
    const { pixels, kinds } = this.hold();
    const area = { x, y, width: Math.min(width, image.width), height: Math.min(height, image.height) };
    stretch(image, whole(area), pixels, area);
    const across = this.size.width;
    this.forEachPixel(area, false, (pixel) => {
      kinds[pixel] =
        image.indices?.[(Math.floor(pixel / across) - y) * image.width + (pixel % across) - x] ?? LOADED;
    });
  }

  private get neutral(): boolean {
    return Object.values(this.levels).every((level) => level.neutral);
  }

  private hold(): NonNullable<FrameBuffer['held']> {
    const { width, height } = this.size;
    return (this.held ??= {
      pixels: blackBitmap(this.size),
      kinds: new Uint16Array(width * height).fill(LIVE),
    });
  }

  private forEachPixel(
    { x, y, width, height }: Rect,
    outside: boolean,
    visit: (pixel: number) => void,
  ): void {
    for (let row = 0, pixel = 0; row < this.size.height; row++)
      for (let column = 0; column < this.size.width; column++, pixel++)
        if ((row >= y && row < y + height && column >= x && column < x + width) !== outside) visit(pixel);
  }

  private async unadjusted(exact: boolean): Promise<Bitmap> {
    const live = await this.incoming?.bitmap(exact);
    const bitmap = blackBitmap(this.size);
    if (live) stretch(live, scaled(this.video, this.size, live), bitmap, this.frame);
    if (!this.held) return bitmap;
    const { pixels, kinds } = this.held;
    const { data } = pixels;
    for (let pixel = 0, at = 0; pixel < kinds.length; pixel++, at += 4) {
      const kind = kinds[pixel]!;
      if (kind === LIVE || kind === this.key.index) continue;
      if (kind !== FROZEN && (data[at + 2]! | (data[at + 1]! << 8) | (data[at]! << 16)) === this.key.color)
        continue;
      for (let part = at; part < at + 3; part++) bitmap.data[part] = data[part]!;
    }
    return bitmap;
  }
}

function scaled(area: Rect, from: Size, to: Size): Rect {
  const [x, y] = [
    Math.floor((area.x * to.width) / from.width),
    Math.floor((area.y * to.height) / from.height),
  ];
  const side = (length: number, of: number, room: number): number =>
    Math.max(1, Math.floor((length * room) / of));
  return {
    x,
    y,
    width: side(area.width, from.width, to.width),
    height: side(area.height, from.height, to.height),
  };
}
