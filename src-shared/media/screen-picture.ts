import type { Size } from './picture-format';

/** A picture on its way to a canvas. JPEG goes as it is; anything else is first scaled to the size shown. */
export interface ScreenPicture extends Size {
  /** `I420` is BT.601 in limited range. Both raw forms are top row first, with no padding. */
  encoding: 'jpeg' | 'I420' | 'BGRX';
  data: Uint8Array;
  /** A JPEG of which only every other line is to be shown. */
  oneField?: boolean;
}
