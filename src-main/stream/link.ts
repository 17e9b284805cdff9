import { randomBytes } from 'node:crypto';
import { CapstanError } from '@shared/errors';
import { type Address, EVERY_INTERFACE, formatAddress, type ListenAddress, parseAddress } from './address';

export type Role = 'sender' | 'receiver';

export interface Link extends Address {
  /** 128 random bits, as 32 hexadecimal digits. */
  key: string;
  /** The end that listens at the address. */
  listener: Role;
}

export const USUAL_LISTEN: ListenAddress = { host: EVERY_INTERFACE, port: 51000, orAnyPort: true };

export function usualPageAddress({ host }: Address): ListenAddress {
  return { host, port: 51080, orAnyPort: true };
}

/** Hands the app a link to open with. Arguments are not used, since every user of a machine can read those. */
export const RECEIVE_VARIABLE = 'CAPSTAN_RECEIVE';

export function newKey(): string {
  return randomBytes(16).toString('hex');
}

export function isKey(text: string): boolean {
  return /^[\da-f]{32}$/i.test(text);
}

export function formatLink(link: Link): string {
  return `capstan://${formatAddress(link)}/${link.listener === 'receiver' ? 'send/' : ''}${link.key}`;
}

/** Without what people, and their mail and chat programs, put around a link. */
export function unwrap(text: string): string {
  const shown = text.replace(/\p{Cf}/gu, '').trim();
  const whole = /(?<![\w=/])capstan:\/\/[^\s/]+\/(send\/)?[\da-f]{32}(?![\w-])/i.exec(shown)?.[0];
  return whole ?? /^[<"'“‘`(]([a-z]+:\/\/.*)[>"'”’`)]\.?$/i.exec(shown)?.[1] ?? shown;
}

export function looksLikeLink(text: string): boolean {
  return /^capstan:/i.test(unwrap(text));
}

/** The messages never repeat the link, since they end up in logs. */
export function parseLink(text: string, listener: Role): Link {
  const refuse = (why: string): never => {
    throw new CapstanError('usage', why);
  };
  const [, place, send, key] =
    /^capstan:\/\/([^/]+)\/(send\/)?([^/.,]*)[/.,]?$/i.exec(unwrap(text).replace(/\s+/g, '')) ??
    refuse('That is not a Capstan link, which looks like capstan://HOST:PORT/KEY. Copy the whole of it.');
  if (!isKey(key!))
    throw new CapstanError(
      'denied',
      'The link is cut short or altered: it must end in a key of 32 digits and letters. Copy it again.',
    );
  if (send && listener === 'sender')
    refuse(
      'That link belongs to a receiver that is waiting. Send to it with Share, or "capstan send --to LINK".',
    );
  if (!send && listener === 'receiver')
    refuse('That link belongs to a sender. Watch it with Receive, or "capstan receive LINK".');
  return { ...parseAddress(place!, USUAL_LISTEN), key: key!.toLowerCase(), listener };
}
