import { type AddressInfo, isIPv6, type Server, type Socket } from 'node:net';
import { hostname, networkInterfaces } from 'node:os';
import { CapstanError, messageOf } from '@shared/errors';

export interface Address {
  host: string;
  port: number;
}

export const LOOPBACK = '127.0.0.1';
export const EVERY_INTERFACE = '0.0.0.0';

const CAUSES: Record<string, string> = {
  EADDRINUSE: 'another program is using that port',
  EADDRNOTAVAIL: 'this machine has no such address',
  EACCES: 'permission is denied',
  ECONNREFUSED: 'nothing is listening there',
  ECONNRESET: 'the connection was cut',
  EPIPE: 'the connection was cut',
  ENOTFOUND: 'there is no such host',
  EAI_AGAIN: 'the name could not be looked up',
  ETIMEDOUT: 'it does not answer',
  EHOSTUNREACH: 'there is no route to it',
  ENETUNREACH: 'there is no route to it',
};

/** Reads `HOST:PORT`, `HOST`, `:PORT` or `PORT`, with an IPv6 host in brackets. `usual` fills in the rest. */
export function parseAddress(text: string, usual: Address): Address {
  const full = isIPv6(text) ? `[${text}]` : /^\d+$/.test(text) ? `:${text}` : text;
  const parts = /^(?:\[([\da-f:.]+)\]|([\w.-]{1,253}))?(?::(\d{1,5}))?$/i.exec(full);
  const port = Number(parts?.[3] ?? usual.port);
  if (parts && full !== '' && port <= 65535) return { host: parts[1] ?? parts[2] ?? usual.host, port };
  throw new CapstanError('usage', `"${text}" is not an address. Write it like 192.168.1.20:51000.`);
}

export function formatAddress({ host, port }: Address): string {
  return `${isIPv6(host) ? `[${host}]` : host}:${port}`;
}

export function isLoopback(host: string): boolean {
  return /^(localhost|::1|127\.\d+\.\d+\.\d+)$/i.test(host);
}

export function remoteHost({ remoteAddress = '' }: Pick<Socket, 'remoteAddress'>): string {
  return remoteAddress.replace(/^::ffff:/, '');
}

export function networkCause(error: unknown): string {
  return CAUSES[(error as NodeJS.ErrnoException).code ?? ''] ?? messageOf(error);
}

export function cannotListen(address: Address, error: unknown): CapstanError {
  const message = `Cannot listen on ${formatAddress(address)}: ${networkCause(error)}. Choose another address or port.`;
  return new CapstanError('failed', message, { cause: error });
}

export interface ListenAddress extends Address {
  /** The port was not the user's choice, so any other will do if it is taken. */
  orAnyPort?: boolean;
}

/** Resolves to the address at which others reach the server. */
export async function listenOn(server: Server, address: ListenAddress): Promise<Address> {
  try {
    await new Promise<void>((resolve, reject) => {
      // It stays on, as a server also reports here that it could not accept a caller.
      server.on('error', reject);
      server.listen({ host: address.host, port: address.port }, resolve);
    });
  } catch (error) {
    if (address.orAnyPort) return listenOn(server, { host: address.host, port: 0 });
    throw cannotListen(address, error);
  }
  const everywhere = address.host === EVERY_INTERFACE || address.host === '::';
  return { host: everywhere ? ownAddress() : address.host, port: (server.address() as AddressInfo).port };
}

/** Bridges and tunnels come last, as a neighbour can seldom reach them. */
function ownAddress(): string {
  const virtual = /^(docker|br-|virbr|vmnet|vbox|vEthernet|u?tun|tap|wg)/i;
  const found = Object.entries(networkInterfaces())
    .sort(([a], [b]) => Number(virtual.test(a)) - Number(virtual.test(b)))
    .flatMap(([, addresses]) => addresses ?? [])
    .filter(({ family, internal }) => family === 'IPv4' && !internal);
  return (found.find(({ address }) => !address.startsWith('169.254.')) ?? found[0])?.address ?? LOOPBACK;
}

export function machineName(): string {
  return hostname().replace(/\..*/, '');
}
