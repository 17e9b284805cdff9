import { type MicrophoneState, NO_DEVICE } from '@shared/capture/contract';
import { messageOf } from '@shared/errors';
import type { DeviceInfo } from '@shared/media/devices';
import type { CaptureParameters } from '@shared/parameters/parameters';
import { defaultMicrophoneId, listMicrophones } from '../../devices';
import { MicrophoneFeed } from '../../recording/feeds/microphone-feed';
import { openSoundSource } from '../../recording/feeds/open-source';
import type { SettingsFile } from '../../recording/settings-file';
import { type Chosen, choiceOf, locate } from './device-choice';
import { requireAccess } from './media-access';
import { OneAtATime } from './one-at-a-time';

export const MICROPHONE_OFF: MicrophoneState = {
  id: NO_DEVICE,
  name: '',
  problem: null,
  format: null,
  fallbackReason: null,
  buffers: null,
};

interface Host {
  settings: SettingsFile;
  parameters(): CaptureParameters;
  isRecording(): boolean;
  /** The sound that belongs to the camera, if it has its own. */
  camerasOwn(): string | null;
  onState(state: MicrophoneState): void;
}

/** The window's microphone. Until the user chooses one, it is the camera's own sound or the system's default. */
export class MicrophoneControl {
  feed: MicrophoneFeed | null = null;
  state = MICROPHONE_OFF;
  private devices: DeviceInfo[] = [];
  private readonly jobs = new OneAtATime();
  private muted = false;
  private closed = false;
  /** Stands in for the remembered microphone until the user next chooses one. */
  private standIn: Chosen | 'none' | null = null;

  constructor(private readonly host: Host) {}

  /** Brings the microphone in line with the choice and with what is plugged in. A recording keeps the one it has. */
  follow(devices = this.devices): Promise<void> {
    this.devices = devices;
    return this.jobs.run(() => this.settle());
  }

  /** Like `choose`, but nothing is remembered. Null goes back to the remembered one. */
  useForNow(chosen: Chosen | 'none' | null): Promise<void> {
    this.standIn = chosen;
    return this.follow();
  }

  choose(id: string): Promise<void> {
    this.standIn = null;
    this.host.settings.change({ microphone: id === NO_DEVICE ? 'none' : choiceOf(id, this.devices) });
    return this.follow();
  }

  /** Starts it again, with the parameters as they now are. */
  restart(): Promise<void> {
    return this.jobs.run(async () => {
      await this.turnOff();
      await this.settle();
    });
  }

  setMuted(muted: boolean): void {
    this.muted = muted;
    if (this.feed) this.feed.muted = muted;
  }

  close(): Promise<void> {
    this.closed = true;
    return this.jobs.run(() => this.turnOff());
  }

  private async settle(): Promise<void> {
    if (this.closed || this.host.isRecording()) return;
    // Record may be pressed before the first list has come. A list always has the test tone.
    if (this.devices.length === 0) this.devices = await listMicrophones();
    const chosen = await this.wanted();
    const found = chosen && locate(chosen, this.devices);
    const device = found?.find(({ id }) => id === chosen?.id) ?? found?.[0];
    if (this.feed?.running && this.state.id === device?.id) return;
    await this.turnOff();
    if (!chosen) return this.show(MICROPHONE_OFF);
    const named = { ...MICROPHONE_OFF, id: (device ?? chosen).id, name: chosen.name };
    if (!device)
      return this.show({
        ...named,
        problem: `${chosen.name} is not plugged in. Plug it in, or choose another microphone.`,
      });
    try {
      await requireAccess('microphone', device.id);
      const feed = (this.feed = await MicrophoneFeed.start(
        await openSoundSource(device.id),
        this.host.parameters(),
      ));
      feed.muted = this.muted;
      feed.on('end', (error) => this.show({ ...named, problem: error?.message ?? null }));
      const { count, bytesEach } = feed.source.buffers();
      this.show({
        ...named,
        format: feed.format,
        fallbackReason: feed.source.fallbackReason,
        buffers: { count, bytesEach },
      });
    } catch (error) {
      this.show({ ...named, problem: messageOf(error) });
    }
  }

  private async wanted(): Promise<Chosen | null> {
    const microphone = this.standIn ?? this.host.settings.values.microphone;
    if (microphone === 'none' || !this.host.parameters().fCaptureAudio) return null;
    if (microphone) return microphone;
    const id = this.host.camerasOwn() ?? (await defaultMicrophoneId());
    return id === null ? null : choiceOf(id, this.devices);
  }

  private async turnOff(): Promise<void> {
    const { feed } = this;
    this.feed = null;
    await feed?.close();
  }

  private show(state: MicrophoneState): void {
    if (JSON.stringify(state) === JSON.stringify(this.state)) return;
    this.state = state;
    this.host.onState(state);
  }
}
