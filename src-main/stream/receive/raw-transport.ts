import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import type { PictureFormat } from '@shared/media/picture-format';
import { ffmpegFrameBytes, fromFfmpegFrame } from '../../pictures';
import { nowUs } from '../../system/clock';
import { type Address, cannotListen, formatAddress, isLoopback, listenOn } from '../address';
import { ByteQueue } from '../byte-queue';
import { parseRawHeader, RAW_ANSWER } from '../raw-protocol';
import { aborted } from '../retry';
import { RateFinder } from './rate-finder';
import type { Reception, Transport } from './reception';

const COMPLAINT_PAUSE_US = 5_000_000;

export function rawWarning(address: Address): string {
  const who = isLoopback(address.host)
    ? 'so it listens on loopback, where only programs on this machine can send'
    : 'so anyone who can reach this address can read the pictures, or send their own';
  return `Listening on ${formatAddress(address)} (TCP) and port ${address.port + 1} (UDP). The raw protocol has no encryption and no password, ${who}.`;
}

/** Listens for senders of the raw protocol. A new one replaces the one before. */
export function awaitRawSenders(address: Address): Transport {
  return async (reception, signal) => {
    let announced: { host: string; picture: PictureFormat } | null = null;
    let current: { end(): void } | null = null;
    let complainedUs = -Infinity;
    const tcp = createServer((socket) => {
      socket.on('error', () => undefined);
      if (!announced || announced.host !== socket.remoteAddress) return void socket.destroy();
      current?.end();
      current = receiveFrames(socket, announced.picture, reception);
      announced = null;
    });
    await listenOn(tcp, address);
    const bound = tcp.address() as AddressInfo;
    const udp = createSocket(bound.family === 'IPv6' ? 'udp6' : 'udp4');
    udp.on('message', (header, from) => {
      const picture = parseRawHeader(header);
      if (typeof picture !== 'string') {
        announced = { host: from.address, picture };
        if (from.port > 0) udp.send(RAW_ANSWER, from.port, from.address);
      } else if (nowUs() - complainedUs > COMPLAINT_PAUSE_US) {
        complainedUs = nowUs();
        reception.emit('notice', `Refused a raw sender at ${from.address}: ${picture}.`);
      }
    });
    try {
      const headerAddress = { host: address.host, port: address.port + 1 };
      await once(udp.bind(headerAddress.port, bound.address), 'listening').catch((error: unknown) => {
        throw cannotListen(headerAddress, error);
      });
      udp.on('error', () => undefined);
      reception.emit('listening', formatAddress(address));
      await aborted(signal);
    } finally {
      (current as { end(): void } | null)?.end();
      udp.close();
      tcp.close();
    }
  };
}

function receiveFrames(socket: Socket, picture: PictureFormat, reception: Reception): { end(): void } {
  const stream = { name: `Raw sender at ${socket.remoteAddress}`, codec: 'raw', picture, byArrival: true };
  const frameBytes = ffmpegFrameBytes(picture)!;
  const bytes = new ByteQueue();
  let finder: RateFinder | null = null;
  const onClose = (): void => {
    finder?.settle();
    reception.interrupted('The raw sender has gone. Waiting for the next.');
  };
  socket.on('close', onClose).on('data', (chunk) => {
    reception.countBytes(chunk.length);
    bytes.push(chunk);
    for (let frame = bytes.take(frameBytes); frame; frame = bytes.take(frameBytes))
      (finder ??= new RateFinder(reception, stream)).addPicture(fromFfmpegFrame(frame, picture), nowUs());
  });
  return {
    end: () => {
      socket.off('close', onClose).destroy();
      finder?.settle();
    },
  };
}
