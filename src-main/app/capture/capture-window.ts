import { mkdir } from 'node:fs/promises';
import { dialog, shell } from 'electron';
import { type CaptureContract, captureCommands, type CaptureState } from '@shared/capture/contract';
import { CapstanError } from '@shared/errors';
import { type CaptureParameters, findConflict, type ParameterName } from '@shared/parameters/parameters';
import type { Report } from '@shared/recording/report';
import { listCameras, listMicrophones } from '../../devices';
import { readReport } from '../../formats/report-slot';
import { ownMicrophoneId } from '../../recording/feeds/open-source';
import { recoverInterruptedRecordings } from '../../recording/files/recovery';
import type { Feeds } from '../../recording/recording-plan';
import { SettingsFile } from '../../recording/settings-file';
import { logError } from '../../system/log';
import { AppWindow } from '../app-window';
import { openPlayer } from '../player/player-window';
import { StreamControls } from '../stream/stream-controls';
import { CameraControl } from './camera-control';
import {
  askForClip,
  askForFolder,
  askForPreset,
  askToSavePreset,
  copySnapshot,
  saveSnapshot,
} from './capture-files';
import { type MenuActions, showCaptureMenu } from './capture-menu';
import { initialState, parametersOf } from './initial-state';
import { LiveView } from './live-view';
import { MethodControl } from './methods/method-control';
import { MicrophoneControl } from './microphone-control';
import { OneAtATime } from './one-at-a-time';
import { RecordingControl } from './recording-control';
import { RecentClips } from './recordings-folder';

const DEVICE_POLL_MS = { usual: 1000, idle: 2500 };
const WHILE_RECORDING = 'That cannot be changed while recording. Stop first.';
const MICROPHONE_PARAMETERS: ParameterName[] = [
  'fCaptureAudio',
  'sampleRate',
  'channels',
  'bitsPerSample',
  'wNumAudioRequested',
  'dwAudioBufferSize',
];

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

class CaptureWindow {
  readonly window: AppWindow<CaptureContract>;
  private readonly actions = this.createActions();
  private readonly camera: CameraControl;
  private readonly microphone: MicrophoneControl;
  private readonly recording: RecordingControl;
  private readonly live: LiveView;
  private readonly streams: StreamControls;
  private readonly methods: MethodControl;
  private readonly recent = new RecentClips();
  private readonly looks = new OneAtATime();
  private pollTimer: NodeJS.Timeout | undefined;
  private asking = false;

