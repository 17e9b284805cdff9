import { clipboard } from 'electron';
import type { CaptureContract } from '@shared/capture/contract';
import type { Handlers } from '@shared/ipc/contract';
import type { streamCommands } from '@shared/stream/contract';
import { RECEIVE_VARIABLE } from '../../stream/link';
import { addStreamSources } from '../../stream/receive/sources';
import { ReceiveControl } from './receive-control';
import { ShareControl } from './share-control';
import type { StreamHost } from './stream-host';

addStreamSources();

/** Set when `capstan receive` has started the app to show its stream. */
export const launchLink = process.env[RECEIVE_VARIABLE];
delete process.env[RECEIVE_VARIABLE];

/** Sharing and receiving, as the capture window sees them. */
export class StreamControls {
  private readonly share: ShareControl;
  private readonly receiver: ReceiveControl;

  constructor(private readonly host: StreamHost) {
    this.share = new ShareControl(host);
    this.receiver = new ReceiveControl(host);
    if (launchLink) host.window.attempt(() => this.receiver.receive(launchLink));
  }

  /** `controls` is called only when a command comes, so that the window can have its handlers first. */
  static handlers(
    controls: () => StreamControls,
  ): Pick<Handlers<CaptureContract>, keyof typeof streamCommands> {
    return {
      startSharing: (options) => controls().share.start(options),
      stopSharing: () => controls().share.stop(),
      changeLink: () => controls().share.changeLink(),
      dropViewer: (id) => controls().share.drop(id),
      copyAddress: (which) => controls().copy(which),
      receive: (text) => controls().receiver.receive(text),
      findSenders: () => controls().receiver.findSenders(),
      receiveFound: ({ index, key }) => controls().receiver.receiveFound(index, key),
      awaitSender: ({ raw, listen }) => controls().receiver.awaitSender(raw, listen.trim()),
      stopReceiving: () => controls().stopReceiving(),
      setSpeakerOn: (on) => controls().receiver.setSpeakerOn(on),
    };
  }

  stopReceiving(): Promise<void> {
    this.receiver.requireIdle();
    return this.receiver.stop();
  }

  async close(): Promise<void> {
    await Promise.all([this.share.stop(), this.receiver.close()]);
  }

  /** Pages have no right to the clipboard. */
  private async copy(which: 'link' | 'page' | 'receiver'): Promise<void> {
    const { sharing, receiving } = this.host.window.state;
    const text = which === 'receiver' ? receiving?.link : sharing?.[which];
    if (text) await clipboard.writeText(text);
  }
}
