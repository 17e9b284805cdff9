import { once } from 'node:events';
import { app } from 'electron';
import { DEVICE_WINDOW_COMMANDS, type DeviceWindowContract } from '@shared/mci/contracts';
import type { Screen, ScreenEvent, ScreenRequest, Showing, WindowPlace } from '@shared/mci/screen';
import { AppWindow } from '../app-window';
import { copyPng } from '../clipboard-image';

const VK_ESCAPE = 27;
/** A window manager answers a change of place in its own time, and those answers are not the user's doing. */
const SETTLING_MS = 300;

let quitting = false;
app.on('before-quit', () => (quitting = true));

type WindowRequest = Extract<ScreenRequest, { kind: 'window' }>;

/** The windows of MCI devices. */
export class DeviceWindows implements Screen {
  private readonly windows = new Map<number, DeviceWindow>();

  constructor(private readonly tell: (event: ScreenEvent) => void) {}

  async send(request: ScreenRequest): Promise<number> {
    if (request.kind === 'window') {
      if (!this.windows.has(request.id)) this.windows.set(request.id, new DeviceWindow(request, this.tell));
      return this.windows.get(request.id)!.update(request);
    }
    if (request.kind === 'copy') await copyPng(request.png);
    else if (request.kind === 'picture') this.windows.get(request.id)?.present(request);
    else {
      this.windows.get(request.id)?.destroy();
      this.windows.delete(request.id);
    }
    return 0;
  }

  async close(): Promise<void> {
    for (const window of this.windows.values()) window.destroy();
    this.windows.clear();
  }
}

class DeviceWindow {
  private readonly window: AppWindow<DeviceWindowContract>;
  private readonly loaded: Promise<unknown>;
  private readonly id: number;
  private place: WindowPlace;
  private settling: NodeJS.Timeout | undefined;

  constructor(
    { id, framed, place, layout }: WindowRequest,
    private readonly tell: (event: ScreenEvent) => void,
  ) {
    this.id = id;
    this.place = { ...place, showing: 'hidden' };
    const onKey = (virtualKey: number): void => {
      if (virtualKey === VK_ESCAPE && this.place.showing === 'fullscreen') this.userChose('normal');
      tell({ kind: 'key', id, virtualKey });
    };
    this.window = new AppWindow<DeviceWindowContract>({
      page: 'overlay',
      title: layout.title,
      ...place.bounds,
      browser: {
        ...place.bounds,
        useContentSize: true,
        minWidth: 1,
        minHeight: 1,
        frame: framed,
        show: false,
        backgroundColor: '#000000',
      },
      state: { layout },
      commands: DEVICE_WINDOW_COMMANDS,
      handlers: { key: onKey },
    });
    const { browser } = this.window;
    this.loaded = once(browser.webContents, 'did-stop-loading');
    for (const name of ['move', 'resize', 'minimize', 'restore', 'maximize', 'unmaximize'])
      browser.on(name as 'move', () => this.onPlaced());
    browser.on('close', (event) => {
      if (quitting) return;
      event.preventDefault();
      this.userChose('hidden');
      tell({ kind: 'dismissed', id });
    });
  }

  /** Resolves to the native handle. */
  async update({ place, layout, focus }: WindowRequest): Promise<number> {
    const { browser } = this.window;
    this.window.update({ layout });
    await this.loaded;
    if (browser.isDestroyed()) return 0;
    browser.setTitle(layout.title);
    this.moveTo(place, focus);
    return browser.getNativeWindowHandle().readUInt32LE();
  }

  present({ picture, frame }: Extract<ScreenRequest, { kind: 'picture' }>): void {
    const { pictures, isSeen } = this.window;
    const before = pictures.skipped;
    pictures.offer(() => picture, frame);
    if (isSeen && pictures.shown && pictures.skipped > before)
      this.tell({ kind: 'skipped', id: this.id, pictures: 1 });
  }

  destroy(): void {
    clearTimeout(this.settling);
    if (!this.window.browser.isDestroyed()) this.window.browser.destroy();
  }

  private moveTo(place: WindowPlace, focus: boolean): void {
    const { browser } = this.window;
    const [before, { showing, bounds }] = [this.place, place];
    if (JSON.stringify(before) === JSON.stringify(place) && !focus) return;
    this.place = place;
    clearTimeout(this.settling);
    this.settling = setTimeout(() => {
      this.settling = undefined;
      if (showing === 'maximized') this.onPlaced();
    }, SETTLING_MS);
    if (before.showing === 'fullscreen' && showing !== 'fullscreen') browser.setFullScreen(false);
    if (showing === 'hidden') return browser.hide();
    if (showing === 'normal' && browser.isMaximized()) browser.unmaximize();
    if (showing !== 'minimized' && browser.isMinimized()) browser.restore();
    if (showing === 'normal') browser.setContentBounds(bounds);
    if (focus) browser.show();
    else if (!browser.isVisible()) browser.showInactive();
    if (showing === 'minimized') browser.minimize();
    if (showing === 'maximized') browser.maximize();
    if (showing === 'fullscreen') browser.setFullScreen(true);
  }

  private userChose(showing: Showing): void {
    this.moveTo({ ...this.place, showing }, false);
    this.window.update({ layout: { ...this.window.state.layout, fullScreen: false } });
    this.tell({ kind: 'placed', id: this.id, place: this.place });
  }

  private onPlaced(): void {
    const { browser } = this.window;
    if (this.settling || browser.isDestroyed() || ['hidden', 'fullscreen'].includes(this.place.showing))
      return;
    const showing = browser.isMinimized() ? 'minimized' : browser.isMaximized() ? 'maximized' : 'normal';
    this.place = {
      showing,
      bounds: showing === 'minimized' ? this.place.bounds : browser.getContentBounds(),
    };
    this.tell({ kind: 'placed', id: this.id, place: this.place });
  }
}
