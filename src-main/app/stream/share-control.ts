import { powerSaveBlocker } from 'electron';
import { CapstanError } from '@shared/errors';
import type { ShareOptions } from '@shared/stream/contract';
import type { Announcement } from '@shared/stream/status';
import { isLoopback, parseAddress } from '../../stream/address';
import { looksLikeLink, parseLink, unwrap, USUAL_LISTEN, usualPageAddress } from '../../stream/link';
import { parseServerUrl } from '../../stream/send/publisher';
import { Sharing, type SharingPlan } from '../../stream/send/sharing';
import { STATUS_MS, type StreamHost } from './stream-host';

/** The window's sharing. It sends whichever camera and microphone the window has on. */
export class ShareControl {
  private current: { sharing: Sharing; announce: Announcement; timer: NodeJS.Timeout; awake: number } | null =
    null;

  constructor(private readonly host: StreamHost) {}

  async start(options: ShareOptions): Promise<void> {
    const { window } = this.host;
    if (this.current) return;
    if (!this.host.feeds().camera)
      throw new CapstanError('no-device', 'The camera is not on. Choose one first.');
    const plan = planOf(options);
    const sharing = new Sharing(plan);
    sharing.on('warning', (text) => window.notify('warning', text));
    sharing.on('end', (error) => {
      window.notify(
        error ? 'error' : 'info',
        error?.message ?? 'The receiver has finished, so sharing has stopped.',
      );
      void this.stop();
    });
    sharing.audience.on('joined', ({ name, address }) =>
      window.notify('info', `${name} (${address}) is watching.`),
    );
    sharing.broadcast.setFeeds(this.host.feeds());
    this.current = {
      sharing,
      announce: plan.announce ?? 'off',
      timer: setInterval(() => this.refresh(), STATUS_MS),
      awake: powerSaveBlocker.start('prevent-app-suspension'),
    };
    try {
      await sharing.open();
    } catch (error) {
      await this.stop();
      throw error;
    }
    this.refresh();
  }

  async stop(): Promise<void> {
    const { current } = this;
    if (!current) return;
    this.current = null;
    clearInterval(current.timer);
    powerSaveBlocker.stop(current.awake);
    this.refresh();
    await current.sharing.close();
  }

  async changeLink(): Promise<void> {
    await this.current?.sharing.changeLink();
    this.refresh();
  }

  drop(id: number): void {
    this.current?.sharing.audience.drop(id);
  }

  private refresh(): void {
    const { current, host } = this;
    current?.sharing.broadcast.setFeeds(host.feeds());
    const before = host.window.state.sharing;
    const sharing = current && { ...current.sharing.status(), announce: current.announce };
    if (JSON.stringify(sharing) === JSON.stringify(before)) return;
    host.window.update({ sharing });
    if (!sharing || !before) host.onChange();
  }
}

function planOf({ codec, announce, page, name, listen, destination }: ShareOptions): SharingPlan {
  if (looksLikeLink(destination)) return { codec, name, receiver: parseLink(destination, 'receiver') };
  if (destination.trim()) return { codec: 'h264', server: parseServerUrl(unwrap(destination)) };
  const at = listen.trim() ? parseAddress(listen.trim(), USUAL_LISTEN) : USUAL_LISTEN;
  if (announce !== 'off' && isLoopback(at.host))
    throw new CapstanError(
      'usage',
      'To be found by name, listen on an address that others can reach, not on loopback.',
    );
  return { codec, name, announce, listen: at, page: page ? usualPageAddress(at) : undefined };
}
