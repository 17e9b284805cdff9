import type { OpenScreen, Screen, ScreenEvent } from '@shared/mci/screen';
import type { DeviceHost } from './device';

/** A session's screen, which is opened only when a window is first shown. */
export class SessionScreen implements DeviceHost {
  private opened: Screen | null = null;
  private readonly windows = new Map<number, (event: ScreenEvent) => void>();
  private lastId = 0;

  constructor(
    private readonly options: { notice(message: string): void; openScreen: OpenScreen },
    private readonly onKey: (virtualKey: number) => void,
  ) {}

  notice(message: string): void {
    this.options.notice(message);
  }

  screen(): Screen | null {
    return (this.opened ??= this.options.openScreen((event) =>
      event.kind === 'key' ? this.onKey(event.virtualKey) : this.windows.get(event.id)?.(event),
    ));
  }

  addWindow(listener: (event: ScreenEvent) => void): { id: number; remove(): void } {
    const id = ++this.lastId;
    this.windows.set(id, listener);
    return { id, remove: () => void this.windows.delete(id) };
  }

  async close(): Promise<void> {
    await this.opened?.close();
  }
}
