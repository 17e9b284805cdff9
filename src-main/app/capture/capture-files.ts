import { writeFile } from 'node:fs/promises';
import { basename } from 'node:path';
import { dialog } from 'electron';
import type { CaptureContract } from '@shared/capture/contract';
import { CapstanError } from '@shared/errors';
import type { CaptureParameters } from '@shared/parameters/parameters';
import { encodeStill, type StillFormat } from '../../pictures';
import type { CameraFeed } from '../../recording/feeds/camera-feed';
import { loadPreset, savePreset } from '../../recording/preset-file';
import { PendingFile, writeWholeFile } from '../../system/pending-file';
import type { AppWindow } from '../app-window';
import { copyPng } from '../clipboard-image';
import { datedPath } from './recordings-folder';

// The capture window's dealings with files other than recordings: snapshots, presets and the choice of folder.

type Window = AppWindow<CaptureContract>;

const PRESET_FILTERS = [
  { name: 'Presets', extensions: ['preset', 'json', 'ini', 'txt'] },
  { name: 'All files', extensions: ['*'] },
];

function still(camera: CameraFeed | null, format: StillFormat): Promise<Uint8Array> {
  if (!camera?.newest)
    throw new CapstanError('no-device', 'There is no picture to take. Turn on a camera first.');
  return encodeStill(camera.newest, camera.mode, format);
}

export async function saveSnapshot(window: Window, camera: CameraFeed | null): Promise<void> {
  const { folder, snapshotFormat } = window.state;
  const image = await still(camera, snapshotFormat);
  for (;;) {
    const path = await datedPath(folder, snapshotFormat === 'jpeg' ? 'jpg' : snapshotFormat);
    try {
      await writeWholeFile(path, false, (temporaryPath) => writeFile(temporaryPath, image));
      return window.notify('info', `Saved ${basename(path)}`);
    } catch (error) {
      // Two snapshots in one second may both have been offered the name.
      if (!(error instanceof CapstanError && error.kind === 'exists')) throw error;
    }
  }
}

export async function copySnapshot(window: Window, camera: CameraFeed | null): Promise<void> {
  await copyPng(await still(camera, 'png'));
  window.notify('info', 'The picture is on the clipboard.');
}

/** Null when the user cancels. A folder that cannot be written is refused now, not at the next recording. */
export async function askForFolder({ browser, state }: Window): Promise<string | null> {
  const { filePaths } = await dialog.showOpenDialog(browser, {
    title: 'Folder for recordings',
    defaultPath: state.folder,
    properties: ['openDirectory', 'createDirectory'],
  });
  if (!filePaths[0]) return null;
  await (await PendingFile.create(await datedPath(filePaths[0], 'avi'), false)).discard();
  return filePaths[0];
}

export async function askForClip({ browser }: Window): Promise<string | undefined> {
  return (
    await dialog.showOpenDialog(browser, { title: 'Use a clip as the camera', properties: ['openFile'] })
  ).filePaths[0];
}

export async function askForPreset({ browser }: Window): Promise<Partial<CaptureParameters> | null> {
  const { filePaths } = await dialog.showOpenDialog(browser, {
    title: 'Load a preset',
    properties: ['openFile'],
    filters: PRESET_FILTERS,
  });
  return filePaths[0] ? loadPreset(filePaths[0]) : null;
}

export async function askToSavePreset({ browser }: Window, parameters: CaptureParameters): Promise<void> {
  const { filePath } = await dialog.showSaveDialog(browser, {
    title: 'Save the preset',
    defaultPath: 'capture.preset',
    filters: PRESET_FILTERS,
    properties: ['showOverwriteConfirmation'],
  });
  if (filePath) await savePreset(filePath, parameters);
}
