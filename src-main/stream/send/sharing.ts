import { randomUUID } from 'node:crypto';
import { EventEmitter } from 'node:events';
import type { Socket } from 'node:net';
import { asCapstanError, CapstanError, messageOf } from '@shared/errors';
import {
  type Announcement,
  plainText,
  type ReceptionFigures,
  type SharingStatus,
  type VideoCodec,
} from '@shared/stream/status';
import { requireFfmpeg } from '../../ffmpeg/locate';
import { type Address, formatAddress, type ListenAddress, listenOn, machineName } from '../address';
import { announce } from '../discovery';
import { formatLink, type Link, newKey } from '../link';
import type { MediaUrl } from '../media-url';
import { Peer } from '../protocol/peer';
import { dial, SecureServer } from '../protocol/secure-socket';
import { keepCalling } from '../retry';
import { Audience } from './audience';
import { Broadcast } from './broadcast';
import { publish } from './publisher';
import { sendRaw } from './raw-sender';
import { Viewer } from './viewer';
import { WebPage } from './web-page';

export interface SharingPlan {
  codec: VideoCodec;
  kilobits?: number;
  /** What viewers see as the sender's name. By default the machine's. */
  name?: string;
  listen?: ListenAddress;
  /** A key that the user keeps from one run to the next. Viewers then wait for the sender to come back. */
  keptKey?: string;
  announce?: Announcement;
  page?: ListenAddress;
  /** A receiver that listens. */
  receiver?: Link;
  server?: MediaUrl;
  rawReceiver?: Address;
  relayed?(): ReceptionFigures;
}

interface SharingEvents {
  warning: [string];
  /** Someone wants pictures. */
  wanted: [];
  /** The last way out has closed: with the cause, or with null when a receiver has had all that it wanted. */
  end: [CapstanError | null];
}

/** All the ways in which one camera is being sent. */
export class Sharing extends EventEmitter<SharingEvents> {
  readonly audience = new Audience();
  readonly broadcast: Broadcast;
  key: string;
  private readonly self: { role: 'sender'; name: string; session: string };
  private listening: { server: SecureServer; address: Address } | null = null;
  private page: WebPage | null = null;
  private withdraw: (() => Promise<void>) | null = null;
  private readonly outlets = new Map<SharingStatus['outlets'][number], Promise<void>>();
  private readonly stopping = new AbortController();
  private closing: Promise<void> | null = null;

  /** Nothing listens or calls before `open`. */
  constructor(private readonly plan: SharingPlan) {
    super();
    this.key = plan.keptKey ?? newKey();
    this.self = { role: 'sender', name: plainText(plan.name ?? '') || machineName(), session: randomUUID() };
    this.broadcast = new Broadcast(plan.kilobits, this.warn, () => this.emit('wanted'));
  }

  async open(): Promise<void> {
    const { codec, listen, page, receiver, server, rawReceiver } = this.plan;
    if (codec !== 'copy' || server || rawReceiver) requireFfmpeg();
    try {
      if (listen) await this.listen(listen);
      if (page) await (this.page = new WebPage(this.broadcast, this.audience, this.self.name)).listen(page);
    } catch (error) {
      await this.close();
      throw error;
    }
    const { broadcast, stopping } = this;
    if (receiver) this.call(formatAddress(receiver), (connected) => this.callReceiver(receiver, connected));
    if (server)
      this.call(server.shown, (connected) => publish(broadcast, server, connected, stopping.signal));
    if (rawReceiver)
      this.call(formatAddress(rawReceiver), (connected) =>
        sendRaw(broadcast, rawReceiver, connected, stopping.signal),
      );
  }

  status(): SharingStatus {
    return {
      link: this.link && formatLink(this.link),
      page: this.page?.url ?? null,
      codec: this.plan.codec,
      viewers: this.audience.list(),
      outlets: [...this.outlets.keys()].map((outlet) => ({ ...outlet })),
    };
  }

  /** The old link and the old page stop working, for those who are watching too. */
  async changeLink(): Promise<void> {
    this.key = newKey();
    this.page?.changeSecret();
    await this.audience.dismissAll('dropped');
    await this.withdraw?.();
    if (!this.closing) this.announce();
  }

  close(): Promise<void> {
    return (this.closing ??= this.windDown());
  }

  private get link(): Link | null {
    return this.listening && { ...this.listening.address, key: this.key, listener: 'sender' };
  }

  private readonly warn = (message: string): void => void this.emit('warning', message);

  private async listen(at: ListenAddress): Promise<void> {
    // What goes wrong with a caller is the caller's to report.
    const server = new SecureServer(
      () => this.key,
      (socket) => void this.serve(socket).catch(() => undefined),
    );
    this.listening = { server, address: await listenOn(server.server, at) };
    this.announce();
  }

  private announce(): void {
    const { announce: what = 'off' } = this.plan;
    if (what !== 'off' && this.link)
      this.withdraw = announce(this.self.name, this.link, what === 'open', this.warn);
  }

  /** Resolves to the reason for which either end left, or to null if the connection just ended. */
  private async serve(socket: Socket, connected?: () => void): Promise<string | null> {
    const { key } = this;
    const peer = await Peer.greet(socket, this.self);
    const viewer = new Viewer(peer, {
      broadcast: this.broadcast,
      codec: this.plan.codec,
      relayed: this.plan.relayed,
    });
    const refusal = this.closing
      ? 'ended'
      : key !== this.key
        ? 'dropped'
        : this.audience.isFull
          ? 'full'
          : null;
    if (refusal) return viewer.dismiss(refusal).then(() => viewer.serve());
    connected?.();
    return this.audience.include(viewer, () => viewer.serve());
  }

  private async callReceiver(link: Link, connected: () => void): Promise<void> {
    const reason = await this.serve(await dial(link, this.stopping.signal), connected);
    if (reason === 'replaced')
      throw new CapstanError(
        'denied',
        `Another sender has taken this one's place at ${formatAddress(link)}. Send again to take it back.`,
      );
    if (reason === null || reason === 'paused')
      throw new CapstanError('failed', `The receiver at ${formatAddress(link)} has gone.`);
  }

  private call(name: string, attempt: (connected: () => void) => Promise<void>): void {
    const outlet = { name, connected: false };
    const calling = keepCalling({
      signal: this.stopping.signal,
      attempt: (connected) =>
        attempt(() => {
          outlet.connected = true;
          connected();
        }).finally(() => (outlet.connected = false)),
      onBreak: (error) => !this.closing && this.warn(`${messageOf(error)} Trying again.`),
    });
    const ended = (error: CapstanError | null): void => {
      this.outlets.delete(outlet);
      if (this.closing) return;
      if (this.outlets.size === 0 && !this.listening && !this.page) this.emit('end', error);
      else if (error) this.warn(error.message);
    };
    this.outlets.set(
      outlet,
      calling.then(
        () => ended(null),
        (error: unknown) => ended(asCapstanError(error)),
      ),
    );
  }

  private async windDown(): Promise<void> {
    this.listening?.server.close();
    await this.broadcast.finish();
    this.stopping.abort();
    await Promise.all([this.audience.dismissAll(this.plan.keptKey ? 'paused' : 'ended'), this.withdraw?.()]);
    this.page?.close();
    await Promise.all(this.outlets.values());
  }
}
