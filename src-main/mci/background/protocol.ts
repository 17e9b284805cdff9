import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Answer, Notification } from '@shared/mci/messages';
import { homeFolder } from '../../system/paths';
import type { Tape } from '../devices/deck/deck-camera';

// Between a caller and the background process: one line of JSON each way, and one between that accepts the call.

export const PROTOCOL_VERSION = 1;
export const ACCEPTED = 'accepted\n';

/** What the background process tells its callers, in a file that only their user can read. */
export interface Doorplate {
  version: number;
  pid: number;
  /** A Unix socket or a named pipe. */
  address: string;
  /** A named pipe has no owner-only folder to lie in, so a caller proves that it has read this file. */
  secret: string;
}

export type Request =
  | { line: string; folder: string; display: Record<string, string | undefined> }
  | { deck: string; windToUs?: number };

export interface CommandResponse extends Answer {
  /** Those that have come since the last call, and during this one. */
  notifications: Notification[];
  notices: string[];
}
export type DeckResponse = Tape | { error: string };

export const sessionFolder = (): string => join(homeFolder(), 'mci');
export const doorplatePath = (): string => join(sessionFolder(), 'session.json');

export function readDoorplate(): Doorplate | null {
  try {
    return JSON.parse(readFileSync(doorplatePath(), 'utf8')) as Doorplate;
  } catch {
    return null;
  }
}
