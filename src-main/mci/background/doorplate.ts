import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import {
  chmodSync,
  linkSync,
  mkdirSync,
  mkdtempSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { createConnection } from 'node:net';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { errorCode } from '../../system/file-errors';
import { type Doorplate, doorplatePath, PROTOCOL_VERSION, readDoorplate, sessionFolder } from './protocol';

/** The longest path of a Unix socket on macOS. */
const MAX_SOCKET_PATH_BYTES = 103;
/** A takeover that has lasted this long was interrupted. */
const TAKEOVER_MS = 10_000;

/** An address that only this user can reach, and a fresh secret. */
export function newDoorplate(): Doorplate {
  mkdirSync(sessionFolder(), { recursive: true, mode: 0o700 });
  chmodSync(sessionFolder(), 0o700);
  const secret = randomBytes(16).toString('hex');
  return { version: PROTOCOL_VERSION, pid: process.pid, address: privateAddress(), secret };
}

/** Of several processes that start at once, exactly one succeeds. It may replace the plate of one that has died. */
export async function hangDoorplate(plate: Doorplate): Promise<boolean> {
  const [own, claim] = [`${doorplatePath()}.${process.pid}`, `${doorplatePath()}.takeover`];
  writeFileSync(own, JSON.stringify(plate), { mode: 0o600 });
  try {
    if (linked(own, doorplatePath())) return true;
    const old = readDoorplate();
    if (old && (await answers(old.address))) return false;
    if (Date.now() - (statSync(claim, { throwIfNoEntry: false })?.mtimeMs ?? Infinity) > TAKEOVER_MS)
      rmSync(claim, { force: true });
    if (!linked(own, claim)) return false;
    const unchanged = readDoorplate()?.secret === old?.secret;
    if (unchanged) renameSync(own, doorplatePath());
    if (unchanged && old) removeAddress(old.address);
    rmSync(claim, { force: true });
    return unchanged;
  } finally {
    rmSync(own, { force: true });
  }
}

export function takeDownDoorplate({ secret }: Doorplate): void {
  if (readDoorplate()?.secret === secret) rmSync(doorplatePath(), { force: true });
}

export function removeAddress(address: string): void {
  if (/capstan-mci-\w{6}\/session\.sock$/.test(address))
    rmSync(dirname(address), { recursive: true, force: true });
  else if (dirname(address) === sessionFolder()) rmSync(address, { force: true });
}

function privateAddress(): string {
  const name = randomBytes(4).toString('hex');
  if (process.platform === 'win32') return `\\\\.\\pipe\\capstan-mci-${process.pid}-${name}`;
  const path = join(sessionFolder(), `${name}.sock`);
  if (Buffer.byteLength(path) <= MAX_SOCKET_PATH_BYTES) return path;
  return join(mkdtempSync(join(tmpdir().length > 60 ? '/tmp' : tmpdir(), 'capstan-mci-')), 'session.sock');
}

function linked(from: string, to: string): boolean {
  try {
    linkSync(from, to);
    return true;
  } catch (error) {
    if (errorCode(error) === 'EEXIST') return false;
    throw error;
  }
}

async function answers(address: string): Promise<boolean> {
  const socket = createConnection({ path: address });
  const connected = await once(socket, 'connect').then(
    () => true,
    () => false,
  );
  socket.destroy();
  return connected;
}
