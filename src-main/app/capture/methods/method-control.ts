import { globalShortcut } from 'electron';
import type { CaptureContract, MethodState } from '@shared/capture/contract';
import { numberText, readNumber, RECORD_KEY } from '@shared/capture/methods';
import { CapstanError, messageOf } from '@shared/errors';
import { histogramOf } from '../../../recording/analysis/luma';
import { tapLuma } from '../../../recording/analysis/luma-tap';
import type { CameraFeed } from '../../../recording/feeds/camera-feed';
import type { MethodRequest } from '../../../recording/methods';
import { PreRecordBuffer } from '../../../recording/methods/pre-record';
import { monitorSound } from '../../../recording/methods/sound-monitor';
import type { Feeds } from '../../../recording/recording-plan';
import type { SettingsFile } from '../../../recording/settings-file';
import type { AppWindow } from '../../app-window';
import { OneAtATime } from '../one-at-a-time';
import { FilmControl } from './film-control';
import { Kept } from './kept';
import { backlogFieldOf, requestOf } from './method-request';
import { OtherCameras } from './other-cameras';
import { RecordingTray } from './recording-tray';

interface Host {
  settings: SettingsFile;
  feeds(): Feeds;
  isRecording(): boolean;
  recordOrStop(): void;
  raise(): void;
}

type Closable = { close(): unknown };

/** Keeps running what the chosen method needs beside the camera and the microphone, and no more. */
export class MethodControl {
  readonly film: FilmControl;
  readonly others: OtherCameras;
  private readonly backlog = new Kept<PreRecordBuffer>();
  private readonly tray = new Kept<RecordingTray>();
  private readonly recordKey = new Kept<Closable>();
  private readonly monitor = new Kept<Closable>();
  private readonly histogram = new Kept<Closable>();
  private readonly jobs = new OneAtATime();
  private recordings = 0;
  private closed = false;

  constructor(
    private readonly window: AppWindow<CaptureContract>,
    private readonly host: Host,
  ) {
    this.film = new FilmControl(window, host.settings);
    this.others = new OtherCameras(host.settings, () => window.state.parameters);
  }

  /** Called whenever the method, the devices or the recording may have changed. */
  follow(): Promise<void> {
    return this.jobs.run(async () => {
      if (this.closed) return;
      const { method, cameras, recording } = this.window.state;
      const { camera, microphone } = this.host.feeds();
      const [tape, unattended] = [method.name === 'tape', method.name === 'unattended'];
      if (!this.host.isRecording()) {
        await this.followBacklog();
        await this.others.follow(method.name === 'several', cameras, camera?.source.info.id);
      }
      const listen = async (): Promise<Closable> => ({ close: await monitorSound(microphone!) });
      await this.monitor.follow([microphone], tape && method.listen && microphone ? listen : null);
      const seen = tape && camera && this.window.isSeen;
      await this.histogram.follow([camera], seen ? () => this.showHistogram(camera) : null);
      await this.recordKey.follow([], unattended && method.recordKey ? () => this.takeRecordKey() : null);
      await this.tray.follow([], unattended ? () => new RecordingTray(this.host) : null);
      this.tray.thing?.show(recording?.phase);
      await this.film.follow(method.name === 'stop-motion');
      this.showState();
    });
  }

  /** What the method adds to the recording that is about to be prepared. */
  async request(): Promise<Partial<MethodRequest>> {
    await this.follow();
    const { method } = this.window.state;
    if (this.backlog.problem) throw new CapstanError('usage', this.backlog.problem);
    const request = {
      ...requestOf(method),
      backlog: this.backlog.thing ?? undefined,
      otherCameras: method.name === 'several' ? this.others.feeds() : undefined,
    };
    // A recording uses up its backlog, so the next needs a new one.
    this.recordings += 1;
    return request;
  }

  close(): Promise<unknown> {
    this.closed = true;
    const kept = [this.backlog, this.tray, this.recordKey, this.monitor, this.histogram];
    return this.jobs.run(() =>
      Promise.all([...kept.map((one) => one.release()), this.others.follow(false, [])]),
    );
  }

  private followBacklog(): Promise<void> {
    const { method } = this.window.state;
    const [feeds, field] = [this.host.feeds(), backlogFieldOf(method)];
    if (!field) return this.backlog.release();
    const needs = [feeds.camera, feeds.microphone, numberText(method, field), this.recordings];
    return this.backlog.follow(needs, () => new PreRecordBuffer(feeds, readNumber(method, field)!));
  }

  private showHistogram(camera: CameraFeed): Closable {
    const show = (luma: Uint8Array): void => this.window.emit('histogram', histogramOf(luma));
    return { close: tapLuma(camera, show, (error) => (this.histogram.problem = messageOf(error))) };
  }

  private takeRecordKey(): Closable {
    if (!globalShortcut.register(RECORD_KEY, () => this.host.recordOrStop()))
      throw new CapstanError(
        'busy',
        `${RECORD_KEY} is taken by another program, or this desktop grants no system-wide keys.`,
      );
    return { close: () => globalShortcut.unregister(RECORD_KEY) };
  }

  private showState(): void {
    const kept = [this.backlog, this.monitor, this.histogram, this.recordKey, this.tray];
    const methodState: MethodState = {
      backlog: this.backlog.thing?.state ?? null,
      others: this.others.state(),
      problem: kept.find(({ problem }) => problem)?.problem ?? null,
    };
    if (JSON.stringify(methodState) !== JSON.stringify(this.window.state.methodState))
      this.window.update({ methodState });
  }
}
