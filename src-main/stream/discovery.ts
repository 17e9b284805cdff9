import { randomBytes } from 'node:crypto';
import { isIPv4 } from 'node:net';
import { setTimeout } from 'node:timers/promises';
import { Bonjour, type Service } from 'bonjour-service';
import { CapstanError } from '@shared/errors';
import { plainText } from '@shared/stream/status';
import { settlesWithin } from '../devices/deadline';
import { type Address, networkCause } from './address';
import { isKey, type Link } from './link';
import { PROTOCOL_VERSION } from './protocol/messages';

// DNS-SD over multicast DNS, as `_capstan._tcp`.

const SERVICE_TYPE = 'capstan';
const QUERIES = 3;
const QUERY_PAUSE_MS = 500;
const MOST_SENDERS = 100;

export interface FoundSender extends Address {
  name: string;
  /** Given by a sender that lets anyone on the network watch. */
  key: string | null;
}

/** Returns the function that withdraws the announcement. */
export function announce(
  name: string,
  link: Link,
  withKey: boolean,
  warn: (message: string) => void,
): () => Promise<void> {
  let warned = false;
  const bonjour = openBonjour((error) => {
    if (!warned) warn(`The name cannot be announced: ${networkCause(error)}. Pass on the link instead.`);
    warned = true;
  });
  // The records have a random name, since two senders may share theirs, and a DNS label holds only 63 bytes.
  const label = `capstan-${randomBytes(6).toString('hex')}`;
  const txt = { v: String(PROTOCOL_VERSION), name, ...(withKey && { key: link.key }) };
  bonjour.publish({
    name: label,
    host: `${label}.local`,
    type: SERVICE_TYPE,
    port: link.port,
    txt,
    probe: false,
  });
  let withdrawn: Promise<void> | undefined;
  return () =>
    (withdrawn ??= settlesWithin(new Promise((done) => bonjour.unpublishAll(done)), 500).then(() =>
      bonjour.destroy(),
    ));
}

/** Asks the local network, for a second and a half. */
export async function findSenders(): Promise<FoundSender[]> {
  let failure: unknown;
  const bonjour = openBonjour((error) => (failure = error));
  try {
    const browser = bonjour.find({ type: SERVICE_TYPE });
    for (let asked = 1; asked <= QUERIES; asked++) {
      await setTimeout(QUERY_PAUSE_MS);
      if (asked < QUERIES) browser.update();
    }
    if (failure)
      throw new CapstanError(
        'failed',
        `Cannot look on the local network: ${networkCause(failure)}. Use the link instead.`,
      );
    const found = browser.services.slice(0, MOST_SENDERS).flatMap(senderOf);
    return found.sort((a, b) => a.name.localeCompare(b.name));
  } finally {
    bonjour.destroy();
  }
}

export async function findLink(name: string, key: string | undefined): Promise<Link> {
  const all = await findSenders();
  const named = all.filter(
    (sender) => sender.name.localeCompare(plainText(name), undefined, { sensitivity: 'accent' }) === 0,
  );
  if (named.length !== 1) {
    const others =
      all.length > 0
        ? `Found: ${all.map((sender) => `"${sender.name}"`).join(', ')}.`
        : 'None announces itself.';
    const count = named.length === 0 ? 'No sender' : 'More than one sender';
    throw new CapstanError(
      'no-device',
      `${count} on this network is named "${name}". ${others} Ask for the link.`,
    );
  }
  return linkTo(named[0]!, key);
}

/** `key` may be the whole link: the announcement then only corrects its address. */
export function linkTo({ name, host, port, key: announced }: FoundSender, key: string | undefined): Link {
  const given = key?.trim().split('/').at(-1) || announced;
  if (given && isKey(given)) return { host, port, key: given.toLowerCase(), listener: 'sender' };
  throw new CapstanError(
    'denied',
    `"${name}" needs its key: the 32 digits and letters at the end of its link. Ask the sender for it.`,
  );
}

function openBonjour(onError: (error: unknown) => void): Bonjour {
  const bonjour = new Bonjour({}, onError);
  // The library leaves its socket's errors unhandled, which would end the process.
  (bonjour as unknown as { server: { mdns: NodeJS.EventEmitter } }).server.mdns.on('error', onError);
  return bonjour;
}

/** The address is the one that the answer came from, so that an announcement cannot point at a third machine. */
function senderOf({ txt, port, referer }: Service): FoundSender[] {
  const { name, key } = (txt ?? {}) as Record<string, unknown>;
  if (typeof name !== 'string' || !referer || !isIPv4(referer.address) || !port) return [];
  return [
    {
      name: plainText(name),
      host: referer.address,
      port,
      key: typeof key === 'string' && isKey(key) ? key : null,
    },
  ];
}
