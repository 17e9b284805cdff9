import type { Size } from '../media/picture-format';

export interface Rect extends Size {
  x: number;
  y: number;
}

/** DrawDib's two rectangles: the `source` part of the picture is stretched over the `destination` in the window. */
export interface Framing {
  /** In pixels of the upright picture. Null: all of it. */
  source: Rect | null;
  /** It may reach outside the window. Null: as large as fits. */
  destination: Rect | null;
}

export interface Stage {
  /** The window's area for the picture. */
  size: Size;
  picture: Size;
  /** Width to height of one of the picture's pixels. */
  pixelAspect: number;
  keepAspect: boolean;
}

export const WHOLE_AND_FITTED: Framing = { source: null, destination: null };
const SMALLEST_SIDE = 16;
export const LARGEST_SIDE = 32_000;

export function sourceOf({ source }: Framing, { picture }: Stage): Rect {
  return source ?? { x: 0, y: 0, ...picture };
}

export function destinationOf(framing: Framing, stage: Stage): Rect {
  if (framing.destination) return framing.destination;
  if (!stage.keepAspect) return { x: 0, y: 0, ...stage.size };
  const { width, height } = sourceOf(framing, stage);
  return atScale(
    framing,
    stage,
    Math.min(stage.size.width / (width * stage.pixelAspect), stage.size.height / height),
  );
}

/** Centred, with `scale` of the window's pixels for each line of the picture. */
export function atScale(framing: Framing, stage: Stage, scale: number): Rect {
  const source = sourceOf(framing, stage);
  const [width, height] = [
    source.width * (stage.keepAspect ? stage.pixelAspect : 1) * scale,
    source.height * scale,
  ];
  return {
    x: Math.round((stage.size.width - width) / 2),
    y: Math.round((stage.size.height - height) / 2),
    width,
    height,
  };
}

/** Where the whole picture lies, seen from the destination's corner, for its source part to fill the destination. */
export function wholePictureIn(destination: Size, source: Rect, picture: Size): Rect {
  const [across, down] = [destination.width / source.width, destination.height / source.height];
  return {
    x: 0 - source.x * across,
    y: 0 - source.y * down,
    width: picture.width * across,
    height: picture.height * down,
  };
}

/** The point `about` stays where it is. */
export function zoomed(rect: Rect, factor: number, about: { x: number; y: number }): Rect {
  const longest = Math.max(rect.width, rect.height);
  const by = Math.max(SMALLEST_SIDE / longest, Math.min(LARGEST_SIDE / longest, factor));
  return {
    x: about.x + (rect.x - about.x) * by,
    y: about.y + (rect.y - about.y) * by,
    width: rect.width * by,
    height: rect.height * by,
  };
}

/** Moves it, but never quite out of sight. */
export function panned(rect: Rect, dx: number, dy: number, area: Size): Rect {
  const within = (start: number, length: number, room: number): number =>
    Math.max(SMALLEST_SIDE - length, Math.min(room - SMALLEST_SIDE, start));
  return {
    ...rect,
    x: within(rect.x + dx, rect.width, area.width),
    y: within(rect.y + dy, rect.height, area.height),
  };
}
