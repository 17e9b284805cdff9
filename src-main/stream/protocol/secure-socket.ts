import { constants } from 'node:crypto';
import type { Socket } from 'node:net';
import { connect, createServer, type Server, type TLSSocket } from 'node:tls';
import { CapstanError } from '@shared/errors';
import { formatAddress, networkCause } from '../address';
import type { Link } from '../link';
import { stoppable } from '../retry';
import { Lobby } from './lobby';

/**
 * The link's key is TLS's pre-shared key, so each end proves to the other that it has the link, with no certificate.
 * This is the one suite with forward secrecy that both Node's OpenSSL and Electron's BoringSSL have.
 */
const TLS = {
  ciphers: 'ECDHE-PSK-CHACHA20-POLY1305',
  minVersion: 'TLSv1.2',
  maxVersion: 'TLSv1.2',
  // A ticket would let its holder back in after the link has been changed.
  secureOptions: constants.SSL_OP_NO_TICKET,
} as const;

const IDENTITY = 'capstan';
const DIAL_MS = 8000;

/** A server that hands over only callers who have the present key. */
export class SecureServer {
  readonly server: Server;
  private readonly lobby = new Lobby();

  constructor(key: () => string, onCaller: (socket: TLSSocket) => void) {
    const keyUsed = new WeakMap<TLSSocket, string>();
    const pskCallback = (socket: TLSSocket): Buffer => {
      keyUsed.set(socket, key());
      return Buffer.from(key(), 'hex');
    };
    this.server = createServer({ ...TLS, pskCallback }, (socket) => {
      socket.on('error', () => undefined);
      if (keyUsed.get(socket) !== key()) return void socket.destroy();
      this.lobby.admit(socket);
      socket.disableRenegotiation();
      onCaller(socket);
    });
    this.server.on('connection', (socket: Socket) => this.lobby.enter(socket));
  }

  /** Callers that were handed over stay connected. */
  close(): void {
    this.server.close();
    this.lobby.clear();
  }
}

export async function dial(link: Link, signal: AbortSignal): Promise<TLSSocket> {
  const socket = connect({
    ...TLS,
    host: link.host,
    port: link.port,
    pskCallback: () => ({ identity: IDENTITY, psk: Buffer.from(link.key, 'hex') }),
    // There is no certificate to hold a name.
    checkServerIdentity: () => undefined,
  });
  const giveUp = (): void => void socket.destroy(Object.assign(new Error(), { code: 'ETIMEDOUT' }));
  const timer = setTimeout(giveUp, DIAL_MS);
  try {
    await stoppable(
      signal,
      giveUp,
      () => new Promise((resolve, reject) => socket.once('secureConnect', resolve).on('error', reject)),
    );
    return socket;
  } catch (error) {
    socket.destroy();
    throw dialError(link, error as NodeJS.ErrnoException);
  } finally {
    clearTimeout(timer);
  }
}

function dialError(link: Link, error: NodeJS.ErrnoException): CapstanError {
  const other = `${link.listener} at ${formatAddress(link)}`;
  if (/BAD_RECORD_MAC|DECRYPT/.test(error.code ?? ''))
    return new CapstanError(
      'denied',
      `The ${other} refused the link: its key is wrong, or has been changed. Ask for the current link.`,
    );
  const cause = error.code?.startsWith('ERR_SSL') ? 'what answers there is not Capstan' : networkCause(error);
  return new CapstanError(
    'failed',
    `Cannot reach the ${other}: ${cause}. Check the link, that the ${link.listener} is running, and its firewall.`,
  );
}
