import { CapstanError } from '@shared/errors';
import type { ListedSender, ReceivingState } from '@shared/stream/contract';
import { parseAddress } from '../../stream/address';
import { findSenders, type FoundSender, linkTo } from '../../stream/discovery';
import { USUAL_LISTEN } from '../../stream/link';
import { parseRawAddress } from '../../stream/raw-protocol';
import { awaitSenders, callSender } from '../../stream/receive/link-transports';
import { Loudspeaker } from '../../stream/receive/loudspeaker';
import { awaitRawSenders, rawWarning } from '../../stream/receive/raw-transport';
import type { Reception, Transport } from '../../stream/receive/reception';
import { NOT_A_LINK, startReceiving, stopReceiving, transportFor } from '../../stream/receive/sources';
import { STATUS_MS, type StreamHost } from './stream-host';

interface Receiving {
  reception: Reception;
  speaker: Loudspeaker;
  timer: NodeJS.Timeout;
  link: string | null;
  rawWarning: string | null;
}

/** The window's incoming stream. Once its pictures come, it is the window's camera and microphone. */
export class ReceiveControl {
  private current: Receiving | null = null;
  private found: FoundSender[] = [];

  constructor(private readonly host: StreamHost) {}

  receive(text: string): Promise<void> {
    const transport = transportFor(text);
    if (!transport) throw new CapstanError('usage', NOT_A_LINK);
    return this.start(transport);
  }

  async findSenders(): Promise<ListedSender[]> {
    this.found = await findSenders();
    return this.found.map(({ name, host, key }) => ({ name, address: host, needsKey: key === null }));
  }

  receiveFound(index: number, key: string): Promise<void> {
    const sender = this.found[index];
    if (!sender) throw new CapstanError('no-device', 'That sender is no longer listed. Look again.');
    return this.start(callSender(linkTo(sender, key)));
  }

  awaitSender(raw: boolean, typed: string): Promise<void> {
    const listen = typed.trim();
    if (!raw) return this.start(awaitSenders(listen ? parseAddress(listen, USUAL_LISTEN) : USUAL_LISTEN));
    const address = parseRawAddress(listen || undefined);
    return this.start(awaitRawSenders(address), rawWarning(address));
  }

  setSpeakerOn(on: boolean): void {
    if (this.current) this.current.speaker.on = on;
    this.refresh();
  }

  /** The camera stays off: only the user turns one on. */
  async stop(): Promise<void> {
    if (!this.current) return;
    await Promise.all([this.host.useDevices('none', null), this.close()]);
  }

  async close(): Promise<void> {
    const { current } = this;
    this.current = null;
    this.refresh();
    clearInterval(current?.timer);
    await Promise.all([current && stopReceiving(current.reception), current?.speaker.close()]);
  }

  private async start(transport: Transport, rawWarning: string | null = null): Promise<void> {
    const { host } = this;
    this.requireIdle();
    await Promise.all([host.useDevices('none', 'none'), this.close()]);
    if (this.current || host.window.browser.isDestroyed()) return;
    const reception = startReceiving(transport);
    const speaker = new Loudspeaker(reception, (text) => host.window.notify('warning', text));
    const current = {
      reception,
      speaker,
      rawWarning,
      link: null as string | null,
      timer: setInterval(() => this.refresh(), STATUS_MS),
    };
    this.current = current;
    const use = (camera: Parameters<StreamHost['useDevices']>[0], withSound: boolean): void =>
      host.window.attempt(
        () => this.current === current && host.useDevices(camera, withSound ? camera : 'none'),
      );
    reception.on('listening', (link) => (current.link = link));
    reception.on('notice', (text) => host.window.notify('warning', text, true));
    reception.on('end', () => use('none', false));
    reception.ready.then(
      () => !reception.outcome && use(reception.info, reception.format?.sound !== null),
      () => undefined,
    );
    this.refresh();
  }

  requireIdle(): void {
    if (this.host.isRecording())
      throw new CapstanError('busy', 'That cannot be changed while recording. Stop first.');
  }

  private refresh(): void {
    const { window } = this.host;
    const receiving = this.current && stateOf(this.current);
    const newPhase = receiving?.phase !== window.state.receiving?.phase;
    if (newPhase || (window.isSeen && JSON.stringify(receiving) !== JSON.stringify(window.state.receiving)))
      window.update({ receiving });
    if (newPhase) this.host.onChange();
  }
}

function stateOf({ reception, speaker, link, rawWarning }: Receiving): ReceivingState {
  const { format, outcome } = reception;
  return {
    phase: outcome ? 'ended' : format ? 'live' : link ? 'listening' : 'connecting',
    name: format?.name ?? '',
    link: rawWarning ? null : link,
    rawWarning,
    figures: format && !outcome ? reception.figures() : null,
    problem: outcome?.error?.message ?? null,
    speakerOn: format?.sound ? speaker.on : null,
  };
}
