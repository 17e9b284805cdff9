/**
 * The test pattern, in fractions of the picture. The stand-in cameras of e2e/rigs draw the same layout.
 * From the top: eight colour bars; a panel that flashes; two rows of sixteen blocks that spell the frame number.
 */
export const BARS_BOTTOM = 3 / 15;
export const CODE_TOP = 13 / 15;
export const CODE_COLUMNS = 16;
export const CODE_ROWS = 2;

/** Red, green and blue. */
export const BAR_COLOURS = [
  [191, 191, 191],
  [191, 191, 0],
  [0, 191, 191],
  [0, 191, 0],
  [191, 0, 191],
  [191, 0, 0],
  [0, 0, 191],
  [0, 0, 0],
] as const;

/** The flash and the beep begin on each whole second of the monotonic clock, and last this long. */
export const MARK_US = 100_000;
export const BEEP_HZ = 1000;

/** The 32 blocks, first one highest: 24 bits of the number, then a check byte, so that no plain picture reads as a number. */
export function frameCode(frameNumber: number): number {
  const number = frameNumber & 0xffffff;
  return ((number << 8) | (((number >> 16) ^ (number >> 8) ^ number ^ 0xa5) & 0xff)) >>> 0;
}
