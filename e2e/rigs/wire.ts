import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';

export const portOf = (link: string) => Number(new URL(link).port);

/** The network between a viewer and a link on loopback, with faults to order. */
export class Wire {
  /** The link as the viewer must use it. */
  link = '';
  /** `cut` resets every connection; `silent` passes nothing and says nothing, as a pulled cable does. */
  state: 'up' | 'cut' | 'silent' = 'up';
  bytesPerSecond = Infinity;
  /** All that went to the viewer. */
  readonly carried: Buffer[] = [];
  private readonly sockets = new Set<Socket>();
  private readonly server = createServer();

  static async to(link: string) {
    const wire = new Wire();
    wire.server.on('connection', (viewer) => wire.join(viewer, portOf(link)));
    await once(wire.server.listen(0, '127.0.0.1'), 'listening');
    wire.link = link.replace(/:\d+\//, `:${(wire.server.address() as AddressInfo).port}/`);
    return wire;
  }

  cut() {
    this.state = 'cut';
    for (const socket of this.sockets) socket.resetAndDestroy();
    this.sockets.clear();
  }

  close() {
    this.cut();
    this.server.close();
  }

  private join(viewer: Socket, port: number) {
    if (this.state === 'cut') return void viewer.destroy();
    const sender = connect(port, '127.0.0.1');
    for (const socket of [viewer, sender])
      this.sockets.add(socket.setNoDelay(true).on('error', () => undefined));
    void this.carry(viewer, sender, false);
    void this.carry(sender, viewer, true);
  }

  private async carry(from: Socket, to: Socket, toViewer: boolean) {
    let lostSome = false;
    try {
      for await (const chunk of from) {
        if ((lostSome ||= this.state === 'silent')) continue;
        if (toViewer) this.carried.push(chunk);
        if (toViewer && this.bytesPerSecond < Infinity)
          await sleep((1000 * chunk.length) / this.bytesPerSecond);
        to.write(chunk);
      }
    } catch {
      // A reset ends the other side too.
    }
    this.sockets.delete(from);
    if (!lostSome) to.end();
  }
}
