import { basename } from 'node:path';
import { framesPerSecond } from '@shared/media/frame-rate';
import { displaySize } from '@shared/player/clip-info';
import type { Clip } from '../../../playback/clip';
import { openJoined } from '../../../playback/split-recording';
import { nowUs } from '../../../system/clock';
import type { DeviceHost, Opening } from '../../device';
import { existingFile } from '../../file-names';
import type { Arguments } from '../../language/arguments';
import { fail, within } from '../../language/errors';
import { counting, MILLISECONDS, type TimeFormatName, type TimeFormats } from '../../language/time-formats';
import { Operation } from '../../operation';
import { framesOf, lengthInFramesUs, openMedia } from '../common/clip-media';
import type { Fade } from '../common/level';
import { MediaDevice } from '../common/media-device';
import { SoundControls } from '../common/sound-controls';
import { Transport } from '../common/transport';
import { Workspace } from '../common/workspace';
import { CameraInput, isCameraId } from '../picture/camera-input';
import { clipPicture, fitView } from '../picture/clip-picture';
import { Display } from '../picture/display';
import type { PictureDevice } from '../picture/picture-device';
import { StillSettings } from '../picture/stills';
import { isFramed } from '../picture/window-commands';
import { VideoTakes } from './video-takes';

const EMPTY_SIZE = { width: 320, height: 240 };
const USUAL_RATE = 30;

/** A clip in a window, or a recording from the camera. */
export class VideoDevice extends MediaDevice implements PictureDevice {
  timeFormat: TimeFormatName = 'frames';
  /** Null until something is loaded or recorded. */
  media: Transport | null = null;
  /** The file or address that was loaded, or where the recording was saved. */
  location: string | null = null;
  readonly sound = new SoundControls();
  readonly stills = new StillSettings();
  readonly camera: CameraInput;
  readonly takes: VideoTakes;
  speed = 1000;
  seekExactly = true;
  fileFormat: 'avi' | 'mp4' = 'avi';
  /** Null while the file is shown; else the method by which the camera is. */
  monitoring: string | null = null;
  /** After `cue noshow`, the picture stays as it is. */
  withholding = false;
  private readonly window: Display;

  private constructor(
    readonly host: DeviceHost,
    { alias, args, element }: Opening,
    cameraId: string | null,
  ) {
    super();
    this.camera = new CameraInput(host, cameraId);
    this.takes = new VideoTakes(host, new Workspace(alias), this.camera);
    this.window = new Display(host, EMPTY_SIZE, {
      title: element === null ? alias : basename(element.replaceAll('\\', '/')),
      framed: isFramed(args),
      onNeedsChanged: () => this.fitView(),
      onDismissed: () => this.media?.stop(),
    });
    this.camera.on('picture', (incoming) => this.monitoring !== null && this.window.present(incoming));
  }

  /** The element is a clip, or the id of the camera to record from. */
  static async open(opening: Opening): Promise<VideoDevice> {
    const { element, args, host } = opening;
    const camera = element !== null && isCameraId(element);
    const id = element?.startsWith('file:')
      ? `file:${existingFile(element.slice('file:'.length), args.folder)}`
      : element;
    const device = new VideoDevice(host, opening, camera ? id : null);
    try {
      if (element !== null && !camera) await device.load(await openMedia(element, args.folder, host));
    } catch (error) {
      await device.close(false);
      throw error;
    }
    return device;
  }

  get transport(): Transport {
    if (this.takes.recording) fail('NONAPPLICABLE_FUNCTION', 'The device is recording. Stop it first.');
    return (
      this.media ??
      fail('NONAPPLICABLE_FUNCTION', 'Nothing has been loaded or recorded. Use "load" or "record".')
    );
  }

  get hasPicture(): boolean {
    return !this.media || this.media.clip.video !== null || this.monitoring !== null;
  }

  get display(): Display {
    return this.hasPicture ? this.window : fail('NO_WINDOW');
  }

  /** A file that was loaded is only played. */
  get canRecord(): boolean {
    return !this.media || this.takes.files.length > 0;
  }

  get operation(): Operation | null {
    return this.takes.recording?.operation ?? this.media?.operation ?? null;
  }

  override get positionUs(): number {
    const { recording } = this.takes;
    return recording
      ? recording.fromUs + recording.recordedUs
      : Math.min(this.media?.positionUs ?? 0, this.lengthUs);
  }

