import type { MethodState } from '@shared/capture/contract';
import { CapstanError, messageOf } from '@shared/errors';
import type { DeviceInfo } from '@shared/media/devices';
import type { Size } from '@shared/media/picture-format';
import type { ScreenPicture } from '@shared/media/screen-picture';
import type { CaptureParameters } from '@shared/parameters/parameters';
import { toScreenPicture } from '../../../pictures';
import { CameraFeed } from '../../../recording/feeds/camera-feed';
import { openVideoSource } from '../../../recording/feeds/open-source';
import type { SettingsFile } from '../../../recording/settings-file';
import { readMode } from '../camera-control';
import { choiceOf, locate } from '../device-choice';
import { requireAccess } from '../media-access';

/** The cameras that are recorded beside the window's own, each as it was last set up there. */
export class OtherCameras {
  private readonly open = new Map<string, CameraFeed>();
  private wanted: MethodState['others'] = [];

  constructor(
    private readonly settings: SettingsFile,
    private readonly parameters: () => CaptureParameters,
  ) {}

  choose(ids: string[], devices: DeviceInfo[]): void {
    const known = this.settings.values.otherCameras;
    const remembered = (id: string): (typeof known)[number] | undefined =>
      devices.some((device) => device.id === id) ? undefined : known.find((other) => other.id === id);
    this.settings.change({
      otherCameras: [...new Set(ids)].map((id) => remembered(id) ?? choiceOf(id, devices)),
    });
  }

  /** Lets go of a camera that the window wants for its own. */
  async release(id: string): Promise<void> {
    const feed = this.open.get(id);
    this.open.delete(id);
    await feed?.close();
  }

  async follow(on: boolean, devices: DeviceInfo[], firstId?: string): Promise<void> {
    const chosen = (on ? this.settings.values.otherCameras : []).map((choice) => {
      const found = locate(choice, devices);
      const device = found.find(({ id }) => id === choice.id) ?? found[0];
      const { id, name } = device ?? choice;
      return { id, name, problem: device ? null : `${name} is not plugged in.` };
    });
    const wanted = chosen.filter(({ id, problem }) => problem || id !== firstId);
    for (const [id, feed] of this.open)
      if (!feed.running || !wanted.some((other) => other.id === id && !other.problem)) await this.release(id);
    for (const other of wanted)
      if (!other.problem && !this.open.has(other.id))
        other.problem = await this.turnOn(other.id).then(() => null, messageOf);
    this.wanted = wanted;
  }

  state(): MethodState['others'] {
    return this.wanted;
  }

  /** One that was chosen and is not working must never be left out silently. */
  feeds(): CameraFeed[] {
    const problem = this.wanted.find((other) => other.problem)?.problem;
    if (problem) throw new CapstanError('no-device', `${problem} Wait for it, or untick it.`);
    if (this.wanted.length === 0)
      throw new CapstanError('usage', 'Tick at least one more camera, or record plainly.');
    return this.wanted.map(({ id }) => this.open.get(id)!);
  }

  picture(id: string, shown: Size): ScreenPicture | null {
    const feed = this.open.get(id);
    return feed?.running && feed.newest ? toScreenPicture(feed.newest, feed.mode, shown) : null;
  }

  private async turnOn(id: string): Promise<void> {
    await requireAccess('camera', id);
    const source = await openVideoSource(id);
    const remembered = source.info.ambiguous
      ? undefined
      : this.settings.values.cameras[source.info.stableKey];
    const setup = { mode: readMode(remembered?.mode), settings: remembered?.source ?? {}, anyMode: true };
    const feed = await CameraFeed.open(source, setup);
    this.open.set(id, feed);
    await feed.start(this.parameters());
  }
}
