import { createReadStream } from 'node:fs';
import { homedir } from 'node:os';
import { basename, dirname, parse } from 'node:path';
import { dialog } from 'electron';
import { CONSOLE_COMMANDS, type ConsoleContract, type LogEntry } from '@shared/mci/contracts';
import { complete } from '../../mci/completion';
import { keepInterrupted } from '../../mci/devices/common/unsaved';
import { addDeckCameras, windDeck } from '../../mci/devices/deck/deck-camera';
import { isSkipped, scriptLines } from '../../mci/script';
import { Session } from '../../mci/session';
import { AppWindow } from '../app-window';
import { CAPTURE_WINDOW_ITEM, EDIT_MENU, HELP_MENU } from '../common-menus';
import { readHistory, remember } from './console-history';
import { DeviceWindows } from './device-windows';

const MAX_LOG_ENTRIES = 1000;
const MODES_EVERY_MS = 250;

let open: ConsoleWindow | null = null;
let closed = Promise.resolve();

export function openConsole(): void {
  if (open) open.window.browser.show();
  else open = new ConsoleWindow();
}

/** Resolves once a console that was closed has kept what it had not saved. */
export function consoleClosed(): Promise<void> {
  return closed;
}

/** A session of its own, which ends with its window. */
class ConsoleWindow {
  readonly window: AppWindow<ConsoleContract>;
  private readonly session = new Session({
    notify: ({ notify, device }) => this.log('notification', `${device}: ${notify}`),
    notice: (message) => this.log('notice', message),
    openScreen: (listener) => new DeviceWindows(listener),
  });
  private serial = 0;

  constructor() {
    // An app that was started from an icon runs in the root folder.
    const folder = process.cwd() === parse(process.cwd()).root ? homedir() : process.cwd();
    const window: AppWindow<ConsoleContract> = (this.window = new AppWindow<ConsoleContract>({
      page: 'mci',
      title: 'MCI Console – Capstan',
      width: 860,
      height: 600,
      state: { log: [], history: readHistory(), devices: [], folder, running: 0 },
      commands: CONSOLE_COMMANDS,
      handlers: {
        send: async (line) => {
          window.update({ history: remember(window.state.history, line) });
          await this.run(line);
        },
        complete: (line) => complete(line, this.session.devices()),
        key: (virtualKey) => void this.session.pressKey(virtualKey),
        clear: () => window.update({ log: [] }),
        chooseFolder: () => this.chooseFolder(),
        runScript: () => this.runScript(),
      },
    }));
    const runScript = {
      label: 'Run Script…',
      accelerator: 'CmdOrCtrl+O',
      click: () => window.attempt(() => this.runScript()),
    };
    window.setMenu([
      { label: '&File', submenu: [runScript, CAPTURE_WINDOW_ITEM, { type: 'separator' }, { role: 'close' }] },
      ...EDIT_MENU,
      HELP_MENU,
    ]);
    addDeckCameras((alias, toUs) => windDeck(this.session.deviceNamed(alias), alias, toUs));
    const ticker = setInterval(() => this.showDevices(), MODES_EVERY_MS);
    window.browser.on('closed', () => {
      clearInterval(ticker);
      open = null;
      closed = this.end();
    });
    window.attempt(async () => (await keepInterrupted()).forEach((message) => this.log('notice', message)));
  }

  /** True if it worked. */
  private async run(line: string): Promise<boolean> {
    const { window } = this;
    this.log('command', line);
    window.update({ running: window.state.running + 1 });
    const { code, reply, error } = await this.session.send(line, window.state.folder);
    window.update({ running: window.state.running - 1 });
    this.log(code === 0 ? 'reply' : 'error', code === 0 ? reply || 'ok' : `Error ${code}: ${error}`);
    this.showDevices();
    return code === 0;
  }

  private async runScript(): Promise<void> {
    const filters = [
      { name: 'MCI scripts', extensions: ['mci', 'txt'] },
      { name: 'All files', extensions: ['*'] },
    ];
    const [path] = (await dialog.showOpenDialog(this.window.browser, { title: 'Run Script', filters }))
      .filePaths;
    if (!path) return;
    this.window.update({ folder: dirname(path) });
    for await (const { line, text } of scriptLines(createReadStream(path), dirname(path), (message) =>
      this.log('notice', message),
    ))
      if (!isSkipped(text) && !(await this.run(text)))
        return this.log('notice', `${basename(path)} stopped at line ${line}.`);
  }

  private async chooseFolder(): Promise<void> {
    const options = { title: 'Folder for Relative Paths', defaultPath: this.window.state.folder };
    const [folder] = (
      await dialog.showOpenDialog(this.window.browser, { ...options, properties: ['openDirectory'] })
    ).filePaths;
    if (folder) this.window.update({ folder });
  }

  private log(kind: LogEntry['kind'], text: string): void {
    const entry = { serial: ++this.serial, kind, text: text.slice(0, 4000) };
    this.window.update({ log: [...this.window.state.log, entry].slice(-MAX_LOG_ENTRIES) });
  }

  private showDevices(): void {
    const devices = this.session.devices();
    if (JSON.stringify(devices) !== JSON.stringify(this.window.state.devices))
      this.window.update({ devices });
  }

  private async end(): Promise<void> {
    const lastSeen = this.serial;
    await this.session.close();
    const notices = this.window.state.log.filter(
      ({ serial, kind }) => serial > lastSeen && kind === 'notice',
    );
    if (notices.length > 0)
      await dialog.showMessageBox({
        title: 'MCI Console',
        message: notices.map(({ text }) => text).join('\n\n'),
      });
  }
}
