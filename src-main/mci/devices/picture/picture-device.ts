import type { Size } from '@shared/media/picture-format';
import type { Rect } from '@shared/player/framing';
import type { DeviceHost } from '../../device';
import type { Arguments } from '../../language/arguments';
import { fail } from '../../language/errors';
import type { Fade } from '../common/level';
import type { CameraInput } from './camera-input';
import type { Display } from './display';
import type { StillSettings } from './stills';

/** What the commands for pictures need of a device. */
export interface PictureDevice {
  readonly host: DeviceHost;
  /** Throws where the device has no picture. */
  readonly display: Display;
  readonly stills: StillSettings;
  readonly camera: CameraInput;
  /** Resolves once the frame buffer holds the picture that it should. */
  settled(): Promise<void>;
  /** The fade that `over` and `clocktime` ask for. */
  fade(args: Arguments): Fade | null;
}

/** A rectangle inside a picture. Left out it is the whole, and a width or height of 0 reaches to the edge. */
export function areaIn({ width, height }: Size, given: Rect | null | undefined): Rect {
  const { x = 0, y = 0 } = given ?? {};
  const area = { x, y, width: given?.width || width - x, height: given?.height || height - y };
  if (
    x < 0 ||
    y < 0 ||
    area.width < 1 ||
    area.height < 1 ||
    x + area.width > width ||
    y + area.height > height
  )
    fail('OUTOFRANGE', `The rectangle must lie within 0 0 ${width} ${height}.`);
  return area;
}
