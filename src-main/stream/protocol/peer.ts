import type { Socket } from 'node:net';
import { CapstanError } from '@shared/errors';
import { networkCause, remoteHost } from '../address';
import type { Role } from '../link';
import { HANDSHAKE_MS } from './lobby';
import {
  brokenProtocol,
  type ByeReason,
  type Control,
  encodeMessage,
  type Message,
  MessageParser,
  PROTOCOL_VERSION,
} from './messages';

const SILENT_SECONDS = 5;
const FAREWELL_MS = 2000;

export interface Identity {
  role: Role;
  name: string;
  session?: string;
}

/** The other end of a secure connection, as messages. It is given up when it says nothing for five seconds. */
export class Peer {
  /** What it said of itself. */
  hello!: Control<'hello'>;
  readonly host: string;
  /** Ends when the peer hangs up, and throws when the connection breaks. */
  readonly messages: AsyncGenerator<Message>;
  private silentSeconds = 0;

  private constructor(
    private readonly socket: Socket,
    role: Role,
  ) {
    this.host = remoteHost(socket);
    this.messages = this.read(new MessageParser(role === 'receiver'));
    socket.setNoDelay(true);
    // Ticks are counted, not time, so that this process being held up is not blamed on the peer.
    const timer = setInterval(() => ++this.silentSeconds > SILENT_SECONDS && this.giveUp(), 1000);
    socket.once('close', () => clearInterval(timer));
  }

  static async greet(socket: Socket, self: Identity): Promise<Peer> {
    const peer = new Peer(socket, self.role);
    const timer = setTimeout(() => peer.giveUp(), HANDSHAKE_MS);
    try {
      peer.send({ type: 'hello', version: PROTOCOL_VERSION, ...self });
      const { value } = await peer.messages.next();
      if (value?.type !== 'hello') throw brokenProtocol('no greeting');
      if (value.role === self.role)
        throw new CapstanError(
          'denied',
          `The other end is a ${self.role} too. One must send, and the other receive.`,
        );
      peer.hello = value;
      return peer;
    } catch (error) {
      socket.destroy();
      throw error;
    } finally {
      clearTimeout(timer);
    }
  }

  get name(): string {
    return this.hello.name || this.host;
  }

  /** Bytes that the system has not taken yet. */
  get unsentBytes(): number {
    return this.socket.writableLength;
  }

  send(message: Message): void {
    const { socket } = this;
    if (!socket.writable) return;
    socket.cork();
    for (const piece of encodeMessage(message)) socket.write(piece);
    socket.uncork();
  }

  /** Says why, and lets what is on its way arrive. */
  leave(reason: ByeReason): void {
    const { socket } = this;
    this.send({ type: 'bye', reason });
    socket.end();
    setTimeout(() => socket.destroy(), FAREWELL_MS).unref();
  }

  cut(): void {
    this.socket.destroy();
  }

  private giveUp(): void {
    this.socket.destroy(new CapstanError('failed', 'The other end has stopped answering.'));
  }

  private async *read(parser: MessageParser): AsyncGenerator<Message> {
    try {
      for await (const chunk of this.socket) {
        this.silentSeconds = 0;
        yield* parser.push(chunk);
      }
    } catch (error) {
      if (error instanceof CapstanError) throw error;
      throw new CapstanError('failed', `The connection broke: ${networkCause(error)}.`);
    }
  }
}
