/** Chooses between the addon and the ffmpeg fallback. */
import { CapstanError } from '@shared/errors';
import type { DeviceInfo } from '@shared/media/devices';
import type { SoundFormat } from '@shared/media/sound-format';
import { addonStatus } from '../system/addon-loader';
import { deviceError, type DeviceKind } from './device-errors';
import { pollable, tellTwinsApart } from './device-list';
import { hasFallback, listFallbackDevices, openFallbackCamera, openFallbackMicrophone } from './fallback';
import { addonFor, type DeviceAddon } from './native/addon';
import { openNativeCamera } from './native/camera';
import { deviceInfoOf } from './native/handle';
import { openNativeMicrophone } from './native/microphone';
import { openNativeSpeaker } from './native/speaker';
import type { SoundOutput } from './sound-output';
import type { SoundSource, VideoSource } from './sources';

interface Openers<Source> {
  native(addon: DeviceAddon, backend: string, address: string): Promise<Source>;
  fallback(id: string, target: string, reason: string | null): Promise<Source>;
}

const LISTS = {
  camera: pollable(() => list('camera')),
  microphone: pollable(() => list('microphone')),
  speaker: pollable(() => list('speaker')),
};

export function listRealDevices(kind: DeviceKind): Promise<DeviceInfo[]> {
  return LISTS[kind]();
}

export function openRealCamera(id: string): Promise<VideoSource> {
  return open('camera', id, { native: openNativeCamera, fallback: openFallbackCamera });
}

export function openRealMicrophone(id: string): Promise<SoundSource> {
  return open('microphone', id, { native: openNativeMicrophone, fallback: openFallbackMicrophone });
}

/** Null when the addon cannot play sound here. */
export async function openRealSpeaker(id: string | null, format: SoundFormat): Promise<SoundOutput | null> {
  const addon = addonFor('speaker');
  if (!addon) return null;
  const [backend, address] = id === null ? [addon.speaker.backends[0]!, ''] : splitId('speaker', id);
  return openNativeSpeaker(addon, backend, address, format);
}

async function list(kind: DeviceKind): Promise<DeviceInfo[]> {
  const catalogue = addonFor(kind)?.[kind];
  const entries = (await catalogue?.list()) ?? [];
  if (entries.length === 0 && kind !== 'speaker') {
    return tellTwinsApart(await listFallbackDevices(kind, catalogue?.backends ?? []));
  }
  return tellTwinsApart(entries.sort((a, b) => Number(a.isMonitor) - Number(b.isMonitor)).map(deviceInfoOf));
}

async function open<Source>(
  kind: 'camera' | 'microphone',
  id: string,
  openers: Openers<Source>,
): Promise<Source> {
  const [backend, address] = splitId(kind, id);
  if (backend === 'ffmpeg') return openers.fallback(id, address, null);
  const addon = addonFor(kind, backend);
  if (!addon) {
    const { reason } = addonStatus();
    if (hasFallback(kind, backend)) return openers.fallback(id, id, reason);
    const why =
      backend === 'vfw' || backend === 'wasapi'
        ? process.platform === 'win32'
          ? reason
          : 'it needs Windows'
        : null;
    throw deviceError({ kind, name: id }, 'no-device', why ?? `this system has no ${backend} ${kind}s`);
  }
  try {
    return await openers.native(addon, backend, address);
  } catch (error) {
    // A device that is absent, busy or forbidden is no less so for ffmpeg.
    if (!(error instanceof CapstanError) || error.kind !== 'failed' || !hasFallback(kind, backend))
      throw error;
    const reason = `the native addon could not open it (${String(error.cause)})`;
    return openers.fallback(id, id, reason).catch(() => Promise.reject(error));
  }
}

function splitId(kind: DeviceKind, id: string): [backend: string, address: string] {
  const [, backend, address] = /^([a-z]\w+):([^\0]+)$/.exec(id) ?? [];
  if (backend && address) return [backend, address];
  const hint =
    id.startsWith('/dev/') && kind === 'camera' ? `write it as v4l2:${id}` : 'that is no device id';
  throw deviceError({ kind, name: id }, 'no-device', hint);
}
