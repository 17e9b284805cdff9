import type { CSSProperties } from 'react';
import type { Rect } from '@shared/player/framing';

export function boxOf({ x, y, width, height }: Rect): CSSProperties {
  return { left: x, top: y, width, height };
}
