import { CapstanError } from '@shared/errors';
import type { DeviceInfo } from '@shared/media/devices';
import type { SoundFormat } from '@shared/media/sound-format';
import { SilentOutput } from './silent-output';
import type { SoundOutput } from './sound-output';
import type { SoundSource, VideoSource } from './sources';
import { TEST_CAMERA, TestCamera } from './test-pattern/test-camera';
import { TEST_MICROPHONE, TestMicrophone } from './test-pattern/test-microphone';

const SILENT_SPEAKER: DeviceInfo = { id: 'test', name: 'Silent output', backend: 'test', stableKey: 'test' };

/** Real cameras first, then `test`. No camera is turned on, so it may be polled. */
export async function listCameras(): Promise<DeviceInfo[]> {
  return [TEST_CAMERA];
}

export async function listMicrophones(): Promise<DeviceInfo[]> {
  return [TEST_MICROPHONE];
}

export async function listSpeakers(): Promise<DeviceInfo[]> {
  return [SILENT_SPEAKER];
}

export async function defaultCameraId(): Promise<string | null> {
  return preferred(await listCameras());
}

export async function defaultMicrophoneId(): Promise<string | null> {
  return testSound() ? 'test' : preferred(await listMicrophones());
}

export async function openCamera(id: string): Promise<VideoSource> {
  if (id === 'test') return new TestCamera();
  throw new CapstanError('no-device', `There is no camera ${id}. "capstan devices" lists those there are.`);
}

export async function openMicrophone(id: string): Promise<SoundSource> {
  if (id === 'test') return new TestMicrophone();
  throw new CapstanError(
    'no-device',
    `There is no microphone ${id}. "capstan devices" lists those there are.`,
  );
}

/** Null names the default speaker. Resolves to null when there is no addon or no sound server. */
export async function openSpeaker(id: string | null, format: SoundFormat): Promise<SoundOutput | null> {
  if (id === 'test' || (id === null && testSound())) return new SilentOutput(format);
  return null;
}

function preferred(devices: DeviceInfo[]): string | null {
  const real = devices.filter((device) => device.backend !== 'test');
  return (real.find((device) => device.isDefault) ?? real[0])?.id ?? null;
}

function testSound(): boolean {
  return process.env.CAPSTAN_AUDIO === 'test';
}
