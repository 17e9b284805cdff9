import { EventEmitter, once } from 'node:events';
import type { DeviceControl, SourceSettings } from '@shared/media/devices';
import { type ModeRequest, parseMode } from '@shared/media/video-mode';
import { DEFAULT_PARAMETERS } from '@shared/parameters/parameters';
import { defaultCameraId, listCameras } from '../../../devices';
import { toScreenPicture } from '../../../pictures';
import { CameraFeed } from '../../../recording/feeds/camera-feed';
import { openVideoSource } from '../../../recording/feeds/open-source';
import { readCameraSettings, readSettings } from '../../../recording/settings-file';
import type { DeviceHost } from '../../device';
import { fail, failingAs } from '../../language/errors';
import type { Incoming } from './frame-buffer';
import { bitmapOfStored } from './pixels';

const FIRST_PICTURE_MS = 8000;
export const SOURCE_TYPES = ['generic', 'ntsc', 'pal', 'secam', 'svideo', 'rgb'] as const;
type SourceType = (typeof SOURCE_TYPES)[number];

export function isCameraId(name: string): boolean {
  return /^(test$|(file|v4l2|dshow|vfw|ffmpeg|mci):)/.test(name);
}

/** A device's camera, which is on only while something needs it. */
export class CameraInput extends EventEmitter<{ picture: [Incoming] }> {
  feed: CameraFeed | null = null;
  source: { type: SourceType; number: number } = { type: 'generic', number: 1 };
  private settings: SourceSettings = {};
  private pictures = 0;

  /** With no id it is the camera of the capture window. `usualMode` is taken where the camera has it. */
  constructor(
    private readonly host: DeviceHost,
    private id: string | null,
    private readonly usualMode?: ModeRequest,
  ) {
    super();
  }

  /** Sets it up without starting it. */
  async open(): Promise<CameraFeed> {
    if (this.feed) return this.feed;
    const feed = await failingAs('HARDWARE', this.openFeed());
    feed.on('frame', ({ data, damaged }) => {
      if (damaged) return;
      const { mode } = feed;
      this.emit('picture', {
        frame: this.pictures++,
        forScreen: (shown) => toScreenPicture(data, mode, shown),
        bitmap: () => bitmapOfStored(data, mode),
      });
    });
    feed.on('end', (error) => error && this.host.notice(error.message));
    if (this.source.type === 'generic')
      this.source.number = (await listCameras()).findIndex(({ id }) => id === this.id) + 1 || 1;
    return (this.feed = feed);
  }

  /** Resolves once a picture has come. */
  async start(): Promise<CameraFeed> {
    const feed = await this.open();
    if (feed.running) return feed;
    const first = once(this, 'picture', { signal: AbortSignal.timeout(FIRST_PICTURE_MS) }).then(
      () => true,
      () => false,
    );
    await failingAs('HARDWARE', feed.start(DEFAULT_PARAMETERS));
    if (!(await first))
      fail('HARDWARE', `${feed.source.info.name} sends no picture. Check its input and its cable.`);
    return feed;
  }

  /** The sources of a type, each as the camera and the settings that choose it. */
  async sourcesOf(type: SourceType): Promise<{ id: string; settings: SourceSettings }[]> {
    if (type === 'generic') return (await listCameras()).map(({ id }) => ({ id, settings: {} }));
    const { input, standard } = await (await this.open()).source.options();
    const pattern = new RegExp(type === 'svideo' ? 's.?video' : type, 'i');
    const inputs = input?.options ?? [];
    const id = this.id!;
    if (type === 'svideo' || type === 'rgb')
      return inputs
        .filter(({ name }) => pattern.test(name))
        .map((chosen) => ({ id, settings: { input: chosen.id } }));
    const norm = standard?.options.find(({ name }) => pattern.test(name))?.id;
    if (norm === undefined) return [];
    return (inputs.length > 0 ? inputs : [undefined]).map((chosen) => ({
      id,
      settings: { input: chosen?.id, standard: norm },
    }));
  }

  /** Checks that there is such a source, and returns what switches to it. */
  async choose(type: SourceType, number: number): Promise<() => Promise<void>> {
    const sources = await this.sourcesOf(type);
    if (sources.length === 0) fail('UNSUPPORTED_FUNCTION', `The camera has no ${type} input.`);
    const { id, settings } =
      sources[number - 1] ?? fail('OUTOFRANGE', `The ${type} sources are 1 to ${sources.length}.`);
    return async () => {
      const running = this.feed?.running;
      await this.close();
      [this.id, this.settings, this.source] = [id, settings, { type, number }];
      if (running) await this.start();
    };
  }

  /** The camera's own control for one of MCI's picture settings. */
  async control(setting: string): Promise<DeviceControl> {
    const wanted = { color: 'saturation', tint: 'hue' }[setting] ?? setting;
    const { controls } = await (await this.open()).source.options();
    return (
      controls.find(({ name, kind }) => kind === 'range' && name.toLowerCase() === wanted) ??
      fail('UNSUPPORTED_FUNCTION', `The camera has no ${wanted} control. Leave out "input".`)
    );
  }

  async setControl(id: string, value: number): Promise<void> {
    await (await this.open()).setControls({ [id]: value });
    this.settings.controls = { ...this.settings.controls, [id]: value };
  }

  async close(): Promise<void> {
    const { feed } = this;
    this.feed = null;
    await feed?.close();
  }

  private async openFeed(): Promise<CameraFeed> {
    const saved = await readSettings().catch(() => null);
    if (this.id === null) {
      const chosen = saved?.camera !== 'none' && saved?.camera?.stableKey;
      this.id =
        (await listCameras()).find(({ stableKey }) => stableKey === chosen)?.id ?? (await defaultCameraId());
      if (this.id === null) this.host.notice('No camera was found, so the test pattern stands in for one.');
    }
    const source = await openVideoSource((this.id ??= 'test'));
    const savedMode = saved?.cameras[source.info.stableKey]?.mode;
    return CameraFeed.open(source, {
      mode: this.usualMode ?? (savedMode ? parseMode(savedMode) : {}),
      settings: { ...(await readCameraSettings(source.info)), ...this.settings },
      anyMode: true,
    });
  }
}