  override get lengthUs(): number {
    if (this.takes.recording) return this.positionUs;
    if (!this.media) return 0;
    return this.timeFormat === 'frames'
      ? lengthInFramesUs(this.media.clip, this.media.lengthUs)
      : this.media.lengthUs;
  }

  mode(): string {
    return this.takes.recording?.mode ?? this.media?.mode ?? 'stopped';
  }

  timeFormats(): TimeFormats {
    const { media, camera } = this;
    if (media)
      return { ...(media.clip.video && { frames: framesOf(media.clip) }), milliseconds: MILLISECONDS };
    const rate = camera.feed ? framesPerSecond(camera.feed.mode.rate) : USUAL_RATE;
    return { frames: counting(rate), milliseconds: MILLISECONDS };
  }

  fade(args: Arguments): Fade | null {
    const over = args.number('over');
    if (over === undefined) return null;
    if (args.has('clocktime'))
      return { durationUs: within(over, 0, 2 ** 32, '"over"') * 1000, clockUs: nowUs };
    const clockUs = (): number => (this.media?.playedUs ?? 0) + (this.takes.recording?.recordedUs ?? 0);
    return { durationUs: this.duration(over), clockUs };
  }

  async settled(): Promise<void> {
    const { media } = this;
    if (this.monitoring !== null || this.withholding) return;
    if (!media) fail('NONAPPLICABLE_FUNCTION', 'There is no picture yet. Use "load", or "monitor input".');
    if (media.mode !== 'playing' && !media.clip.info().live) await media.player.seek(media.positionUs);
  }

  /** Takes over the clip, in place of whatever was there. */
  async load(clip: Clip): Promise<void> {
    await this.takes.stop();
    await this.use(clip);
    await this.takes.discard(false);
    this.location = clip.info().location;
  }

  async monitor(method: string | null): Promise<void> {
    if (method === null) {
      this.monitoring = null;
      await this.releaseCamera();
      return this.showFile();
    }
    const { width, height } = (await this.camera.open()).mode;
    this.window.resize({ width, height });
    this.monitoring = method;
    await this.camera.start();
    await this.reveal();
  }

  /** Playing shows a hidden window. */
  async reveal(): Promise<void> {
    this.withholding = false;
    if (!this.hasPicture) return;
    await (this.window.place.showing === 'hidden' ? this.window.show('normal') : this.window.changed());
  }

  async record(toUs: number): Promise<Operation> {
    if (this.takes.recording?.goesOnTo(toUs)) return this.takes.recording.goOn();
    await this.takes.recording?.stop();
    this.media?.stop();
    const fromUs = this.lengthUs;
    if (toUs <= fromUs) return Operation.done();
    const onTaken = async (): Promise<void> => {
      await this.releaseCamera();
      if (this.takes.files.length === 0) return;
      await this.use(await openJoined(this.takes.files));
      await this.media!.seek(this.media!.lengthUs);
    };
    return (await this.takes.record(fromUs, toUs, onTaken)).operation;
  }

  async stop(): Promise<void> {
    await this.takes.stop();
    await this.releaseCamera();
    this.media?.stop();
  }

  async close(keep: boolean): Promise<void> {
    this.monitoring = null;
    await this.stop();
    await this.window.close();
    await this.media?.close();
    await this.takes.discard(keep);
  }

  private async releaseCamera(): Promise<void> {
    if (this.monitoring === null) await this.camera.close();
  }

  private async use(clip: Clip): Promise<void> {
    const before = this.media;
    const media: Transport = new Transport(clip, {
      notice: (message) => this.host.notice(message),
      mix: (aheadUs) => this.sound.mix(aheadUs),
      show: (picture, frame) => {
        if (this.monitoring === null && !this.withholding)
          this.window.present(clipPicture(media, picture, frame));
      },
      onRest: () => {
        if (this.window.place.showing === 'fullscreen') this.window.show('normal').catch(() => undefined);
      },
    });
    this.media = media;
    await before?.close();
    if (!clip.video) this.timeFormat = 'milliseconds';
    if (clip.info().live || (this.speed === 0 && !clip.video)) this.speed = 1000;
    media.setSpeed(this.speed / 1000);
    if (this.monitoring === null) await this.showFile();
  }

  private async showFile(): Promise<void> {
    const video = this.media?.clip.video;
    this.window.present(null);
    if (video) this.window.resize(displaySize(video.info));
    if (!this.hasPicture) return this.window.show('hidden');
    await this.window.changed();
    if (video) await this.settled();
  }

  private fitView(): void {
    if (this.media?.clip.video && this.monitoring === null) fitView(this.media, this.window);
  }
}
