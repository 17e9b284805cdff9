import { dialog } from 'electron';
import { type CaptureContract, captureCommands } from '@shared/capture/contract';
import type { Report } from '@shared/recording/report';
import { ownMicrophoneId } from '../../recording/feeds/open-source';
import { recoverInterruptedRecordings } from '../../recording/files/recovery';
import type { Feeds } from '../../recording/recording-plan';
import { SettingsFile } from '../../recording/settings-file';
import { logError } from '../../system/log';
import { AppWindow } from '../app-window';
import { StreamControls } from '../stream/stream-controls';
import { CameraControl } from './camera-control';
import { captureActions } from './capture-actions';
import { showCaptureMenu } from './capture-menu';
import type { CaptureParts } from './capture-parts';
import { watchDevices } from './device-watch';
import { initialState } from './initial-state';
import { LiveView } from './live-view';
import { MethodControl } from './methods/method-control';
import { MicrophoneControl } from './microphone-control';
import { OneAtATime } from './one-at-a-time';
import { RecordingControl } from './recording-control';
import { RecentClips } from './recordings-folder';

let current: Promise<CaptureWindow> | null = null;
let closed: Promise<void> = Promise.resolve();

/** There is one capture window. Asked for again, it comes to the front. */
export async function openCaptureWindow(): Promise<void> {
  if (current) return (await current).raise();
  const early: string[] = [];
  let warn = (text: string): unknown => early.push(text);
  current = closed
    .then(() => SettingsFile.load((text) => warn(text)))
    .then((settings) => new CaptureWindow(settings));
  const { window } = await current;
  warn = (text) => window.notify('warning', text);
  early.forEach(warn);
}

/** Ends any recording in order, and closes the window without a question. */
export async function closeCapture(): Promise<void> {
  await (await current)?.stopAndClose();
  await closed;
}

/** Resolves once a capture window that was closed has let go of its devices and saved its settings. */
export function captureClosed(): Promise<void> {
  return closed;
}

class CaptureWindow implements CaptureParts {
  readonly window: AppWindow<CaptureContract>;
  private readonly actions = captureActions(this);
  readonly camera: CameraControl;
  readonly microphone: MicrophoneControl;
  readonly recording: RecordingControl;
  private readonly live: LiveView;
  readonly streams: StreamControls;
  readonly methods: MethodControl;
  readonly recent = new RecentClips();
  private readonly looks = new OneAtATime();
  private asking = false;

  constructor(readonly settings: SettingsFile) {
    const state = initialState(settings.values);
    const window = (this.window = new AppWindow({
      page: 'capture',
      title: 'Capstan',
      width: 1040,
      height: 800,
      state,
      commands: captureCommands,
      handlers: this.actions,
    }));
    const host = {
      settings,
      parameters: () => window.state.parameters,
      isRecording: () => this.recording.active,
    };
    this.live = new LiveView(window, () => this.feeds);
    this.recording = new RecordingControl(
      window,
      () => {
        this.showChrome();
        void this.methods.follow();
      },
      (report) => this.afterRecording(report),
    );
    this.microphone = new MicrophoneControl({
      ...host,
      camerasOwn: () => ownMicrophoneId(this.camera.feed?.source),
      onState: (microphone) => {
        window.update({ microphone });
        this.live.wake();
      },
    });
    this.camera = new CameraControl({
      ...host,
      onFeed: (feed) => this.live.show(feed),
      onState: (camera) => {
        const statusChanged = camera.status !== window.state.camera.status;
        window.update({ camera });
        if (camera.status !== 'on') window.pictures.clear();
        if (statusChanged) this.showChrome();
      },
    });
    this.streams = new StreamControls({
      ...host,
      window,
      feeds: () => this.feeds,
      useDevices: (camera, microphone) =>
        Promise.all([this.microphone.useForNow(microphone), this.camera.useForNow(camera)]),
      onChange: () => this.showChrome(),
    });
    this.methods = new MethodControl(window, {
      ...host,
      feeds: () => this.feeds,
      recordOrStop: () => window.attempt(this.recording.active ? this.actions.stop : this.actions.record),
      raise: () => this.raise(),
    });
    window.browser.on('focus', () => void this.lookAtFolder());
    window.browser.on('close', (event) => {
      if (!this.recording.active) return;
      event.preventDefault();
      void this.askBeforeClosing();
    });
    window.browser.on('closed', () => {
      current = null;
      closed = this.release();
    });
    this.showChrome();
    watchDevices(this);
    window.attempt(async () => {
      for (const message of await recoverInterruptedRecordings()) window.notify('warning', message);
      await this.lookAtFolder();
    });
  }

  raise(): void {
    const { browser } = this.window;
    if (browser.isMinimized()) browser.restore();
    browser.focus();
  }

  async stopAndClose(): Promise<void> {
    await this.recording.stop();
    if (!this.window.browser.isDestroyed()) this.window.browser.destroy();
  }

  get feeds(): Feeds {
    const { feed } = this.microphone;
    return { camera: this.camera.feed, microphone: feed?.running ? feed : null };
  }

  private async afterRecording(report: Report | null): Promise<void> {
    const lostDevice = report?.stopReason === 'unplugged' || report?.stopReason === 'stalled';
    const lostCamera = lostDevice && report.video.backend !== 'none' && !report.cameras;
    await Promise.all([this.lookAtFolder(), this.camera.afterRecording(lostCamera)]).catch((error: unknown) =>
      logError('ending a recording', error),
    );
    this.window.update({ cutShort: lostCamera });
  }

  /** The menu and the title, which say what is going on even when the page cannot. */
  showChrome(): void {
    const { browser, state } = this.window;
    if (browser.isDestroyed()) return;
    const doing =
      { recording: '● Recording', paused: 'Paused', waiting: 'Waiting to record' }[
        state.recording?.phase as string
      ] ??
      (state.sharing && 'Sharing') ??
      (state.receiving && 'Receiving') ??
      (state.camera.status === 'on' ? 'Camera on' : null);
    browser.setTitle(doing ? `${doing} – Capstan` : 'Capstan');
    showCaptureMenu(this.window, this.actions);
  }

  lookAtFolder(): Promise<void> {
    return this.looks.run(async () => {
      const { folder, recording } = this.window.state;
      const open = recording ? (recording.cameras ?? [recording]).map(({ path }) => path) : [];
      const recent = await this.recent.look(folder, open);
      if (recent) this.window.update({ recent });
    });
  }

  private async askBeforeClosing(): Promise<void> {
    if (this.asking) return;
    this.asking = true;
    const { response } = await dialog.showMessageBox(this.window.browser, {
      type: 'question',
      title: 'Capstan',
      message: 'Stop recording and close?',
      detail: 'What has been recorded is kept.',
      buttons: ['Stop and close', 'Keep recording'],
      defaultId: 1,
      cancelId: 1,
    });
    this.asking = false;
    if (response === 0) await this.stopAndClose();
  }

  private async release(): Promise<void> {
    this.live.close();
    await this.recording.stop();
    await this.streams.close();
    await this.methods.close();
    await Promise.allSettled([this.camera.close(), this.microphone.close(), this.settings.saved()]);
  }
}
