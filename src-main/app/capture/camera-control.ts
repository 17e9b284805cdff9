import { type CameraState, NO_DEVICE } from '@shared/capture/contract';
import { asCapstanError, CapstanError } from '@shared/errors';
import type { DeviceInfo, DriverDialog, SourceSettings } from '@shared/media/devices';
import { formatMode, type ModeRequest, parseMode } from '@shared/media/video-mode';
import type { CaptureParameters } from '@shared/parameters/parameters';
import type { Settings } from '@shared/settings';
import { chooseMode, listModes } from '../../devices/modes';
import { CameraFeed } from '../../recording/feeds/camera-feed';
import { openVideoSource } from '../../recording/feeds/open-source';
import type { SettingsFile } from '../../recording/settings-file';
import { type Chosen, choiceOf, locate } from './device-choice';
import { requireAccess } from './media-access';
import { OneAtATime } from './one-at-a-time';

export const CAMERA_OFF: CameraState = {
  ...{ status: 'off', id: NO_DEVICE, name: '', problem: null, mode: null, modes: [], ranges: [] },
  ...{ options: null, fallbackReason: null, buffers: 0, hasTwinSettings: false },
};

interface Host {
  settings: SettingsFile;
  parameters(): CaptureParameters;
  isRecording(): boolean;
  onState(state: CameraState): void;
  /** A camera has been opened, and is about to start. */
  onFeed(feed: CameraFeed): void;
}

type Remembered = Settings['cameras'][string];

/** The window's camera: which one, whether it is on, and what is remembered for it. It follows plugging. */
export class CameraControl {
  feed: CameraFeed | null = null;
  state: CameraState = { ...CAMERA_OFF, status: 'starting' };
  private devices: DeviceInfo[] = [];
  private readonly jobs = new OneAtATime();
  /** The twin whose saved settings the user has accepted or turned down. */
  private settledTwin: string | null = null;
  /** Stands in for the remembered camera until the user next chooses one. */
  private standIn: Chosen | 'none' | null = null;

  constructor(private readonly host: Host) {}

  /** Turns on the remembered camera, or the first real one, if it is there and not on yet. */
  follow(devices: DeviceInfo[]): Promise<void> {
    this.devices = devices;
    return this.jobs.run(async () => {
      if (this.feed || this.state.status === 'failed') return;
      const chosen =
        this.standIn ?? this.host.settings.values.camera ?? devices.find(({ backend }) => backend !== 'test');
      if (chosen === undefined || chosen === 'none')
        return this.show({ ...CAMERA_OFF, status: chosen ? 'off' : 'none-found' });
      // Should it be unplugged, no other camera may come on in its place.
      if (!this.host.settings.values.camera) this.standIn = chosen;
      const [found, twin] = locate(chosen, devices);
      if (found && !twin) return this.open(found);
      this.show({ ...CAMERA_OFF, status: twin ? 'twins' : 'waiting', id: '', name: chosen.name });
    });
  }

  choose(id: string): Promise<void> {
    return this.jobs.run(async () => {
      const chosen = id === NO_DEVICE ? 'none' : choiceOf(id, this.devices);
      this.host.settings.change({ camera: chosen });
      this.settledTwin = this.standIn = null;
      await this.turnOff(CAMERA_OFF);
      if (chosen !== 'none') await this.open(chosen);
    });
  }

  /** Like `choose`, but nothing is remembered: for a stream, whose link is a secret. */
  useForNow(chosen: Chosen | 'none'): Promise<void> {
    return this.jobs.run(async () => {
      this.standIn = chosen;
      await this.turnOff(CAMERA_OFF);
      if (chosen !== 'none') await this.open(chosen);
    });
  }

  /** Opens the same camera afresh, with whatever is now remembered for it. */
  restart(): Promise<void> {
    return this.jobs.run(() => this.reopen());
  }

  setMode(text: string): Promise<void> {
    return this.withFeed(async (feed) => {
      const request = parseMode(text);
      chooseMode(await feed.source.modes(), request);
      this.remember(feed, { mode: formatMode(request) });
      await this.reopen();
    });
  }

  /** Controls change at once. Input, standard and crop need the camera stopped, and may change its modes. */
  apply({ controls, ...geometry }: SourceSettings): Promise<void> {
    return this.withFeed(async (feed) => {
      const { source } = this.rememberedFor(feed.source.info);
      if (controls) {
        await feed.setControls(controls);
        const kept = Object.entries(controls).filter(
          ([id]) => this.state.options?.controls.find((known) => known.id === id)?.kind !== 'button',
        );
        this.remember(feed, {
          source: { ...source, controls: { ...source.controls, ...Object.fromEntries(kept) } },
        });
        return this.describe(feed);
      }
      await feed.stop();
      try {
        await feed.source.apply(geometry);
        // A crop, and a standard, belong to the input and standard under which they were set.
        const outdated =
          geometry.input !== undefined ? { standard: undefined, crop: undefined } : { crop: undefined };
        this.remember(feed, { mode: undefined, source: { ...source, ...outdated, ...geometry } });
      } finally {
        await this.reopen();
      }
    });
  }

  resetControls(): Promise<void> {
    return this.withFeed(async (feed) => {
      // Twice, since a value that an automatic setting overrules can be set only while that is off.
      for (let pass = 0; pass < 2; pass++) {
        const changed = (await feed.source.options()).controls.filter(
          ({ kind, value, defaultValue, inactive }) =>
            kind !== 'button' && !inactive && value !== defaultValue,
        );
        changed.sort((a, b) => Number(b.kind === 'range') - Number(a.kind === 'range'));
        for (const { id, defaultValue } of changed) await feed.setControls({ [id]: defaultValue });
      }
      this.remember(feed, {
        source: { ...this.rememberedFor(feed.source.info).source, controls: undefined },
      });
      await this.describe(feed);
    });
  }

