import { basename } from 'node:path';
import { framesPerSecond } from '@shared/media/frame-rate';
import { displaySize } from '@shared/player/clip-info';
import { formatTimecode } from '@shared/player/timecode';
import type { Clip, VideoTrack } from '../../../playback/clip';
import { nowUs } from '../../../system/clock';
import type { DeviceHost, Opening } from '../../device';
import { fail } from '../../language/errors';
import {
  counting,
  HMS,
  MILLISECONDS,
  msf,
  smpteFormats,
  type TimeFormat,
  type TimeFormatName,
  type TimeFormats,
  unpack,
} from '../../language/time-formats';
import type { Operation } from '../../operation';
import { framesOf, lengthInFramesUs, openMedia } from '../common/clip-media';
import { MediaDevice } from '../common/media-device';
import { SoundControls } from '../common/sound-controls';
import { type Run, Transport } from '../common/transport';
import { clipPicture, fitView } from '../picture/clip-picture';
import { Display } from '../picture/display';

export const SCAN_SPEED = 8;
/** Each step of `set tracking` changes the speed by this share. */
const TRACKING_STEP = 0.001;

/** A tape or disc player, with a clip in it and a window as its monitor. */
export class DeckDevice extends MediaDevice {
  timeFormat: TimeFormatName = 'frames';
  readonly sound = new SoundControls();
  readonly display: Display;
  readonly video: VideoTrack;
  readonly media: Transport;
  /** A parked disc spins up by itself when it is played. */
  state: 'ready' | 'off' | 'parked' = 'ready';
  ejected = false;
  /** 1 is normal. */
  speed = 1;
  /** Of the last `play`, which may have asked for another. */
  runSpeed = 1;
  tracking = 0;
  scanning = false;
  /** What `cue` has prepared for the next `play`. */
  cued: Run | null = null;
  marksUs: number[] = [];
  readonly counter = { format: 'hms' as TimeFormatName, zeroUs: 0 };
  readonly index = { on: false, shows: 'timecode' };
  timeMode = 'detect';
  /** The time at which the deck's clock read zero. */
  clockZeroUs = nowUs();
  statedLengthUs: number | null = null;
  readonly roll = { preroll: 0, postroll: 0 };
  pauseTimeoutMs = 0;
  private pauseTimer: NodeJS.Timeout | undefined;

  private constructor(
    host: DeviceHost,
    clip: Clip,
    private readonly kind: string,
  ) {
    super();
    this.video = clip.video!;
    this.media = new Transport(clip, {
      notice: (message) => host.notice(message),
      mix: () => ({ ...this.sound.mix(), muted: this.scanning }),
      show: (picture, frame) => {
        if (this.ejected || this.state !== 'ready') return;
        this.display.present(clipPicture(this.media, picture, frame));
        this.showIndex(frame);
      },
    });
    this.display = new Display(host, displaySize(this.video.info), {
      title: basename(clip.info().location),
      framed: true,
      onNeedsChanged: () => fitView(this.media, this.display),
    });
  }

  static async open({ element, typeName, args, host }: Opening): Promise<DeckDevice> {
    if (element === null)
      fail(
        'CANNOT_LOAD_DRIVER',
        `A real deck works only on Windows, through the addon. Open a clip with "type ${typeName}".`,
      );
    const clip = await openMedia(element, args.folder, host);
    if (clip.video && !clip.info().live) return new DeckDevice(host, clip, typeName);
    await clip.close();
    return fail('INVALID_FILE', 'A deck needs a clip with pictures and a length.');
  }

  get transport(): Transport {
    if (this.state === 'off') fail('DEVICE_NOT_READY', 'The power is off. Send "set … power on".');
    return this.ejected
      ? fail('DEVICE_NOT_READY', 'The door is open. Send "set … door closed".')
      : this.media;
  }

  get operation(): Operation | null {
    return this.media.operation;
  }

  get rate(): number {
    return framesPerSecond(this.video.info.rate);
  }

  override get lengthUs(): number {
    return lengthInFramesUs(this.media.clip, this.transport.lengthUs);
  }

