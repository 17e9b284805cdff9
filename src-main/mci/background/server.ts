import { timingSafeEqual } from 'node:crypto';
import { once } from 'node:events';
import { chmodSync } from 'node:fs';
import { createServer, type Socket } from 'node:net';
import { z } from 'zod';
import { messageOf } from '@shared/errors';
import type { Notification } from '@shared/mci/messages';
import type { OpenScreen } from '@shared/mci/screen';
import { keepInterrupted } from '../devices/common/unsaved';
import { windDeck } from '../devices/deck/deck-camera';
import { MAX_LINE_BYTES } from '../language/tokens';
import { Session } from '../session';
import { hangDoorplate, newDoorplate, removeAddress, takeDownDoorplate } from './doorplate';
import { ACCEPTED, type CommandResponse, type DeckResponse, type Request } from './protocol';

const FIRST_CALL_MS = 10_000;
/** A script's next call often follows at once, and need not pay for another start. */
const LINGER_MS = 400;
/** JSON may take six characters for one of the line. */
const MAX_REQUEST_CHARACTERS = 16 * MAX_LINE_BYTES;
const MAX_HELD = 1000;

const requestSchema: z.ZodType<Request> = z.union([
  z.object({
    line: z.string(),
    folder: z.string(),
    display: z.object({ DISPLAY: z.string(), WAYLAND_DISPLAY: z.string(), XAUTHORITY: z.string() }).partial(),
  }),
  z.object({ deck: z.string(), windToUs: z.number().min(0).optional() }),
]);

/** The session that `capstan mci "COMMAND"` reaches. It leaves when nothing is open and nobody is calling. */
export class BackgroundSession {
  readonly session: Session;
  private readonly server = createServer((socket) => this.accept(socket));
  private readonly plate = newDoorplate();
  private readonly held = { notifications: [] as Notification[], notices: [] as string[] };
  private readonly callers = new Set<Socket>();
  private recovered: Promise<void> | null = null;
  private leaving: NodeJS.Timeout | undefined;

  constructor(openScreen: OpenScreen) {
    const hold = <Item>(list: Item[], item: Item): void => void (list.push(item) > MAX_HELD && list.shift());
    this.session = new Session({
      notify: (notification) => hold(this.held.notifications, notification),
      notice: (message) => hold(this.held.notices, message),
      onAutoClose: () => this.leaveIfIdle(LINGER_MS),
      openScreen,
      resumesInterrupted: true,
    });
  }

  /** Resolves when it has left: at once, if another process already holds the session. */
  async serve(): Promise<void> {
    await once(this.server.listen(this.plate.address), 'listening');
    if (process.platform !== 'win32') chmodSync(this.plate.address, 0o600);
    const closed = once(this.server, 'close');
    if (await hangDoorplate(this.plate)) this.leaveIfIdle(FIRST_CALL_MS);
    else this.leave();
    await closed;
    await this.session.close();
    removeAddress(this.plate.address);
  }

  leave(): void {
    clearTimeout(this.leaving);
    takeDownDoorplate(this.plate);
    this.server.close();
    for (const caller of this.callers) caller.destroy();
  }

  private leaveIfIdle(afterMs: number): void {
    clearTimeout(this.leaving);
    if (this.callers.size > 0 || !this.server.listening) return;
    // A command whose caller has gone may still be opening something.
    const check = async (): Promise<void> => {
      if ((await this.session.idle()) && this.callers.size === 0) this.leave();
    };
    this.leaving = setTimeout(() => void check(), afterMs);
  }

  private accept(socket: Socket): void {
    let heard = '';
    this.callers.add(socket);
    clearTimeout(this.leaving);
    socket.setTimeout(FIRST_CALL_MS, () => socket.destroy());
    socket.on('error', () => undefined);
    socket.on('close', () => {
      this.callers.delete(socket);
      this.leaveIfIdle(LINGER_MS);
    });
    const onData = (text: string): void => {
      heard += text;
      if (!text.endsWith('\n') && heard.length <= MAX_REQUEST_CHARACTERS) return;
      socket.off('data', onData).setTimeout(0);
      const request = this.requestIn(heard);
      if (!request) return void socket.destroy();
      socket.write(ACCEPTED);
      void this.answer(request, socket).then((response) => socket.end(`${JSON.stringify(response)}\n`));
    };
    socket.setEncoding('utf8').on('data', onData);
  }

  private requestIn(heard: string): Request | null {
    const { secret } = this.plate;
    try {
      const known = timingSafeEqual(Buffer.from(heard.slice(0, secret.length)), Buffer.from(secret));
      return known ? requestSchema.parse(JSON.parse(heard.slice(secret.length))) : null;
    } catch {
      return null;
    }
  }

  private async answer(request: Request, caller: Socket): Promise<CommandResponse | DeckResponse> {
    const { session, held } = this;
    if ('deck' in request)
      return windDeck(session.deviceNamed(request.deck), request.deck, request.windToUs).catch(
        (error: unknown) => ({ error: messageOf(error) }),
      );
    await (this.recovered ??= keepInterrupted().then((messages) => void held.notices.push(...messages)));
    Object.assign(process.env, request.display);
    const answer = await session.send(request.line, request.folder);
    // What a caller that has gone would have been told waits for the next one.
    const take = <Item>(list: Item[]): Item[] => (caller.destroyed ? [] : list.splice(0));
    return { ...answer, notifications: take(held.notifications), notices: take(held.notices) };
  }
}
