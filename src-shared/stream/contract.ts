import { z } from 'zod';
import {
  type Announcement,
  ANNOUNCEMENTS,
  type ReceptionFigures,
  type SharingStatus,
  VIDEO_CODECS,
} from './status';

// The part of the capture window's contract that is about sharing and receiving.

export interface ReceivingState {
  phase: 'connecting' | 'listening' | 'live' | 'ended';
  name: string;
  /** While this end listens: its link, or for the raw protocol its address and what that exposes. */
  link: string | null;
  rawWarning: string | null;
  figures: ReceptionFigures | null;
  /** Why it has ended; null when the sender simply stopped. */
  problem: string | null;
  /** Null when the stream has no sound. */
  speakerOn: boolean | null;
}

export interface StreamState {
  sharing: (SharingStatus & { announce: Announcement }) | null;
  receiving: ReceivingState | null;
}

export interface ListedSender {
  name: string;
  address: string;
  needsKey: boolean;
}

const text = z.string().max(4096);

const shareOptions = z.object({
  codec: z.enum(VIDEO_CODECS),
  announce: z.enum(ANNOUNCEMENTS),
  page: z.boolean(),
  name: text,
  listen: text,
  /** A receiver's link or a media server's address. With one, nothing listens for viewers. */
  destination: text,
});

export type ShareOptions = z.infer<typeof shareOptions>;

export const streamCommands = {
  startSharing: shareOptions,
  stopSharing: z.void(),
  changeLink: z.void(),
  dropViewer: z.int(),
  copyAddress: z.enum(['link', 'page', 'receiver']),
  receive: text,
  findSenders: z.void(),
  /** `index` is into the last result of `findSenders`. */
  receiveFound: z.object({ index: z.int(), key: text }),
  awaitSender: z.object({ raw: z.boolean(), listen: text }),
  stopReceiving: z.void(),
  setSpeakerOn: z.boolean(),
};

export interface StreamResults {
  findSenders: ListedSender[];
}

export type StreamDialog = 'share' | 'receive';