  override get positionUs(): number {
    return Math.min(super.positionUs, this.lengthUs);
  }

  mode(): string {
    if (this.state === 'off') return 'not ready';
    return this.ejected ? 'open' : this.state === 'parked' ? 'parked' : this.media.mode;
  }

  timeFormats(): TimeFormats {
    const common = { frames: framesOf(this.media.clip), milliseconds: MILLISECONDS, hms: HMS };
    // The clip is the only track.
    const track: TimeFormat = { read: (value) => (value === 1 ? 0 : -1e6), write: () => '1' };
    if (this.kind === 'videodisc') return { ...common, track };
    const minutes = msf(this.rate);
    const tmsf: TimeFormat = {
      read: (value) =>
        track.read(unpack(value, 99, 99, 59, 255)[0]!) || minutes.read(Math.floor(value / 256)),
      write: (timeUs) => `01:${minutes.write(timeUs)}`,
    };
    return { ...common, msf: minutes, tmsf, ...smpteFormats(this.rate) };
  }

  override writePosition(timeUs: number): string {
    return this.timeMode === 'counter'
      ? this.writeCounted(timeUs, this.timeFormat)
      : super.writePosition(timeUs);
  }

  override writeLength(timeUs: number): string {
    return this.timeFormat === 'tmsf' ? this.timeFormats().msf!.write(timeUs) : super.writeLength(timeUs);
  }

  /** A place as the counter has it, which is negative before its zero. */
  writeCounted(timeUs: number, name: TimeFormatName): string {
    const countedUs = timeUs - this.counter.zeroUs;
    return `${countedUs < -1 ? '-' : ''}${this.counterFormat(name).write(Math.abs(countedUs))}`;
  }

  counterFormat(name: TimeFormatName): TimeFormat {
    return name === 'frames' ? counting(this.rate) : this.timeFormats()[name]!;
  }

  async play(run: Run, fromUs: number | undefined, speed: number, scanning = false): Promise<Operation> {
    const { transport } = this;
    await transport.prepare();
    await this.wake();
    [this.runSpeed, this.scanning, this.cued] = [speed, scanning, null];
    this.applySpeed();
    return transport.play({ ...run, holds: run.toUs !== null }, fromUs);
  }

  applySpeed(): void {
    this.media.setSpeed(
      Math.max(0.1, Math.min(SCAN_SPEED, this.runSpeed * (1 + this.tracking * TRACKING_STEP))),
    );
  }

  /** Winds to a place, and shows its picture as a still. */
  async still(timeUs: number): Promise<void> {
    await this.wake();
    await this.transport.seek(timeUs);
    this.pause();
  }

  pause(): void {
    this.transport.pause();
    clearTimeout(this.pauseTimer);
    if (this.pauseTimeoutMs === 0) return;
    const stop = (): void => void (this.media.mode === 'paused' && this.media.stop());
    this.pauseTimer = setTimeout(stop, this.pauseTimeoutMs);
  }

  /** Stops, and leaves the monitor empty. */
  shutDown(): void {
    this.media.stop();
    this.display.present(null);
  }

  showIndex(frame = this.display.buffer.incoming?.frame ?? 0): void {
    const shown: Record<string, () => string> = {
      timecode: () => formatTimecode(frame, this.video.info.rate),
      counter: () => this.writeCounted(this.video.timeline.timeOf(frame), this.counter.format),
      date: () => new Date().toLocaleDateString(),
      time: () => new Date().toLocaleTimeString(),
    };
    this.display.setCaption(this.index.on ? shown[this.index.shows]!() : '');
  }

  async close(): Promise<void> {
    clearTimeout(this.pauseTimer);
    await this.display.close();
    await this.media.close();
  }

  protected override readPosition(value: number): number {
    if (this.timeMode !== 'counter') return super.readPosition(value);
    return this.counterFormat(this.timeFormat).read(value) + this.counter.zeroUs;
  }

  private async wake(): Promise<void> {
    this.state = 'ready';
    if (this.display.place.showing === 'hidden') await this.display.show('normal', false);
  }
}
