import { z } from 'zod';

export const REPORT_VERSION = 1;

export const STOP_REASONS = {
  user: 'Stopped by the user',
  duration: 'The time limit was reached',
  size: 'The size limit was reached',
  'signal-lost': 'The signal was lost',
  'stop-motion': 'A stop-motion film, which can be carried on',
  'end-of-source': 'The source came to its end',
  unplugged: 'A device was unplugged',
  stalled: 'A device stopped answering',
  'disk-full': 'The disk is full',
  error: 'Something failed',
  continued: 'Continued in the next file',
  interrupted: 'Interrupted, or still being recorded',
} as const;

export const GAP_CAUSES = {
  'no-picture': 'the camera sent no picture',
  'slow-camera': 'the camera ran slower than the file',
  driver: 'the driver lost frames',
  network: 'the pictures did not come over the network in time',
  damaged: 'the picture came damaged',
  'disk-slow': 'the disk or the encoder could not keep up',
  overflow: 'the computer could not keep up',
  'no-sound': 'the microphone sent no sound',
} as const;

export type StopReason = keyof typeof STOP_REASONS;
export type GapCause = keyof typeof GAP_CAUSES;

const keysOf = <Key extends string>(table: Record<Key, string>): Key[] => Object.keys(table) as Key[];

const gapSchema = z.object({
  track: z.enum(['video', 'audio']),
  cause: z.enum(keysOf(GAP_CAUSES)),
  /** From the start of what the report covers. */
  startSeconds: z.number(),
  timecode: z.string(),
  seconds: z.number(),
  /** Frames or samples filled in. A slow camera's gap also spans the pictures that it did send. */
  missing: z.number(),
});

/** The account of a recording. The copy inside a file covers that file alone. */
export const reportSchema = z.object({
  version: z.literal(REPORT_VERSION),
  files: z.array(z.string()),
  startedAt: z.string(),
  seconds: z.number(),
  stopReason: z.enum(keysOf(STOP_REASONS)),
  /** Why the recording counts as failed or cut short. */
  error: z.string().nullable(),
  /** With no picture, `backend` is "none" and the counts are 0. */
  video: z.object({
    device: z.string(),
    backend: z.string(),
    codec: z.string(),
    width: z.number(),
    height: z.number(),
    rate: z.number(),
    /** Pictures a second that the camera really sent. */
    realRate: z.number(),
    /** The file's frame count: `captured + inserted`. */
    slots: z.number(),
    captured: z.number(),
    inserted: z.number(),
    /** Good pictures that came but were not written. */
    dropped: z.number(),
    /** Those of `dropped` that were left out because the user asked for a lower rate. */
    thinned: z.number(),
    damaged: z.number(),
    /** Frames that the driver counted but never handed over. */
    lost: z.number(),
    /** Those of `captured` that were encoded afresh, in a recording that is otherwise a copy of a stream. */
    reencoded: z.number().default(0),
  }),
  /** With no sound, `backend` is "none" and the counts are 0. */
  audio: z.object({
    device: z.string(),
    backend: z.string(),
    sampleRate: z.number(),
    channels: z.number(),
    bitsPerSample: z.number(),
    samples: z.number(),
    /** How much the sound was stretched (positive) or shrunk to follow the pictures, in parts per million. */
    correctionPpm: z.number(),
    /** Samples of silence put in gaps. */
    inserted: z.number(),
    /** Samples that came but were not written. */
    dropped: z.number(),
  }),
  gaps: z.array(gapSchema),
  /** Gaps that did not fit in the list. */
  gapsOmitted: z.number(),
});

export type Gap = z.infer<typeof gapSchema>;
export interface Report extends z.infer<typeof reportSchema> {
  /** Of several cameras recorded together, each one's own report. */
  cameras?: Report[];
}
