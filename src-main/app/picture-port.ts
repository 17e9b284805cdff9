import { type BrowserWindow, MessageChannelMain, type MessagePortMain } from 'electron';
import { z } from 'zod';
import { CHANNELS, type PictureMessage } from '@shared/ipc/contract';
import { MAX_PICTURE_SIDE, type Size } from '@shared/media/picture-format';
import type { ScreenPicture } from '@shared/media/screen-picture';
import { logError } from '../system/log';

const side = z.number().int().min(1).max(MAX_PICTURE_SIDE);
const canvasMessage = z.union([z.literal('ready'), z.object({ width: side, height: side })]);

type Render = (shown: Size) => ScreenPicture | null;

/** Sends a window only the newest picture, and only when it asks. A slow, hidden or dead window costs nothing. */
export class PicturePort {
  /** The canvas in device pixels; null until the window has one. */
  shown: Size | null = null;
  /** Pictures that a newer one replaced before the window could take them. */
  skipped = 0;
  private port: MessagePortMain | null = null;
  private ready = false;
  private newest: { render: Render; frame: number; sent: boolean } | null = null;

  constructor(private readonly window: BrowserWindow) {
    window.on('restore', () => this.send());
    window.on('show', () => this.send());
    window.on('closed', () => this.port?.close());
  }

  /** `render` is called when the picture is really sent, and again whenever the canvas changes size. */
  offer(render: Render, frame = 0): void {
    if (this.newest?.sent === false) this.skipped += 1;
    this.newest = { render, frame, sent: false };
    this.send();
  }

  clear(): void {
    this.offer(() => null);
  }

  /** Gives a freshly loaded page its end of a new channel. */
  connect(): void {
    this.port?.close();
    const { port1, port2 } = new MessageChannelMain();
    this.port = port1;
    this.ready = true;
    this.shown = null;
    port1.on('message', ({ data }) => {
      const message = canvasMessage.safeParse(data).data;
      if (message === 'ready') {
        this.ready = true;
      } else if (message) {
        this.shown = message;
        if (this.newest) this.newest.sent = false;
      }
      this.send();
    });
    port1.start();
    this.window.webContents.postMessage(CHANNELS.pictures, null, [port2]);
  }

  private send(): void {
    const { newest, port, shown, window } = this;
    if (!newest || newest.sent || !port || !shown || !this.ready) return;
    if (window.isDestroyed() || window.isMinimized() || !window.isVisible()) return;
    newest.sent = true;
    try {
      port.postMessage({ picture: newest.render(shown), frame: newest.frame } satisfies PictureMessage);
      this.ready = false;
    } catch (error) {
      // A picture that cannot be shown must not disturb whatever is being recorded or played.
      logError('showing a picture', error);
    }
  }
}
