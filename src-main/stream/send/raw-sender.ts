import { createSocket } from 'node:dgram';
import { lookup } from 'node:dns/promises';
import { once } from 'node:events';
import { Socket } from 'node:net';
import { CapstanError } from '@shared/errors';
import type { VideoMode } from '@shared/media/video-mode';
import { settlesWithin } from '../../devices/deadline';
import { type Address, formatAddress, networkCause } from '../address';
import { encodeRawHeader, RAW_ANSWER } from '../raw-protocol';
import { stoppable } from '../retry';
import type { Broadcast } from './broadcast';
import { MAX_WAIT_US } from './outbox';

const HEADER_TRIES = 5;
const HEADER_WAIT_MS = 1000;
const FAREWELL_MS = 2000;

/** One connection to a raw receiver. It throws when that breaks, as it does at a change of size. */
export async function sendRaw(
  broadcast: Broadcast,
  to: Address,
  connected: () => void,
  signal: AbortSignal,
): Promise<void> {
  const socket = new Socket();
  let unsubscribe = (): void => undefined;
  socket.on('error', () => undefined);
  try {
    const mode = broadcast.modeOf('bgr');
    if (!mode) throw new Error('the camera is off');
    const host = await announce(mode, to, signal);
    await once(socket.connect(to.port, host).setNoDelay(true).resume(), 'connect', { signal });
    connected();
    const mostUnsent = (mode.width * mode.height * 3 * MAX_WAIT_US * mode.rate.num) / mode.rate.den / 2e6;
    unsubscribe = broadcast.subscribe({
      pictures: 'bgr',
      sound: null,
      onFormat: ({ width, height }) => {
        if (width !== mode.width || height !== mode.height) socket.destroy(new Error('the size has changed'));
      },
      onPacket: ({ data }) => socket.writable && socket.writableLength <= mostUnsent && socket.write(data),
    });
    const closed = once(socket, 'close');
    const end = (): void =>
      void settlesWithin(once(socket.end(), 'finish'), FAREWELL_MS).then(() => socket.destroy());
    await stoppable(signal, end, () => closed);
    if (!signal.aborted) throw new Error('it hung up');
  } catch (error) {
    // Calling again would in turn throw out the sender that has taken this one's place.
    const replaced = !socket.connecting && socket.bytesWritten > 0 && !/size has changed/.test(String(error));
    throw replaced
      ? new CapstanError(
          'denied',
          `The raw receiver at ${formatAddress(to)} hung up: it has stopped, or has taken another sender. Send again to go on.`,
        )
      : new CapstanError(
          'failed',
          `Cannot send to the raw receiver at ${formatAddress(to)}: ${networkCause(error)}. Start the receiver first.`,
        );
  } finally {
    unsubscribe();
    socket.destroy();
  }
}

/** Resolves to the address that answered. */
async function announce(mode: VideoMode, { host, port }: Address, signal: AbortSignal): Promise<string> {
  const { address, family } = await lookup(host, { family: host.includes(':') ? 6 : 4 });
  const udp = createSocket(family === 6 ? 'udp6' : 'udp4');
  try {
    // Refusals come as errors, while the receiver may still be starting.
    udp.on('error', () => undefined);
    const answered = new Promise<void>((resolve) =>
      udp.on('message', (reply) => String(reply) === RAW_ANSWER && resolve()),
    );
    udp.connect(port + 1, address);
    await once(udp, 'connect');
    for (let tries = 0; tries < HEADER_TRIES && !signal.aborted; tries++) {
      udp.send(encodeRawHeader(mode));
      if (await settlesWithin(answered, HEADER_WAIT_MS)) return address;
    }
    throw new Error(`it does not answer on UDP port ${port + 1}`);
  } finally {
    udp.close();
  }
}
