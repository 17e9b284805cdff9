import { writeFile } from 'node:fs/promises';
import { basename } from 'node:path';
import { dialog, powerSaveBlocker } from 'electron';
import { CapstanError } from '@shared/errors';
import type { Size } from '@shared/media/picture-format';
import type { ScreenPicture } from '@shared/media/screen-picture';
import type { SoundFormat } from '@shared/media/sound-format';
import { uprightSize } from '@shared/player/clip-info';
import { type PlayerContract, WAVEFORM_COLUMNS } from '@shared/player/player-contract';
import type { PlayRange, Transport } from '@shared/player/player-status';
import { PLACE_EXAMPLES, parsePlace } from '@shared/player/timecode';
import { openSpeaker } from '../../devices';
import type { SoundOutput } from '../../devices/sound-output';
import { type StillFormat, stillFormatOf } from '../../pictures';
import type { Clip } from '../../playback/clip';
import { Player } from '../../playback/player';
import { pictureAt, stillAt } from '../../playback/screen-pictures';
import { waveformPeaks } from '../../playback/waveform';
import { nowUs } from '../../system/clock';
import { logError } from '../../system/log';
import { writeWholeFile } from '../../system/pending-file';
import type { AppWindow } from '../app-window';
import { copyPng } from '../clipboard-image';
import { ExportJob, suggestedPath } from './export-job';
import { WebAudioOutput } from './web-audio-output';

const STATUS_EVERY_MS = 100;
const WAVEFORM_EVERY_US = 400_000;
/** In a longer clip a thumbnail shows the key frame before its time, which costs one picture to decode. */
const EXACT_THUMBNAILS_UP_TO_US = 60e6;

/** An open clip in a player window. */
export class PlayerSession {
  readonly player: Player;
  readonly exports: ExportJob;
  webAudio: WebAudioOutput | null = null;
  private playing: { ticker: NodeJS.Timeout; awake: number } | null = null;
  /** Pictures that were on time, but that the window was too slow to take. */
  private skippedByWindow = 0;
  private drawingWaveform = new AbortController();
  private readonly closing = new AbortController();
  private readonly toldProblems = new Set<string>();

  constructor(
    private readonly window: AppWindow<PlayerContract>,
    readonly clip: Clip,
  ) {
    this.exports = new ExportJob(window, clip);
    this.player = new Player(clip, {
      openOutput: (format) => this.openOutput(format),
      show: (picture, frame) => this.offer(picture, frame),
      onChange: () => this.publish(),
      onTrouble: (message) => window.notify('warning', message),
    });
    this.player.mix = window.state.mix;
    this.publish();
    // The canvas tells its size when it is first given something to draw.
    if (clip.video) this.offer(null, 0);
    void this.drawWaveform();
  }

  fitView(shown: Size | null = this.window.pictures.shown): void {
    if (!this.clip.video || !shown) return;
    const whole = uprightSize(this.clip.video.info);
    // In steps, so that dragging the window's edge does not restart the decoder at every pixel.
    const scale = Math.min(
      1,
      Math.ceil(16 * Math.max(shown.width / whole.width, shown.height / whole.height)) / 16,
    );
    const size = { width: Math.ceil(whole.width * scale), height: Math.ceil(whole.height * scale) };
    this.player.setView({ size, deinterlace: this.window.state.switches.deinterlace });
  }

  setTransport(changes: Partial<Transport>): void {
    const { track } = this.player.status();
    this.player.setTransport(changes);
    this.setMarks(this.window.state.marks);
    if (this.player.status().track !== track) void this.drawWaveform();
  }

  /** The out mark takes in the frame that is showing. */
  mark(which: 'in' | 'out' | 'clear'): void {
    if (which === 'clear') return this.setMarks({ fromUs: null, toUs: null });
    const { timeUs, frame } = this.player.status();
    const { fromUs, toUs } = this.window.state.marks;
    const atUs =
      frame === null ? timeUs : this.clip.video!.timeline.timeOf(which === 'in' ? frame : frame + 1);
    if (which === 'in') this.setMarks({ fromUs: atUs, toUs: toUs !== null && toUs > atUs ? toUs : null });
    else if (atUs > 0)
      this.setMarks({ fromUs: fromUs !== null && fromUs < atUs ? fromUs : null, toUs: atUs });
  }

  async goTo(text: string): Promise<void> {
    await this.clip.measured;
    const { video, durationUs } = this.clip.info();
    const place = parsePlace(text, video?.rate ?? null);
    if (!place)
      throw new CapstanError(
        'usage',
        video ? `Type ${PLACE_EXAMPLES}.` : 'Type seconds (12.5) or a clock time (1:02:03.5).',
      );
    if ('frame' in place ? place.frame >= video!.frames : place.timeUs > (durationUs ?? Infinity))
      throw new CapstanError(
        'usage',
        `That is past the end of the clip${video ? `, whose last frame is ${video.frames - 1}` : ''}.`,
      );
    await ('frame' in place ? this.player.seekFrame(place.frame) : this.player.seek(place.timeUs));
  }

