import type { PictureFormat, Size } from '@shared/media/picture-format';
import { jpegLayout } from '../pictures/jpeg';
import type { CapturedFrame } from './sources';

/** Less padding than this stays, so that the file holds the camera's very bytes. */
const SURPLUS_BYTES = 4096;
const FRAMES_TO_CONFIRM_SIZE = 3;

/** Judges the frames of one run of a camera, whatever its backend. */
export class FrameCheck {
  private lastSequence: number | null = null;
  private sizeSeen = false;
  private framesOfOtherSize = 0;

  /** `onNewSize` is called when the camera has gone over to JPEGs of another size without saying so. */
  constructor(
    private readonly format: PictureFormat,
    private readonly onNewSize: (size: Size) => void,
  ) {}

  check(frame: CapturedFrame): CapturedFrame {
    // Some drivers leave the count at zero.
    const sequence = frame.sequence === this.lastSequence ? null : frame.sequence;
    this.lastSequence = frame.sequence;
    if (frame.damaged || this.format.pixelFormat !== 'mjpeg') return { ...frame, sequence };
    const layout = jpegLayout(frame.data);
    if (!layout || !this.hasKnownSize(layout)) return { ...frame, sequence, damaged: true };
    // Interlaced MJPEG holds a second JPEG, for the other field.
    const surplus = frame.data.length - layout.end >= SURPLUS_BYTES && !this.isField(layout);
    return {
      ...frame,
      sequence,
      data: surplus ? new Uint8Array(frame.data.subarray(0, layout.end)) : frame.data,
    };
  }

  private hasKnownSize(size: Size): boolean {
    // Some cameras round up to whole blocks: 1088 for 1080.
    const near = (side: number, stated: number): boolean => side >= stated && side < stated + 16;
    if (
      near(size.width, this.format.width) &&
      (near(size.height, this.format.height) || this.isField(size))
    ) {
      this.sizeSeen = true;
      this.framesOfOtherSize = 0;
      return true;
    }
    // A camera that has never sent the size that it states is better recorded than refused.
    if (!this.sizeSeen) return true;
    if (++this.framesOfOtherSize === FRAMES_TO_CONFIRM_SIZE) this.onNewSize(size);
    return false;
  }

  private isField({ width, height }: Size): boolean {
    return width === this.format.width && height * 2 === this.format.height;
  }
}
