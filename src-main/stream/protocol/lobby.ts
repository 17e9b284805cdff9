import type { Socket } from 'node:net';

export const MAX_STRANGERS = 32;
export const HANDSHAKE_MS = 5000;

/** The connections that have not yet shown a secret. There are few, and none stays long. */
export class Lobby {
  private readonly waiting = new Map<string, { socket: Socket; host?: string; timer: NodeJS.Timeout }>();

  enter(socket: Socket): void {
    const place = placeOf(socket);
    const timer = setTimeout(() => socket.destroy(), HANDSHAKE_MS);
    this.waiting.set(place, { socket, host: socket.remoteAddress, timer });
    socket.once('close', () => {
      clearTimeout(timer);
      if (this.waiting.get(place)?.socket === socket) this.waiting.delete(place);
    });
    if (this.waiting.size > MAX_STRANGERS) this.makeRoom();
  }

  /** Takes the socket that entered, or the TLS socket over it. */
  admit(socket: Socket): void {
    clearTimeout(this.waiting.get(placeOf(socket))?.timer);
    this.waiting.delete(placeOf(socket));
  }

  clear(): void {
    for (const { socket } of this.waiting.values()) socket.destroy();
  }

  /** The oldest from the host with the most goes. Turning newcomers away would let idlers lock everyone out. */
  private makeRoom(): void {
    const entries = [...this.waiting];
    const counts = entries.map(([, { host }]) => entries.filter(([, other]) => other.host === host).length);
    const [place, { socket }] = entries[counts.indexOf(Math.max(...counts))]!;
    this.waiting.delete(place);
    socket.destroy();
  }
}

function placeOf({ remoteAddress, remotePort, localAddress }: Socket): string {
  return `${remoteAddress} ${remotePort} ${localAddress}`;
}
