import { join } from 'node:path';
import {
  app,
  BrowserWindow,
  type BrowserWindowConstructorOptions,
  Menu,
  type MenuItemConstructorOptions,
  nativeTheme,
} from 'electron';
import { CapstanError, messageOf } from '@shared/errors';
import {
  CHANNELS,
  type Contract,
  type Handlers,
  type Notice,
  type Reply,
  type WindowMessage,
} from '@shared/ipc/contract';
import { logError } from '../system/log';
import { installRoot } from '../system/paths';
import { PicturePort } from './picture-port';

const HUNG_PAGE_MS = 5000;
const RELOAD_PAUSE_MS = 300;

export interface AppWindowOptions<C extends Contract> {
  /** Picks the React component, in src-renderer/main.tsx. */
  page: string;
  title: string;
  width: number;
  height: number;
  /** Overrules the usual options of the window. */
  browser?: BrowserWindowConstructorOptions;
  state: C['state'];
  commands: C['commands'];
  handlers: Handlers<C>;
}

/** A sandboxed window whose state lives here, so that its page can die and come back as it was. */
export class AppWindow<C extends Contract> {
  readonly browser: BrowserWindow;
  readonly pictures: PicturePort;
  readonly state: C['state'];
  private connected = false;
  private readonly heldNotices: Notice[] = [];
  private menu: Menu | null = null;

  constructor(private readonly options: AppWindowOptions<C>) {
    const { title, width, height } = options;
    this.state = { ...options.state };
    this.browser = new BrowserWindow({
      title,
      width,
      height,
      minWidth: 640,
      minHeight: 480,
      backgroundColor: nativeTheme.shouldUseDarkColors ? '#17191c' : '#f5f6f8',
      icon: join(installRoot(), 'resources/icon.png'),
      ...options.browser,
      webPreferences: {
        preload: join(installRoot(), 'out/preload/preload.js'),
        sandbox: true,
        contextIsolation: true,
        spellcheck: false,
        autoplayPolicy: 'no-user-gesture-required',
      },
    });
    this.pictures = new PicturePort(this.browser);
    this.browser.on('page-title-updated', (event) => event.preventDefault());
    this.browser.on('focus', () => this.showMenu());
    this.listenToPage();
    this.revivePageWhenLost();
    this.load();
  }

  /** False while nothing drawn in it could be seen. */
  get isSeen(): boolean {
    return !this.browser.isDestroyed() && this.browser.isVisible() && !this.browser.isMinimized();
  }

  update(changes: Partial<C['state']>): void {
    Object.assign(this.state, changes);
    this.post({ kind: 'state', changes });
  }

  emit<Name extends keyof C['events'] & string>(name: Name, detail: C['events'][Name]): void {
    this.post({ kind: 'event', name, detail });
  }

  /** Shows a message over the page. Warnings and errors stay until dismissed. */
  notify(level: Notice['level'], text: string, passing?: boolean): void {
    this.show({ level, text, passing });
  }

  private show(notice: Notice): void {
    if (this.connected) this.post({ kind: 'notice', notice });
    else this.heldNotices.push(notice);
  }

  /** Runs work that no command is waiting for, such as a menu item's, and shows its failure. */
  attempt(work: () => unknown): void {
    void (async () => work())().catch((error: unknown) =>
      this.show({ level: 'error', text: explain(error), refusal: true }),
    );
  }

  setMenu(template: MenuItemConstructorOptions[]): void {
    if (this.browser.isDestroyed()) return;
    this.menu = Menu.buildFromTemplate(
      process.platform === 'darwin' ? [{ role: 'appMenu' }, ...template] : template,
    );
    if (process.platform !== 'darwin') this.browser.setMenu(this.menu);
    this.showMenu();
  }

  /** macOS has one menu bar for all windows. */
  private showMenu(): void {
    if (process.platform === 'darwin' && this.browser.isFocused()) Menu.setApplicationMenu(this.menu);
  }

  private post(message: WindowMessage): void {
    if (this.connected && !this.browser.isDestroyed())
      this.browser.webContents.send(CHANNELS.message, message);
  }

  private listenToPage(): void {
    const { ipc } = this.browser.webContents;
    ipc.on(CHANNELS.connect, () => {
      this.connected = true;
      this.post({ kind: 'state', changes: this.state });
      for (const notice of this.heldNotices.splice(0)) this.post({ kind: 'notice', notice });
      this.pictures.connect();
    });
    ipc.handle(CHANNELS.command, (_, name: unknown, input: unknown) => this.run(String(name), input));
  }

  private async run(name: string, input: unknown): Promise<Reply> {
    const { commands, handlers } = this.options;
    const parsed = Object.hasOwn(commands, name) ? commands[name]?.safeParse(input) : undefined;
    if (!parsed?.success) return { ok: false, message: `The window sent a wrong "${name}" command.` };
    try {
      return { ok: true, value: await (handlers[name] as (input: unknown) => unknown)(parsed.data) };
    } catch (error) {
      return { ok: false, message: explain(error) };
    }
  }

  private revivePageWhenLost(): void {
    const { webContents } = this.browser;
    let hung: NodeJS.Timeout | undefined;
    webContents.on('unresponsive', () => {
      hung ??= setTimeout(
        () => !webContents.isDestroyed() && webContents.forcefullyCrashRenderer(),
        HUNG_PAGE_MS,
      );
    });
    const forgetHang = (): void => {
      clearTimeout(hung);
      hung = undefined;
    };
    webContents.on('responsive', forgetHang);
    webContents.on('render-process-gone', (_, { reason }) => {
      forgetHang();
      this.connected = false;
      logError('drawing a window', `its process ended: ${reason}`);
      setTimeout(() => !this.browser.isDestroyed() && this.load(), RELOAD_PAUSE_MS);
    });
  }

  private load(): void {
    const hash = this.options.page;
    const devServer = app.isPackaged ? undefined : process.env.ELECTRON_RENDERER_URL;
    const loading = devServer
      ? this.browser.loadURL(`${devServer}#${hash}`)
      : this.browser.loadFile(join(installRoot(), 'out/renderer/index.html'), { hash });
    loading.catch((error: unknown) => logError('loading a window', error));
  }
}

function explain(error: unknown): string {
  if (!(error instanceof CapstanError)) logError('running a command', error);
  return messageOf(error);
}