  async thumbnail(timeUs: number, height: number): Promise<ScreenPicture | null> {
    const { video } = this.clip;
    if (!video) return null;
    await this.clip.measured;
    const atUs =
      (this.clip.info().durationUs ?? 0) > EXACT_THUMBNAILS_UP_TO_US ? video.keyTimeUs(timeUs) : timeUs;
    const whole = uprightSize(video.info);
    const view = {
      size: { width: Math.ceil((height * whole.width) / whole.height), height },
      deinterlace: false,
    };
    // What is wrong with the pictures is said when they are played.
    return (await pictureAt(video, atUs, view, this.closing.signal).catch(() => null))?.picture ?? null;
  }

  async saveFrame(): Promise<void> {
    this.player.pause();
    const { canceled, filePath } = await dialog.showSaveDialog(this.window.browser, {
      title: 'Save Frame',
      defaultPath: suggestedPath(this.clip.info().location, ` frame ${this.player.status().frame}.png`),
      filters: [{ name: 'PNG, JPEG or BMP image', extensions: ['png', 'jpg', 'jpeg', 'bmp'] }],
      properties: ['showOverwriteConfirmation', 'createDirectory'],
    });
    if (canceled || !filePath) return;
    const kind = stillFormatOf(filePath);
    const path = kind ? filePath : `${filePath}.png`;
    const image = await this.still(kind ?? 'png');
    await writeWholeFile(path, kind !== null, (temporaryPath) => writeFile(temporaryPath, image));
    this.window.notify('info', `Saved ${basename(path)}.`);
  }

  async copyFrame(): Promise<void> {
    await copyPng(await this.still('png'));
    this.window.notify('info', 'The frame is on the clipboard.');
  }

  async close(): Promise<void> {
    this.closing.abort();
    this.drawingWaveform.abort();
    this.setPlaying(false);
    await Promise.all([this.player.close(), this.exports.cancel()]);
    await this.clip.close();
  }

  private still(kind: StillFormat): Promise<Uint8Array> {
    if (!this.clip.video) throw new CapstanError('failed', 'The clip has no picture.');
    return stillAt(this.clip.video, this.player.positionUs(), kind, this.window.state.switches.deinterlace);
  }

  /** A loop runs from mark to mark. Otherwise the marks are only for export. */
  private setMarks(marks: PlayRange): void {
    this.window.update({ marks });
    this.player.setRange(this.player.status().loop ? marks : { fromUs: null, toUs: null });
  }

  private offer(picture: ScreenPicture | null, frame: number): void {
    this.window.pictures.offer((shown) => {
      this.fitView(shown);
      return picture;
    }, frame);
  }

  private async openOutput(format: SoundFormat): Promise<SoundOutput> {
    const { window } = this;
    const speaker = await openSpeaker(window.state.speakerId, format).catch(() => {
      window.notify('warning', 'The chosen loudspeaker is not there, so the default one plays.');
      return openSpeaker(null, format);
    });
    return speaker ?? (this.webAudio = new WebAudioOutput(format, (sound) => window.emit('sound', sound)));
  }

  private publish(): void {
    if (this.closing.signal.aborted) return;
    const { window } = this;
    const clip = this.clip.info();
    window.update({ clip });
    this.setPlaying(this.publishStatus());
    for (const problem of clip.problems) {
      if (!this.toldProblems.has(problem)) window.notify('warning', problem);
      this.toldProblems.add(problem);
    }
  }

  /** True while playing. */
  private publishStatus(): boolean {
    const status = this.player.status();
    this.window.update({ status: { ...status, skippedFrames: status.skippedFrames + this.skippedByWindow } });
    return status.playing;
  }

  private setPlaying(playing: boolean): void {
    if (playing === (this.playing !== null)) return;
    if (this.playing) {
      clearInterval(this.playing.ticker);
      powerSaveBlocker.stop(this.playing.awake);
      this.playing = null;
      return;
    }
    const { pictures, browser } = this.window;
    let counted = pictures.skipped;
    const tick = (): void => {
      if (!browser.isDestroyed() && !browser.isMinimized())
        this.skippedByWindow += pictures.skipped - counted;
      counted = pictures.skipped;
      if (this.clip.info().problems.length > this.toldProblems.size) this.publish();
      else this.publishStatus();
    };
    const awake = powerSaveBlocker.start(
      this.clip.video ? 'prevent-display-sleep' : 'prevent-app-suspension',
    );
    this.playing = { ticker: setInterval(tick, STATUS_EVERY_MS), awake };
  }

  private async drawWaveform(): Promise<void> {
    this.drawingWaveform.abort();
    const { signal } = (this.drawingWaveform = new AbortController());
    const track = this.clip.sounds[this.player.status().track];
    const waveform: number[] = [];
    let toldUs = nowUs();
    try {
      if (!track || !(await this.clip.measured)) return;
      for await (const peak of waveformPeaks(
        track,
        this.clip.info().durationUs ?? 0,
        WAVEFORM_COLUMNS,
        signal,
      )) {
        if (signal.aborted) return;
        if (waveform.push(peak) < WAVEFORM_COLUMNS && nowUs() - toldUs < WAVEFORM_EVERY_US) continue;
        toldUs = nowUs();
        this.window.update({ waveform: [...waveform] });
      }
    } catch (error) {
      if (!(error instanceof CapstanError)) logError('drawing a waveform', error);
    }
  }
}
