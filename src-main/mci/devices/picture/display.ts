import { messageOf } from '@shared/errors';
import type { Screen, ScreenEvent, Showing, WindowPlace } from '@shared/mci/screen';
import type { Size } from '@shared/media/picture-format';
import type { ScreenPicture } from '@shared/media/screen-picture';
import type { Rect } from '@shared/player/framing';
import type { DeviceHost } from '../../device';
import { failingAs } from '../../language/errors';
import { FrameBuffer, type Incoming } from './frame-buffer';
import { whole } from './pixels';

const FIRST_CORNER = { x: 80, y: 80 };

export interface DisplayOptions {
  title: string;
  framed: boolean;
  /** The size or the kind of picture that it needs has changed. */
  onNeedsChanged?(): void;
  /** The user has closed the window, which only hides it. */
  onDismissed?(): void;
}

/** A frame buffer and the window that shows it. With no screen it keeps its state all the same, and draws nothing. */
export class Display {
  buffer: FrameBuffer;
  source: Rect;
  /** Null follows the window. */
  destination: Rect | null = null;
  place: WindowPlace;
  title: string;
  stretches = true;
  videoOn = true;
  /** The window's native handle, once there is one. */
  handle: number | null = null;
  /** Pictures that the window was too slow for. */
  skipped = 0;
  private caption = '';
  private readonly window: { id: number; remove(): void };
  private screen: Screen | null = null;
  private toldOfNoScreen = false;
  private drawing: Promise<void> | null = null;
  private stale = false;

  constructor(
    private readonly host: DeviceHost,
    size: Size,
    private readonly options: DisplayOptions,
  ) {
    this.buffer = new FrameBuffer(size);
    this.source = whole(size);
    this.place = { showing: 'hidden', bounds: { ...FIRST_CORNER, ...size } };
    this.title = options.title;
    this.window = host.addWindow((event) => this.onEvent(event));
  }

  get firstBounds(): Rect {
    return { ...FIRST_CORNER, ...this.buffer.size };
  }

  /** Where in the window the source lies. */
  get shownAt(): Rect {
    const area = this.destination ?? whole(this.place.bounds);
    return this.stretches ? area : { ...area, width: this.source.width, height: this.source.height };
  }

  /** The size at which the whole picture is worth decoding. It goes in steps, since each change restarts a decoder. */
  get neededSize(): Size {
    const { size, plain } = this.buffer;
    const shown = Math.max(this.shownAt.width / this.source.width, this.shownAt.height / this.source.height);
    const scale = plain && this.place.showing !== 'fullscreen' ? Math.min(1, Math.ceil(shown * 8) / 8) : 1;
    return { width: Math.ceil(size.width * scale), height: Math.ceil(size.height * scale) };
  }

  /** For another picture size. The settings stay, and the rectangles begin anew. */
  resize(size: Size): void {
    const { buffer: before } = this;
    if (size.width === before.size.width && size.height === before.size.height) return;
    this.buffer = Object.assign(new FrameBuffer(size), { levels: before.levels, key: before.key });
    this.source = whole(size);
    if (this.place.showing === 'hidden') this.place.bounds = { ...this.place.bounds, ...size };
  }

  present(incoming: Incoming | null): void {
    if (this.stale && this.place.showing !== 'minimized') this.skipped += 1;
    this.buffer.incoming = incoming;
    void this.draw();
  }

  setCaption(caption: string): void {
    if (caption === this.caption) return;
    this.caption = caption;
    this.sendLayout(false).catch(() => undefined);
  }

  show(showing: Showing, focus = true): Promise<void> {
    this.place.showing = showing;
    return this.changed(focus);
  }

  /** Brings the window up to date, and makes it if it is wanted for the first time. */
  async changed(focus = false, evenIfHidden = false): Promise<void> {
    if (!this.screen && (evenIfHidden || this.place.showing !== 'hidden')) {
      this.screen = this.host.screen();
      if (!this.screen && !this.toldOfNoScreen)
        this.host.notice(`There is no display, so the picture of ${this.title} is not shown.`);
      this.toldOfNoScreen = true;
    }
    this.options.onNeedsChanged?.();
    await failingAs('CREATEWINDOW', this.sendLayout(focus));
    await this.draw(true);
  }

  async close(): Promise<void> {
    const { screen } = this;
    this.screen = null;
    this.window.remove();
    await this.drawing;
    await screen?.send({ kind: 'close', id: this.window.id }).catch(() => undefined);
  }

  private async sendLayout(focus: boolean): Promise<void> {
    if (!this.screen) return;
    const { title, source, caption, place, buffer } = this;
    const key = buffer.key.color ?? 0;
    const layout = {
      title,
      source,
      caption,
      buffer: buffer.size,
      destination: this.destination || !this.stretches ? this.shownAt : null,
      fullScreen: place.showing === 'fullscreen',
      background: `rgb(${key & 255} ${(key >> 8) & 255} ${key >> 16})`,
    };
    const { id } = this.window;
    this.handle = await this.screen.send({
      kind: 'window',
      id,
      framed: this.options.framed,
      focus,
      place,
      layout,
    });
  }

  /** Only the newest picture is drawn. With `once`, it resolves after one, however many more keep coming. */
  private async draw(once = false): Promise<void> {
    if (!this.screen || this.handle === null || this.place.showing === 'hidden') return;
    this.stale = true;
    this.drawing ??= this.drawNewest()
      .catch((error: unknown) =>
        this.host.notice(`A picture of ${this.title} was not shown: ${messageOf(error)}`),
      )
      .finally(() => {
        this.drawing = null;
        if (this.stale) void this.draw();
      });
    if (once) await this.drawing;
  }

  private async drawNewest(): Promise<void> {
    this.stale = false;
    const { buffer } = this;
    const frame = buffer.incoming?.frame ?? 0;
    let picture: ScreenPicture | null = null;
    if (this.videoOn && buffer.plain) picture = buffer.incoming?.forScreen(this.neededSize) ?? null;
    else if (this.videoOn) picture = { encoding: 'BGRX', ...(await buffer.compose(false)) };
    await this.screen?.send({ kind: 'picture', id: this.window.id, picture, frame });
  }

  private onEvent(event: ScreenEvent): void {
    if (event.kind === 'skipped') this.skipped += event.pictures;
    if (event.kind === 'placed') {
      this.place = event.place;
      this.options.onNeedsChanged?.();
    }
    if (event.kind === 'dismissed') {
      this.place.showing = 'hidden';
      this.options.onDismissed?.();
    }
  }
}
