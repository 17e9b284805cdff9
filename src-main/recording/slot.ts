import type { GapCause } from '@shared/recording/report';

/** A frame with its capture time on the host's clock. */
export interface TimedFrame {
  data: Uint8Array;
  timeUs: number;
  damaged: boolean;
  /** Frames just before this one that never reached us, and how many of those our own full queue threw away. */
  skipped: number;
  overflowed: number;
}

/** What came but is not in the file, and what was done to pictures and sound, since the slot before. */
export interface Tally {
  dropped: number;
  thinned: number;
  damaged: number;
  lost: number;
  reencoded: number;
  /** Steps from one picture that the camera sent to the next, and the time they took. They give its real rate. */
  beats: number;
  beatsUs: number;
  soundDropped: number;
  soundTaken: number;
  soundAdded: number;
}

export function emptyTally(): Tally {
  return {
    dropped: 0,
    thinned: 0,
    damaged: 0,
    lost: 0,
    reencoded: 0,
    beats: 0,
    beatsUs: 0,
    soundDropped: 0,
    soundTaken: 0,
    soundAdded: 0,
  };
}

export interface SlotSound {
  samples: Float32Array;
  /** The stretches of `samples` that are silence put into a gap, in samples. */
  gaps: { start: number; count: number }[];
}

/** One frame's time in the file, with the sound of that time. Without a camera, a short stretch of sound. */
export interface Slot {
  /** The picture, or why there is none. Null without a camera. */
  picture: Uint8Array | GapCause | null;
  sound: SlotSound | null;
  tally: Tally;
}
