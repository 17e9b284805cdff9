import { z } from 'zod';
import type { Completions, OpenDevice } from './messages';
import type { WindowLayout } from './screen';

const line = z.string().max(128 * 1024);
const virtualKey = z.number().int().min(1).max(254);

export interface LogEntry {
  serial: number;
  kind: 'command' | 'reply' | 'error' | 'notification' | 'notice';
  text: string;
}

export const CONSOLE_COMMANDS = {
  send: line,
  complete: line,
  key: virtualKey,
  clear: z.void(),
  chooseFolder: z.void(),
  runScript: z.void(),
};

export interface ConsoleContract {
  state: {
    log: LogEntry[];
    /** Oldest first. */
    history: string[];
    devices: OpenDevice[];
    /** Where relative paths start. */
    folder: string;
    /** Commands that have not answered yet. */
    running: number;
  };
  commands: typeof CONSOLE_COMMANDS;
  results: { complete: Completions };
  events: object;
}

export const DEVICE_WINDOW_COMMANDS = { key: virtualKey };

export interface DeviceWindowContract {
  state: { layout: WindowLayout };
  commands: typeof DEVICE_WINDOW_COMMANDS;
  results: object;
  events: object;
}
