import { mkdir } from 'node:fs/promises';
import { shell } from 'electron';
import type { CaptureState } from '@shared/capture/contract';
import { CapstanError } from '@shared/errors';
import { type CaptureParameters, findConflict, type ParameterName } from '@shared/parameters/parameters';
import { readReport } from '../../formats/report-slot';
import { openPlayer } from '../player/player-window';
import { StreamControls } from '../stream/stream-controls';
import {
  askForClip,
  askForFolder,
  askForPreset,
  askToSavePreset,
  copySnapshot,
  saveSnapshot,
} from './capture-files';
import type { MenuActions } from './capture-menu';
import type { CaptureParts } from './capture-parts';
import { parametersOf } from './initial-state';

const WHILE_RECORDING = 'That cannot be changed while recording. Stop first.';
const MICROPHONE_PARAMETERS: ParameterName[] = [
  'fCaptureAudio',
  'sampleRate',
  'channels',
  'bitsPerSample',
  'wNumAudioRequested',
  'dwAudioBufferSize',
];

/** The parts need not exist yet: they are reached only when an action runs. */
export function captureActions(parts: CaptureParts): MenuActions {
  /** The page disables these while recording, but the page is not trusted. */
  const whenIdle =
    <Input, Result>(action: (input: Input) => Promise<Result>) =>
    (input: Input): Promise<Result> =>
      parts.recording.active ? Promise.reject(new CapstanError('busy', WHILE_RECORDING)) : action(input);
  const chooseCamera = whenIdle(async (id: string) => {
    parts.window.update({ cutShort: false });
    await parts.streams.stopReceiving();
    await parts.methods.others.release(id);
    await parts.camera.choose(id);
    await parts.microphone.follow();
    await parts.methods.follow();
  });
  return {
    ...StreamControls.handlers(() => parts.streams),
    chooseCamera,
    useTestPattern: () => chooseCamera('test'),
    useClip: async () => {
      const path = await askForClip(parts.window);
      if (path) await chooseCamera(`file:${path}`);
    },
    chooseMicrophone: whenIdle(async (id) => {
      if (!parts.window.state.parameters.fCaptureAudio) await setParameters(parts, { fCaptureAudio: true });
      await parts.microphone.choose(id);
    }),
    chooseMode: whenIdle((mode) => parts.camera.setMode(mode)),
    retryCamera: whenIdle(() => parts.camera.restart()),
    answerTwinSettings: whenIdle((apply) => parts.camera.answerTwinSettings(apply)),
    applySource: (changes) =>
      changes.controls ? parts.camera.apply(changes) : whenIdle(() => parts.camera.apply(changes))(null),
    resetControls: () => parts.camera.resetControls(),
    showDriverDialog: whenIdle((name) => parts.camera.showDriverDialog(name)),
    setMuted: (muted) => {
      parts.microphone.setMuted(muted);
      parts.window.update({ muted });
      parts.showChrome();
    },
    setParameters: whenIdle((changes) => setParameters(parts, changes)),
    setDisplay: (display) => remember(parts, { display }),
    setPanelOpen: (panelOpen) => remember(parts, { panelOpen }),
    setSnapshotFormat: (snapshotFormat) => remember(parts, { snapshotFormat }),
    setMethod: (method) => setMethod(parts, method),
    chooseOthers: whenIdle((ids) => {
      parts.methods.others.choose(ids, parts.window.state.cameras);
      return parts.methods.follow();
    }),
    pictureOf: ({ id, ...size }) => parts.methods.others.picture(id, size),
    undoFrame: () => parts.methods.film.undo().then(() => parts.lookAtFolder()),
    playFilm: () => parts.methods.film.play(),
    newFilm: () => parts.methods.film.beginAnother(),
    chooseFilm: () => parts.methods.film.choose(),
    loadPreset: () => askForPreset(parts.window),
    savePreset: (changes) => askToSavePreset(parts.window, { ...parts.window.state.parameters, ...changes }),
    chooseFolder: whenIdle(async () => {
      const folder = await askForFolder(parts.window);
      if (folder) remember(parts, { folder });
      await parts.lookAtFolder();
    }),
    showFolder: async () => {
      await mkdir(parts.window.state.folder, { recursive: true });
      await shell.openPath(parts.window.state.folder);
    },
    record: () =>
      parts.window.state.method.name === 'stop-motion'
        ? parts.methods.film.take(parts.camera.feed).then(() => parts.lookAtFolder())
        : parts.camera.whenSettled(() => record(parts)),
    confirmRecord: () => parts.recording.do('begin'),
    pause: () => parts.recording.do('pause'),
    resume: () => parts.recording.do('resume'),
    stop: () => parts.recording.stop(),
    declineToGoOn: () => parts.window.update({ cutShort: false }),
    snapshot: () => saveSnapshot(parts.window, parts.camera.feed),
    copySnapshot: () => copySnapshot(parts.window, parts.camera.feed),
    openFiles: (paths) => paths.forEach(openPlayer),
    reportOf: (path) => readReport(parts.recent.listed(path)),
    renameClip: ({ path, name }) =>
      parts.methods.film
        .whileMoving(path, () => parts.recent.rename(path, name))
        .then(() => parts.lookAtFolder()),
    revealClip: (path) => shell.showItemInFolder(parts.recent.listed(path)),
    trashClip: (path) =>
      parts.methods.film
        .whileMoving(path, () => parts.recent.trash(path).then(() => null))
        .then(() => parts.lookAtFolder()),
  };
}

