import { resolve } from 'node:path';
import { CapstanError } from '@shared/errors';
import type { DeviceInfo } from '@shared/media/devices';
import { deviceError } from '../device-errors';
import type { SoundSource, VideoSource } from '../sources';
import { avfoundationCamera, avfoundationMicrophone } from './avfoundation';
import { type FallbackDevice, FfmpegCamera } from './camera';
import { dshowCamera, dshowMicrophone } from './dshow';
import { type CameraInput, ffmpegWith, type MicrophoneInput } from './input-device';
import { alsa, pulse, v4l2 } from './linux';
import { FfmpegMicrophone } from './microphone';

type Inputs = { camera: CameraInput[]; microphone: MicrophoneInput[] };

const PLATFORM_INPUTS: Partial<Record<NodeJS.Platform, Inputs>> = {
  linux: { camera: [v4l2], microphone: [pulse, alsa] },
  win32: { camera: [dshowCamera], microphone: [dshowMicrophone] },
  darwin: { camera: [avfoundationCamera], microphone: [avfoundationMicrophone] },
};
const INPUTS = PLATFORM_INPUTS[process.platform] ?? { camera: [], microphone: [] };

export function hasFallback(kind: keyof Inputs, format: string): boolean {
  return INPUTS[kind].some((input) => input.format === format);
}

/** The devices of the first of ffmpeg's inputs that has any, leaving out the inputs named. */
export async function listFallbackDevices(kind: keyof Inputs, except: string[]): Promise<DeviceInfo[]> {
  for (const input of INPUTS[kind].filter(({ format }) => !except.includes(format))) {
    const devices = await input.list();
    if (devices.length > 0) return devices;
  }
  return [];
}

/** `target` is `FORMAT:ADDRESS`, or an address for the platform's usual format. */
export async function openFallbackCamera(
  id: string,
  target: string,
  reason: string | null,
): Promise<VideoSource> {
  return FfmpegCamera.open(await findDevice('camera', INPUTS.camera, { id, target, reason }));
}

export async function openFallbackMicrophone(
  id: string,
  target: string,
  reason: string | null,
): Promise<SoundSource> {
  return new FfmpegMicrophone(await findDevice('microphone', INPUTS.microphone, { id, target, reason }));
}

async function findDevice<Input extends CameraInput | MicrophoneInput>(
  kind: keyof Inputs,
  inputs: Input[],
  { id, target, reason }: { id: string; target: string; reason: string | null },
): Promise<FallbackDevice<Input>> {
  const named = inputs.find(({ format }) => target.startsWith(`${format}:`));
  const input = named ?? inputs[0];
  const given = named ? target.slice(named.format.length + 1) : target;
  const missing = (why: string): CapstanError => deviceError({ kind, name: id }, 'no-device', why);
  if (!input || !given) throw missing('that is no id of a device on this system');
  const program = await ffmpegWith(input.format);
  if (!program) {
    throw new CapstanError(
      'no-ffmpeg',
      `${id} needs an ffmpeg built with ${input.format}. Install one, or name it in CAPSTAN_FFMPEG.`,
    );
  }
  const address = input.format === 'v4l2' ? resolve(given) : given;
  const ownId = `${input.format}:${address}`;
  const listed = (await input.list()).find(
    (device) => device.id === ownId || device.id === `ffmpeg:${ownId}`,
  );
  // Given a name that it does not know, PulseAudio may record from another microphone without a word.
  if (!listed && input.format === 'pulse' && address !== 'default')
    throw missing('the sound server does not know it');
  const info: DeviceInfo = { name: address, stableKey: ownId, ...listed, id, backend: 'ffmpeg' };
  return { program, input, address, info, fallbackReason: reason };
}