  showDriverDialog(dialog: DriverDialog): Promise<void> {
    return this.withFeed(async (feed) => {
      await feed.stop();
      try {
        await feed.source.showDialog?.(dialog);
        // What the user set there must not be overruled by what was remembered.
        this.remember(feed, dialog === 'format' ? { mode: undefined } : { source: {} });
      } finally {
        await this.reopen();
      }
    });
  }

  answerTwinSettings(apply: boolean): Promise<void> {
    return this.withFeed(async (feed) => {
      if (!apply) this.remember(feed, { mode: undefined, source: {} });
      this.settledTwin = feed.source.info.id;
      await this.reopen();
    });
  }

  /** After a recording: a clip plays again from its start, and a camera that failed is waited for. */
  afterRecording(cameraFailed: boolean): Promise<void> {
    return this.jobs.run(async () => {
      if (this.feed?.source.transport) await this.replay(this.feed);
      else if (this.feed && (cameraFailed || !this.feed.running))
        await this.turnOff({ ...CAMERA_OFF, status: 'waiting', id: '', name: this.state.name });
    });
  }

  /** Runs once every change that was asked for is through. */
  whenSettled<Result>(job: () => Promise<Result>): Promise<Result> {
    return this.jobs.run(job);
  }

  close(): Promise<void> {
    return this.jobs.run(() => this.turnOff({ ...CAMERA_OFF, status: 'failed' }));
  }

  private withFeed(job: (feed: CameraFeed) => Promise<void>): Promise<void> {
    return this.jobs.run(async () => {
      if (!this.feed) throw new CapstanError('no-device', 'The camera is not on. Choose one first.');
      await job(this.feed);
    });
  }

  private async reopen(): Promise<void> {
    const { id, name } = this.state;
    if (id === NO_DEVICE || id === '') return;
    await this.turnOff(this.state);
    await this.open({ ...choiceOf(id, this.devices), name });
  }

  private async open({ id, name }: Chosen): Promise<void> {
    const wasWaiting = this.state.status === 'waiting';
    if (!wasWaiting)
      this.show({ ...(this.state.id === id ? this.state : CAMERA_OFF), status: 'starting', id, name });
    try {
      await requireAccess('camera', id);
      const source = await openVideoSource(id);
      const { mode, source: settings } = this.mayUseRemembered(source.info)
        ? this.rememberedFor(source.info)
        : { mode: '', source: {} };
      const feed = (this.feed = await CameraFeed.open(source, {
        mode: readMode(mode),
        settings,
        anyMode: true,
      }));
      feed.on('mode', () => void this.jobs.run(() => this.describe(feed)).catch(() => undefined));
      feed.on('end', (error) => void this.jobs.run(() => this.ended(feed, error)).catch(() => undefined));
      this.host.onFeed(feed);
      await feed.start(this.host.parameters());
      await this.describe(feed);
    } catch (error) {
      // Just after plugging, a camera is often not ready, or not yet given to the user.
      const status = wasWaiting ? 'waiting' : 'failed';
      await this.turnOff({ ...CAMERA_OFF, status, id, name, problem: asCapstanError(error).message });
    }
  }

  private async ended(feed: CameraFeed, error: CapstanError | null): Promise<void> {
    if (feed !== this.feed || feed.running) return;
    if (error) {
      const status = error.kind === 'unplugged' || error.kind === 'stalled' ? 'waiting' : 'failed';
      return this.turnOff({
        ...CAMERA_OFF,
        status,
        id: this.state.id,
        name: this.state.name,
        problem: error.message,
      });
    }
    if (!this.host.isRecording()) await this.replay(feed);
  }

  private async replay(feed: CameraFeed): Promise<void> {
    await feed.stop();
    feed.source.transport?.cue(0, null);
    await feed.start(this.host.parameters());
  }

  private async describe(feed: CameraFeed): Promise<void> {
    const { source, mode } = feed;
    const [ranges, options] = [await source.modes(), await source.options()];
    const listed = listModes(ranges);
    const modes = listed.some((other) => formatMode(other) === formatMode(mode)) ? listed : [mode, ...listed];
    const hasTwinSettings =
      !this.mayUseRemembered(source.info) && source.info.stableKey in this.host.settings.values.cameras;
    if (!hasTwinSettings) this.settledTwin = source.info.id;
    const { fallbackReason, info } = source;
    this.show({
      status: 'on',
      id: info.id,
      name: info.name,
      problem: null,
      mode,
      modes,
      ranges,
      options,
      fallbackReason,
      hasTwinSettings,
      buffers: source.buffers().count,
    });
  }

  private async turnOff(state: CameraState): Promise<void> {
    const { feed } = this;
    this.feed = null;
    await feed?.close();
    this.show(state);
  }

  private mayUseRemembered({ id }: DeviceInfo): boolean {
    return this.settledTwin === id || !this.devices.find((device) => device.id === id)?.ambiguous;
  }

  private rememberedFor({ stableKey }: DeviceInfo): Remembered {
    return this.host.settings.values.cameras[stableKey] ?? { source: {} };
  }

  private remember({ source: { info } }: CameraFeed, changes: Partial<Remembered>): void {
    const { settings } = this.host;
    settings.change({
      cameras: { ...settings.values.cameras, [info.stableKey]: { ...this.rememberedFor(info), ...changes } },
    });
  }

  private show(state: CameraState): void {
    if (JSON.stringify(state) === JSON.stringify(this.state)) return;
    this.state = state;
    this.host.onState(state);
  }
}

export function readMode(remembered: string | undefined): ModeRequest {
  try {
    return remembered ? parseMode(remembered) : {};
  } catch {
    return {};
  }
}
