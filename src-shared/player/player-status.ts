import { z } from 'zod';

export const MIN_SPEED = 0.1;
export const MAX_SPEED = 8;
export const MAX_TONE_DB = 12;

const volume = z.number().min(0).max(1);
const toneDb = z.number().min(-MAX_TONE_DB).max(MAX_TONE_DB);

/** Volumes are factors on the amplitude. */
export const mixSchema = z.object({
  left: volume,
  right: volume,
  muted: z.boolean(),
  bassDb: toneDb,
  trebleDb: toneDb,
  /** What both loudspeakers are given, when it is not each its own channel. */
  source: z.enum(['stereo', 'left', 'right', 'average']).optional(),
});
export type Mix = z.infer<typeof mixSchema>;
export const PLAIN_MIX: Mix = { left: 1, right: 1, muted: false, bassDb: 0, trebleDb: 0 };

/** The part of a clip that is played. Null stands for its start, and its end. */
export interface PlayRange {
  fromUs: number | null;
  toUs: number | null;
}

/** How a clip is played. */
export interface Transport {
  speed: number;
  reverse: boolean;
  loop: boolean;
  /** The sound track, counting from 0. */
  track: number;
}

export interface PlayerStatus extends Transport {
  playing: boolean;
  timeUs: number;
  /** Null for sound alone. */
  frame: number | null;
  /** Pictures that were left out because they came too late. */
  skippedFrames: number;
}
