import { type FrameRate, framePeriodUs } from '@shared/media/frame-rate';

/** When each frame of a clip is shown. Frames count from 0, in the order of showing. */
export interface FrameTimeline {
  readonly frames: number;
  /** `timeOf(frames)` is the end of the last frame. */
  timeOf(frame: number): number;
  /** The frame that is showing at a time: the first before the start, and the last after the end. */
  frameAt(timeUs: number): number;
}

export function steadyTimeline(frames: number, rate: FrameRate): FrameTimeline {
  const periodUs = framePeriodUs(rate);
  return {
    frames,
    timeOf: (frame) => Math.round(frame * periodUs),
    // Times are rounded to a microsecond, which must not tip one into the frame before.
    frameAt: (timeUs) => Math.max(0, Math.min(frames - 1, Math.floor((timeUs + 1) / periodUs))),
  };
}

/** `timesUs` is in rising order. */
export function listedTimeline(timesUs: ArrayLike<number>, endUs: number): FrameTimeline {
  return {
    frames: timesUs.length,
    timeOf: (frame) => timesUs[frame] ?? endUs,
    frameAt: (timeUs) => Math.max(0, lastAtOrBefore(timesUs, timeUs + 1)),
  };
}

/** The place of the last value that is not above `limit`; -1 when there is none. */
export function lastAtOrBefore(rising: ArrayLike<number>, limit: number): number {
  let [low, high] = [0, rising.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (rising[middle]! <= limit) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

/** A time typed to the millisecond means the frame that begins within that millisecond. */
const TYPED_TOLERANCE_US = 1000;

/** The first frame that begins at or after a time; `frames` when none does. */
export function frameFrom(timeline: FrameTimeline, timeUs: number): number {
  const showing = timeline.frameAt(timeUs);
  return timeline.timeOf(showing) >= timeUs - TYPED_TOLERANCE_US ? showing : showing + 1;
}
