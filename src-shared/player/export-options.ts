import { z } from 'zod';

export const EXPORT_FORMATS = {
  avi: { name: 'AVI video', extensions: ['avi'] },
  mp4: { name: 'MP4 video, for sharing', extensions: ['mp4', 'm4v', 'm4a'] },
  wav: { name: 'WAV sound', extensions: ['wav'] },
  png: { name: 'PNG images', extensions: ['png'] },
  jpeg: { name: 'JPEG images', extensions: ['jpg', 'jpeg'] },
  bmp: { name: 'BMP images', extensions: ['bmp'] },
} as const;
export type ExportFormat = keyof typeof EXPORT_FORMATS;

/** By ffmpeg's names. */
export const VIDEO_CODECS = {
  rawvideo: 'Uncompressed',
  mjpeg: 'MJPEG',
  ffv1: 'FFV1, lossless',
  utvideo: 'Ut Video, lossless',
  mpeg4: 'MPEG-4',
  h264: 'H.264',
} as const;
export type VideoCodec = keyof typeof VIDEO_CODECS;

const microseconds = z
  .number()
  .min(0)
  .max(2 ** 52);

export const exportOptionsSchema = z.object({
  format: z.enum(Object.keys(EXPORT_FORMATS) as ExportFormat[]),
  /** Left out: the start and the end. */
  fromUs: microseconds.optional(),
  toUs: microseconds.optional(),
  /** A codec, `copy` or `none`. Left out: a copy where one is possible. */
  videoCodec: z.string().max(40).optional(),
  audioCodec: z.string().max(40).optional(),
  /** Left out: as the source. */
  sampleRate: z.number().int().min(1000).max(768_000).optional(),
  channels: z.number().int().min(1).max(8).optional(),
  /** Counts from 0. Left out: every track for AVI, and otherwise the first. */
  track: z.number().int().min(0).optional(),
});
export type ExportOptions = z.infer<typeof exportOptionsSchema>;

/** What happens to one stream. */
export interface StreamPlan {
  codec: string;
  copied: boolean;
  /** Why it is re-encoded, when nobody asked for that. */
  reason: string | null;
}

/** What an export will do, known before it begins. */
export interface ExportSummary {
  seconds: number;
  video: (StreamPlan & { frames: number }) | null;
  sounds: StreamPlan[];
  /** Close for copies and uncompressed streams, and a rough guess for the others. */
  estimatedBytes: number;
  /** Anything else that is changed on the way, in whole sentences. */
  notes: string[];
}

export interface ExportProgress {
  fraction: number;
  /** Null until there is enough to go by. */
  secondsLeft: number | null;
}

/** One way to store sound, as the Audio Compression Manager lists them under a format tag. */
export interface WaveChoice {
  codec: string;
  sampleRate: number;
  channels: number;
  description: string;
}

export interface WaveTagChoices {
  tag: number;
  name: string;
  formats: WaveChoice[];
}

/** What is done to each stream, and whatever else changes, a sentence each. */
export function describeExport({ video, sounds, notes }: ExportSummary): string[] {
  const sentence = (subject: string, { codec, copied, reason }: StreamPlan): string =>
    copied
      ? `${subject} copied, with no re-encoding (${codec}).`
      : `${subject} re-encoded as ${codec}${reason ? `, because ${reason}` : ''}.`;
  return [
    ...(video ? [sentence('Pictures are', video)] : []),
    ...sounds.map((sound, index) =>
      sentence(sounds.length > 1 ? `Sound track ${index + 1} is` : 'Sound is', sound),
    ),
    ...notes,
  ];
}
