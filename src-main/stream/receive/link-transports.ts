import type { Socket } from 'node:net';
import { asCapstanError, CapstanError, messageOf } from '@shared/errors';
import { plainText } from '@shared/stream/status';
import { type ListenAddress, listenOn, machineName } from '../address';
import { formatLink, type Link, newKey } from '../link';
import { type Identity, Peer } from '../protocol/peer';
import { dial, SecureServer } from '../protocol/secure-socket';
import { aborted, keepCalling, stoppable } from '../retry';
import { LinkSession } from './link-session';
import type { Transport } from './reception';

function identity(name = ''): Identity {
  return { role: 'receiver', name: plainText(name) || machineName() };
}

/** Calls a sender, and again after each break. `name` is what the sender sees of this viewer. */
export function callSender(link: Link, name?: string): Transport {
  return (reception, signal) => {
    const session = new LinkSession(reception);
    const attempt = async (connected: () => void): Promise<void> => {
      const socket = await dial(link, signal);
      const peer = await stoppable(
        signal,
        () => socket.destroy(),
        () => Peer.greet(socket, identity(name)),
      );
      const reason = await stoppable(
        signal,
        () => peer.leave('ended'),
        () => session.run(peer, connected),
      );
      if (reason === 'ended' || signal.aborted) return;
      if (reason === 'dropped')
        throw new CapstanError(
          'denied',
          `${peer.name} has dropped this viewer, or changed the link. Ask for the current link.`,
        );
      if (reason === 'full')
        throw new CapstanError('busy', `${peer.name} has as many viewers as it can take. Try again later.`);
      throw new CapstanError(
        'failed',
        reason === 'paused' ? `${peer.name} has stopped sending.` : `The connection to ${peer.name} was cut.`,
      );
    };
    return keepCalling({
      attempt,
      signal,
      onBreak: (error) => reception.interrupted(`${messageOf(error)} Reconnecting.`),
    });
  };
}

/** Listens for senders, one after another. A new one replaces the one before. */
export function awaitSenders(address: ListenAddress, keptKey?: string, name?: string): Transport {
  return async (reception, signal) => {
    const key = keptKey ?? newKey();
    const session = new LinkSession(reception);
    let current: Peer | null = null;
    let turn = Promise.resolve();
    const receiveFrom = async (peer: Peer): Promise<void> => {
      const ending = await session.run(peer).then(
        () => `${peer.name} has stopped sending.`,
        (error: unknown) => asCapstanError(error).message,
      );
      if (current === peer && !reception.format) reception.emit('notice', ending);
      if (current === peer && !signal.aborted)
        reception.interrupted(`${ending} Waiting for the next sender.`);
    };
    const admit = async (socket: Socket): Promise<void> => {
      const peer = await Peer.greet(socket, identity(name));
      if (signal.aborted) return peer.cut();
      current?.leave('replaced');
      current = peer;
      turn = turn.then(() => receiveFrom(peer));
    };
    const server = new SecureServer(
      () => key,
      (socket) => void admit(socket).catch(() => undefined),
    );
    const reachedAt = await listenOn(server.server, address);
    reception.emit('listening', formatLink({ ...reachedAt, key, listener: 'receiver' }));
    await aborted(signal);
    server.close();
    (current as Peer | null)?.leave(keptKey ? 'paused' : 'ended');
    await turn;
  };
}
