import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import type { Duplex } from 'node:stream';
import { CapstanError } from '@shared/errors';
import type { OpenScreen, Screen, ScreenEvent, ScreenRequest } from '@shared/mci/screen';
import {
  type FromScreen,
  readMessages,
  SCREEN_PIPE,
  SCREEN_VARIABLE,
  writeMessage,
} from '../../mci/screen-link';
import { appArguments, type ElectronInstall, findElectron, hasDisplay } from '../electron-install';

const LEAVING_MS = 3000;

export const openRemoteScreen: OpenScreen = (listener) => {
  const electron = hasDisplay() ? findElectron() : null;
  return electron && new RemoteScreen(electron, listener);
};

/** An Electron process that only draws. It ends when its pipe does, and is started again if it dies. */
class RemoteScreen implements Screen {
  private child: ChildProcess | null = null;
  private readonly asked = new Map<number, { resolve(value: number): void; reject(error: Error): void }>();
  private serial = 0;

  constructor(
    private readonly electron: ElectronInstall,
    private readonly listener: (event: ScreenEvent) => void,
  ) {}

  send(request: ScreenRequest): Promise<number> {
    if (!this.child && (request.kind === 'picture' || request.kind === 'close')) return Promise.resolve(0);
    const pipe = (this.child ??= this.start()).stdio[SCREEN_PIPE] as Duplex;
    const serial = ++this.serial;
    writeMessage(pipe, { serial, request });
    return new Promise((resolve, reject) => this.asked.set(serial, { resolve, reject }));
  }

  async close(): Promise<void> {
    const { child } = this;
    if (!child) return;
    (child.stdio[SCREEN_PIPE] as Duplex).end();
    await once(child, 'exit', { signal: AbortSignal.timeout(LEAVING_MS) }).catch(() => child.kill('SIGKILL'));
  }

  private start(): ChildProcess {
    const child = spawn(this.electron.path, appArguments(this.electron), {
      stdio: ['ignore', 'ignore', 'ignore', 'overlapped'],
      env: { ...process.env, ELECTRON_RUN_AS_NODE: undefined, [SCREEN_VARIABLE]: '1' },
      // Ctrl+C is for the session, which then closes its windows in order.
      detached: process.platform !== 'win32',
    });
    const pipe = child.stdio[SCREEN_PIPE] as Duplex;
    pipe.on('error', () => undefined);
    readMessages<FromScreen>(pipe, (message) => {
      if ('event' in message) return this.listener(message.event);
      const asked = this.asked.get(message.serial);
      this.asked.delete(message.serial);
      if (message.error === undefined) asked?.resolve(message.value ?? 0);
      else asked?.reject(new CapstanError('failed', message.error));
    });
    const onGone = (): void => {
      this.child = null;
      pipe.destroy();
      const gone = new CapstanError(
        'failed',
        'The process that draws the windows has ended. Check the display with "capstan doctor".',
      );
      for (const { reject } of this.asked.values()) reject(gone);
      this.asked.clear();
    };
    return child.on('exit', onGone).on('error', onGone);
  }
}