/** A device that was chosen and is not working must never be left out silently. */
async function record(parts: CaptureParts): Promise<void> {
  if (parts.recording.active) return;
  await parts.microphone.follow();
  const { camera, microphone, method } = parts.window.state;
  const silent = method.name === 'time-lapse';
  if (!['on', 'off', 'none-found'].includes(camera.status)) {
    throw new CapstanError('no-device', `${camera.name} is not on. Wait for it, or choose another camera.`);
  }
  if (microphone.problem && !silent)
    throw new CapstanError(
      'no-device',
      `${microphone.problem} To record without sound, choose no microphone.`,
    );
  await parts.recording.start(
    { ...parts.feeds, ...(silent && { microphone: null }) },
    await parts.methods.request(),
  );
}

/** The tape method has parameters of its own, so changing to or from it changes those too. */
async function setMethod(parts: CaptureParts, method: CaptureState['method']): Promise<void> {
  const changed = method.name !== parts.window.state.method.name;
  if (changed && parts.recording.active) throw new CapstanError('busy', WHILE_RECORDING);
  parts.settings.change({ method });
  // The page already shows it, and may be a few keystrokes further.
  parts.window.state.method = method;
  if (changed) {
    parts.showChrome();
    await setParameters(parts, parametersOf(parts.settings.values));
  }
  await parts.methods.follow();
}

async function setParameters(parts: CaptureParts, changes: Partial<CaptureParameters>): Promise<void> {
  const before = parts.window.state.parameters;
  const parameters = { ...before, ...changes };
  const conflict = findConflict(parameters);
  if (conflict) throw new CapstanError('usage', `${conflict.name} ${conflict.problem}.`);
  parts.settings.change(
    parts.window.state.method.name === 'tape' ? { tapeParameters: parameters } : { parameters },
  );
  parts.window.update({ parameters });
  parts.microphone.feed?.setLevels(parameters);
  const changed = (name: ParameterName): boolean => parameters[name] !== before[name];
  // A Video for Windows driver is handed all of CAPTUREPARMS when it starts.
  if (changed('wNumVideoRequested') || parts.camera.feed?.source.info.backend === 'vfw')
    await parts.camera.restart();
  if (MICROPHONE_PARAMETERS.some(changed)) await parts.microphone.restart();
}

function remember(
  parts: CaptureParts,
  changes: Partial<Pick<CaptureState, 'display' | 'panelOpen' | 'snapshotFormat' | 'folder'>>,
): void {
  parts.settings.change(changes);
  parts.window.update(changes);
  parts.showChrome();
}
