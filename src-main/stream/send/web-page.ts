import { createHash, timingSafeEqual } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import { standaloneJpeg } from '../../pictures';
import { type Address, formatAddress, type ListenAddress, listenOn, remoteHost } from '../address';
import { newKey } from '../link';
import { Lobby } from '../protocol/lobby';
import type { Audience } from './audience';
import type { Broadcast } from './broadcast';

const BOUNDARY = 'picture';
/** A browser that has taken no picture for this long has gone. */
const STALLED_MS = 15_000;
const STYLE =
  'html,body{height:100%;margin:0}body{display:flex;flex-direction:column;background:#0c0d0f;color:#a3abb6;font:14px system-ui,sans-serif}' +
  'img{flex:1;min-height:0;width:100%;object-fit:contain}footer{padding:10px 16px}h1{display:inline;margin-right:12px;color:#e9ebee;font-size:inherit}';
const HEADERS = {
  'Cache-Control': 'no-store',
  'Referrer-Policy': 'no-referrer',
  'X-Content-Type-Options': 'nosniff',
  'Content-Security-Policy': `default-src 'none'; img-src 'self'; style-src 'sha256-${digest(STYLE).toString('base64')}'; frame-ancestors 'none'`,
  Connection: 'close',
};

/** A view-only page for any browser: MJPEG over plain HTTP, behind a secret path of its own. */
export class WebPage {
  private secret = newKey();
  private address!: Address;
  private readonly lobby = new Lobby();
  private readonly server: Server = createServer((request, response) => this.answer(request, response));

  constructor(
    private readonly broadcast: Broadcast,
    private readonly audience: Audience,
    private readonly name: string,
  ) {
    this.server.on('connection', (socket) => this.lobby.enter(socket));
  }

  get url(): string {
    return `http://${formatAddress(this.address)}/${this.secret}`;
  }

  async listen(address: ListenAddress): Promise<void> {
    this.address = await listenOn(this.server, address);
  }

  changeSecret(): void {
    this.secret = newKey();
  }

  close(): void {
    this.server.close();
    this.server.closeAllConnections();
  }

  private answer(request: IncomingMessage, response: ServerResponse): void {
    const [, secret = '', part] = /^\/(\w+)(?:\/|(\/video\.mjpg))?(?:\?.*)?$/.exec(request.url ?? '') ?? [];
    const reply = (status: number, type: string, text: string): void =>
      void response.writeHead(status, { ...HEADERS, 'Content-Type': `${type}; charset=utf-8` }).end(text);
    if (!timingSafeEqual(digest(secret), digest(this.secret)))
      return reply(
        404,
        'text/plain',
        'This address is wrong, or has been changed. Ask the sender for the current one.\n',
      );
    if (request.method !== 'GET') return reply(405, 'text/plain', 'This page is for viewing only.\n');
    if (this.audience.isFull) return reply(503, 'text/plain', 'Too many are watching. Try again later.\n');
    if (!part) return reply(200, 'text/html', this.html());
    this.lobby.admit(request.socket);
    this.stream(request, response);
  }

  private stream({ socket }: IncomingMessage, response: ServerResponse): void {
    response.writeHead(200, {
      ...HEADERS,
      'Content-Type': `multipart/x-mixed-replace; boundary=${BOUNDARY}`,
    });
    response.write(`--${BOUNDARY}\r\n`);
    const address = remoteHost(socket);
    let skipped = 0;
    let writtenAt: number | null = null;
    const unsubscribe = this.broadcast.subscribe({
      pictures: 'jpeg',
      sound: null,
      onFormat: () => undefined,
      onPacket: (packet) => {
        if (packet.type !== 'picture' || packet.damaged) return;
        if (writtenAt !== null && Date.now() - writtenAt > STALLED_MS) socket.destroy();
        if (writtenAt !== null) return void (skipped += 1);
        const jpeg = standaloneJpeg(packet.data);
        writtenAt = Date.now();
        response.write(`Content-Type: image/jpeg\r\nContent-Length: ${jpeg.length}\r\n\r\n`);
        response.write(jpeg);
        // A browser shows a picture only once it has seen the boundary after it.
        response.write(`\r\n--${BOUNDARY}\r\n`, () => (writtenAt = null));
      },
    });
    const watcher = {
      status: () => ({ kind: 'browser' as const, name: 'Browser', address, skipped }),
      dismiss: async () => void socket.destroy(),
    };
    void this.audience.include(watcher, () => once(response, 'close').then(unsubscribe, unsubscribe));
  }

  private html(): string {
    const name = this.name.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
    return `<!doctype html>
<html lang="en">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${name} – Capstan</title>
<style>${STYLE}</style>
<img src="/${this.secret}/video.mjpg" alt="Live picture">
<footer><h1>${name}</h1>This page is not encrypted, and has no sound. If the picture stops, reload it.</footer>
</html>
`;
  }
}

function digest(text: string): Buffer {
  return createHash('sha256').update(text).digest();
}
