import { CapstanError } from '@shared/errors';
import type { DeviceInfo } from '@shared/media/devices';
import type { SoundFormat } from '@shared/media/sound-format';
import { listRealDevices, openRealCamera, openRealMicrophone, openRealSpeaker } from './real-devices';
import { SilentOutput } from './silent-output';
import type { SoundOutput } from './sound-output';
import type { SoundSource, VideoSource } from './sources';
import { TEST_CAMERA, TestCamera } from './test-pattern/test-camera';
import { TEST_MICROPHONE, TestMicrophone } from './test-pattern/test-microphone';

const SILENT_SPEAKER: DeviceInfo = { id: 'test', name: 'Silent output', backend: 'test', stableKey: 'test' };

/** Real cameras first, then `test`. No camera is turned on, so it may be polled. */
export async function listCameras(): Promise<DeviceInfo[]> {
  return [...(await listRealDevices('camera')), TEST_CAMERA];
}

/** Real microphones, then the monitors of speakers, then `test`. */
export async function listMicrophones(): Promise<DeviceInfo[]> {
  return [...(await listRealDevices('microphone')), TEST_MICROPHONE];
}

export async function listSpeakers(): Promise<DeviceInfo[]> {
  return [...(await listRealDevices('speaker')), SILENT_SPEAKER];
}

export async function defaultCameraId(): Promise<string | null> {
  // Windows lists a Video for Windows driver even when there is no camera behind it.
  return preferred((await listRealDevices('camera')).filter(({ backend }) => backend !== 'vfw'));
}

export async function defaultMicrophoneId(): Promise<string | null> {
  return testSound() ? 'test' : preferred(await listRealDevices('microphone'));
}

export async function openCamera(id: string): Promise<VideoSource> {
  if (id === 'test') return new TestCamera();
  return openRealCamera(id);
}

export async function openMicrophone(id: string): Promise<SoundSource> {
  if (id === 'test') return new TestMicrophone();
  return openRealMicrophone(id);
}

/** Null names the default speaker. Resolves to null when there is no addon or no sound server. */
export async function openSpeaker(id: string | null, format: SoundFormat): Promise<SoundOutput | null> {
  if (id === 'test' || (id === null && testSound())) return new SilentOutput(format);
  try {
    return await openRealSpeaker(id, format);
  } catch (error) {
    if (error instanceof CapstanError && (id === null || error.kind === 'failed')) return null;
    throw error;
  }
}

function preferred(devices: DeviceInfo[]): string | null {
  return (devices.find((device) => device.isDefault) ?? devices[0])?.id ?? null;
}

function testSound(): boolean {
  return process.env.CAPSTAN_AUDIO === 'test';
}
