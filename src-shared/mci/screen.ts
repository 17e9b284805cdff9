import type { Size } from '../media/picture-format';
import type { ScreenPicture } from '../media/screen-picture';
import type { Rect } from '../player/framing';

export type Showing = 'hidden' | 'normal' | 'minimized' | 'maximized' | 'fullscreen';

/** What is drawn in a device's window. */
export interface WindowLayout {
  title: string;
  /** The frame buffer, whose `source` part is stretched over `destination`. */
  buffer: Size;
  source: Rect;
  /** Null: the whole window, or on a full screen as much of it as keeps the shape. */
  destination: Rect | null;
  fullScreen: boolean;
  /** A CSS colour. */
  background: string;
  /** A deck's on-screen display. */
  caption: string;
}

export interface WindowPlace {
  showing: Showing;
  /** Of the inside of the window, on the desktop. */
  bounds: Rect;
}

export type ScreenRequest =
  /** Makes the window if it is new. Answers with its native handle. */
  | { kind: 'window'; id: number; framed: boolean; focus: boolean; place: WindowPlace; layout: WindowLayout }
  | { kind: 'picture'; id: number; picture: ScreenPicture | null; frame: number }
  | { kind: 'close'; id: number }
  | { kind: 'copy'; png: Uint8Array };

/** What the user did to a window, or what it could not do. */
export type ScreenEvent =
  | { kind: 'placed'; id: number; place: WindowPlace }
  | { kind: 'dismissed'; id: number }
  | { kind: 'key'; id: number; virtualKey: number }
  | { kind: 'skipped'; id: number; pictures: number };

/** Where MCI's windows and clipboard are: in this process, or in one that is started for them. */
export interface Screen {
  send(request: ScreenRequest): Promise<number>;
  close(): Promise<void>;
}

/** Null when there is no display. */
export type OpenScreen = (listener: (event: ScreenEvent) => void) => Screen | null;

/** VK_CANCEL, which Ctrl+Break and Ctrl+C stand for. */
export const USUAL_BREAK_KEY = 3;
