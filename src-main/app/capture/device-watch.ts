import type { CaptureState } from '@shared/capture/contract';
import { listCameras, listMicrophones } from '../../devices';
import { logError } from '../../system/log';
import type { CaptureParts } from './capture-parts';

const POLL_MS = { usual: 1000, idle: 2500 };

/** Keeps the window's lists, and the devices in use, in line with what is plugged in, until the window closes. */
export function watchDevices(parts: CaptureParts): void {
  const { window } = parts;
  let timer: NodeJS.Timeout | undefined;
  const poll = async (): Promise<void> => {
    await followDevices(parts).catch((error: unknown) => logError('listing devices', error));
    const pauseMs = POLL_MS[window.state.camera.status === 'off' ? 'idle' : 'usual'];
    if (!window.browser.isDestroyed()) timer = setTimeout(() => void poll(), pauseMs);
  };
  window.browser.on('closed', () => clearTimeout(timer));
  void poll();
}

async function followDevices({ window, camera, microphone, methods }: CaptureParts): Promise<void> {
  // The picture does not wait for the microphones, whose list may need ffmpeg.
  const listing = listMicrophones();
  const cameras = await listCameras();
  if (!showDevices(window, { cameras })) return;
  await camera.follow(cameras);
  const microphones = await listing;
  if (!showDevices(window, { microphones })) return;
  await microphone.follow(microphones);
  await methods.follow();
}

/** False once the window has closed. */
function showDevices(
  window: CaptureParts['window'],
  lists: Partial<Pick<CaptureState, 'cameras' | 'microphones'>>,
): boolean {
  const changed = (['cameras', 'microphones'] as const).some(
    (kind) => lists[kind] && JSON.stringify(lists[kind]) !== JSON.stringify(window.state[kind]),
  );
  if (changed) window.update(lists);
  return !window.browser.isDestroyed();
}
