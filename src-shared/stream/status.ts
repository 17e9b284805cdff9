import { z } from 'zod';

export const VIDEO_CODECS = ['copy', 'h264', 'h263'] as const;
export type VideoCodec = (typeof VIDEO_CODECS)[number];

export const CODEC_NAMES: Record<VideoCodec, string> = { copy: 'as captured', h264: 'H.264', h263: 'H.263' };

/** What the local network is told of a sender: nothing, its name, or its whole link. */
export const ANNOUNCEMENTS = ['off', 'name', 'open'] as const;
export type Announcement = (typeof ANNOUNCEMENTS)[number];

const MAX_NAME_LENGTH = 60;

/** Text from a peer, with nothing in it that a terminal obeys or that turns the text around it. */
export function plainText(text: string, maxLength = MAX_NAME_LENGTH): string {
  const plain = text.replace(/[\p{Cc}\p{Bidi_Control}\p{Zl}\p{Zp}]+/gu, ' ').trim();
  return [...plain].slice(0, maxLength).join('');
}

export const peerText = z.string().transform((text) => plainText(text));

export interface ViewerStatus {
  id: number;
  kind: 'capstan' | 'browser';
  name: string;
  address: string;
  /** Pictures left out because it could not keep up. */
  skipped: number;
}

export interface SharingStatus {
  /** Null while nothing listens. */
  link: string | null;
  page: string | null;
  codec: VideoCodec;
  viewers: ViewerStatus[];
  /** The receivers and servers that this end calls. */
  outlets: { name: string; connected: boolean }[];
}

export const receptionFiguresSchema = z.object({
  connected: z.boolean(),
  codec: peerText,
  /** From capture to ready for drawing. Null where the sender's clock is unknown. */
  delayMs: z.number().nullable(),
  /** Null for a camera whose stream only ffmpeg sees. */
  bitsPerSecond: z.number().nullable(),
  received: z.number(),
  lost: z.number(),
});

export type ReceptionFigures = z.infer<typeof receptionFiguresSchema>;

function formatBitRate(bitsPerSecond: number): string {
  return bitsPerSecond < 1e6
    ? `${Math.round(bitsPerSecond / 1e3)} kbit/s`
    : `${(bitsPerSecond / 1e6).toFixed(1)} Mbit/s`;
}

export function describeReception({ delayMs, bitsPerSecond, lost }: ReceptionFigures): string[] {
  const delay = delayMs === null ? [] : [`${Math.round(delayMs)} ms delay`];
  const rate = bitsPerSecond === null ? [] : [formatBitRate(bitsPerSecond)];
  return [...delay, ...rate, `${lost} lost`];
}