  constructor(private readonly settings: SettingsFile) {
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
    void this.pollDevices();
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

  private get feeds(): Feeds {
    const { feed } = this.microphone;
    return { camera: this.camera.feed, microphone: feed?.running ? feed : null };
  }

  private createActions(): MenuActions {
    /** The page disables these while recording, but the page is not trusted. */
    const whenIdle =
      <Input, Result>(action: (input: Input) => Promise<Result>) =>
      (input: Input): Promise<Result> =>
        this.recording.active ? Promise.reject(new CapstanError('busy', WHILE_RECORDING)) : action(input);
    const chooseCamera = whenIdle(async (id: string) => {
      this.window.update({ cutShort: false });
      await this.streams.stopReceiving();
      await this.methods.others.release(id);
      await this.camera.choose(id);
      await this.microphone.follow();
      await this.methods.follow();
    });
    return {
      ...StreamControls.handlers(() => this.streams),
      chooseCamera,
      useTestPattern: () => chooseCamera('test'),
      useClip: async () => {
        const path = await askForClip(this.window);
        if (path) await chooseCamera(`file:${path}`);
      },
      chooseMicrophone: whenIdle(async (id) => {
        if (!this.window.state.parameters.fCaptureAudio) await this.setParameters({ fCaptureAudio: true });
        await this.microphone.choose(id);
      }),
      chooseMode: whenIdle((mode) => this.camera.setMode(mode)),
      retryCamera: whenIdle(() => this.camera.restart()),
      answerTwinSettings: whenIdle((apply) => this.camera.answerTwinSettings(apply)),
      applySource: (changes) =>
        changes.controls ? this.camera.apply(changes) : whenIdle(() => this.camera.apply(changes))(null),
      resetControls: () => this.camera.resetControls(),
      showDriverDialog: whenIdle((name) => this.camera.showDriverDialog(name)),
      setMuted: (muted) => {
        this.microphone.setMuted(muted);
        this.window.update({ muted });
        this.showChrome();
      },
      setParameters: whenIdle((changes) => this.setParameters(changes)),
      setDisplay: (display) => this.remember({ display }),
      setPanelOpen: (panelOpen) => this.remember({ panelOpen }),
      setSnapshotFormat: (snapshotFormat) => this.remember({ snapshotFormat }),
      setMethod: (method) => this.setMethod(method),
      chooseOthers: whenIdle((ids) => {
        this.methods.others.choose(ids, this.window.state.cameras);
        return this.methods.follow();
      }),
      pictureOf: ({ id, ...size }) => this.methods.others.picture(id, size),
      undoFrame: () => this.methods.film.undo().then(() => this.lookAtFolder()),
      playFilm: () => this.methods.film.play(),
      newFilm: () => this.methods.film.beginAnother(),
      chooseFilm: () => this.methods.film.choose(),
      loadPreset: () => askForPreset(this.window),
      savePreset: (changes) => askToSavePreset(this.window, { ...this.window.state.parameters, ...changes }),
      chooseFolder: whenIdle(async () => {
        const folder = await askForFolder(this.window);
        if (folder) this.remember({ folder });
        await this.lookAtFolder();
      }),
      showFolder: async () => {
        await mkdir(this.window.state.folder, { recursive: true });
        await shell.openPath(this.window.state.folder);
      },
      record: () =>
        this.window.state.method.name === 'stop-motion'
          ? this.methods.film.take(this.camera.feed).then(() => this.lookAtFolder())
          : this.camera.whenSettled(() => this.record()),
      confirmRecord: () => this.recording.do('begin'),
      pause: () => this.recording.do('pause'),
      resume: () => this.recording.do('resume'),
      stop: () => this.recording.stop(),
      declineToGoOn: () => this.window.update({ cutShort: false }),
      snapshot: () => saveSnapshot(this.window, this.camera.feed),
      copySnapshot: () => copySnapshot(this.window, this.camera.feed),
      openFiles: (paths) => paths.forEach(openPlayer),
      reportOf: (path) => readReport(this.recent.listed(path)),
      renameClip: ({ path, name }) => this.recent.rename(path, name).then(() => this.lookAtFolder()),
      revealClip: (path) => shell.showItemInFolder(this.recent.listed(path)),
      trashClip: (path) => this.recent.trash(path).then(() => this.lookAtFolder()),
    };
  }

  /** A device that was chosen and is not working must never be left out silently. */
  private async record(): Promise<void> {
    if (this.recording.active) return;
    await this.microphone.follow();
    const { camera, microphone, method } = this.window.state;
    const silent = method.name === 'time-lapse';
    if (!['on', 'off', 'none-found'].includes(camera.status)) {
      throw new CapstanError('no-device', `${camera.name} is not on. Wait for it, or choose another camera.`);
    }
    if (microphone.problem && !silent)
      throw new CapstanError(
        'no-device',
        `${microphone.problem} To record without sound, choose no microphone.`,
      );
    await this.recording.start(
      { ...this.feeds, ...(silent && { microphone: null }) },
      await this.methods.request(),
    );
  }

  private async afterRecording(report: Report | null): Promise<void> {
    const lostDevice = report?.stopReason === 'unplugged' || report?.stopReason === 'stalled';
    const lostCamera = lostDevice && report.video.backend !== 'none' && !report.cameras;
    await Promise.all([this.lookAtFolder(), this.camera.afterRecording(lostCamera)]).catch((error: unknown) =>
      logError('ending a recording', error),
    );
    this.window.update({ cutShort: lostCamera });
  }

  /** The tape method has parameters of its own, so changing to or from it changes those too. */
  private async setMethod(method: CaptureState['method']): Promise<void> {
    const changed = method.name !== this.window.state.method.name;
    if (changed && this.recording.active) throw new CapstanError('busy', WHILE_RECORDING);
    this.settings.change({ method });
    // The page already shows it, and may be a few keystrokes further.
    this.window.state.method = method;
    if (changed) {
      this.showChrome();
      await this.setParameters(parametersOf(this.settings.values));
    }
    await this.methods.follow();
  }

  private async setParameters(changes: Partial<CaptureParameters>): Promise<void> {
    const before = this.window.state.parameters;
    const parameters = { ...before, ...changes };
    const conflict = findConflict(parameters);
    if (conflict) throw new CapstanError('usage', `${conflict.name} ${conflict.problem}.`);
    this.settings.change(
      this.window.state.method.name === 'tape' ? { tapeParameters: parameters } : { parameters },
    );
    this.window.update({ parameters });
    this.microphone.feed?.setLevels(parameters);
    const changed = (name: ParameterName): boolean => parameters[name] !== before[name];
    // A Video for Windows driver is handed all of CAPTUREPARMS when it starts.
    if (changed('wNumVideoRequested') || this.camera.feed?.source.info.backend === 'vfw')
      await this.camera.restart();
    if (MICROPHONE_PARAMETERS.some(changed)) await this.microphone.restart();
  }

  private remember(
    changes: Partial<Pick<CaptureState, 'display' | 'panelOpen' | 'snapshotFormat' | 'folder'>>,
  ): void {
    this.settings.change(changes);
    this.window.update(changes);
    this.showChrome();
  }

  /** The menu and the title, which say what is going on even when the page cannot. */
  private showChrome(): void {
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

  private async pollDevices(): Promise<void> {
    try {
      // The picture does not wait for the microphones, whose list may need ffmpeg.
      const listing = listMicrophones();
      const cameras = await listCameras();
      if (!this.showDevices({ cameras })) return;
      await this.camera.follow(cameras);
      const microphones = await listing;
      if (!this.showDevices({ microphones })) return;
      await this.microphone.follow(microphones);
      await this.methods.follow();
    } catch (error) {
      logError('listing devices', error);
    }
    const pauseMs = DEVICE_POLL_MS[this.window.state.camera.status === 'off' ? 'idle' : 'usual'];
    if (!this.window.browser.isDestroyed())
      this.pollTimer = setTimeout(() => void this.pollDevices(), pauseMs);
  }

  /** False once the window has closed. */
  private showDevices(lists: Partial<Pick<CaptureState, 'cameras' | 'microphones'>>): boolean {
    const { state, browser } = this.window;
    const changed = (['cameras', 'microphones'] as const).some(
      (kind) => lists[kind] && JSON.stringify(lists[kind]) !== JSON.stringify(state[kind]),
    );
    if (changed) this.window.update(lists);
    return !browser.isDestroyed();
  }

  private lookAtFolder(): Promise<void> {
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
    clearTimeout(this.pollTimer);
    this.live.close();
    await this.recording.stop();
    await this.streams.close();
    await this.methods.close();
    await Promise.allSettled([this.camera.close(), this.microphone.close(), this.settings.saved()]);
  }
}
