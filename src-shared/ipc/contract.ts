import type { z } from 'zod';
import type { Size } from '../media/picture-format';
import type { ScreenPicture } from '../media/screen-picture';

/**
 * What one kind of window and the main process say to each other. The main process owns `state` and sends
 * its changes; the window sends commands, each checked against its schema.
 */
export interface Contract {
  state: object;
  commands: Record<string, z.ZodType>;
  /** What the commands that return something return. */
  results: object;
  /** One-off messages to the window, by name. */
  events: object;
}

export type ResultOf<C extends Contract, Name> = Name extends keyof C['results'] ? C['results'][Name] : void;

export type Handlers<C extends Contract> = {
  [Name in keyof C['commands']]: (
    input: z.output<C['commands'][Name]>,
  ) => ResultOf<C, Name> | Promise<ResultOf<C, Name>>;
};

export type Reply = { ok: true; value: unknown } | { ok: false; message: string };

export interface Notice {
  level: 'info' | 'warning' | 'error';
  text: string;
  /** It is about something that may be over in a moment, so it goes by itself. */
  passing?: boolean;
  /** It answers one command, and goes when the page sends the next. */
  refusal?: boolean;
}

export type WindowMessage =
  | { kind: 'state'; changes: object }
  | { kind: 'event'; name: string; detail: unknown }
  | { kind: 'notice'; notice: Notice };

export const CHANNELS = {
  connect: 'connect',
  command: 'command',
  message: 'message',
  pictures: 'pictures',
} as const;

/** `window.capstan`: all that a page can reach of the main process. */
export interface Bridge {
  /** The listener first gets the whole state. The picture port arrives as a `message` event on the window. */
  connect(listener: (message: WindowMessage) => void): void;
  command(name: string, input: unknown): Promise<Reply>;
  /** The path of a dropped `File`. */
  pathOf(file: unknown): string;
}

/** From the main process to a canvas. */
export interface PictureMessage {
  /** Null empties the canvas. */
  picture: ScreenPicture | null;
  /** Shown as the canvas's `data-frame` once drawn. */
  frame: number;
}

/** From a canvas to the main process: its size in device pixels, or that it is ready for another picture. */
export type CanvasMessage = Size | 'ready';
