import type { SoundFormat } from '@shared/media/sound-format';
import { deviceError } from '../device-errors';
import type { SoundOutput } from '../sound-output';
import type { DeviceAddon } from './addon';
import { Handle } from './handle';

/** An empty address names the system's default speaker. */
export async function openNativeSpeaker(
  addon: DeviceAddon,
  backend: string,
  address: string,
  format: SoundFormat,
): Promise<SoundOutput> {
  const handle = await Handle.open(addon.createSpeaker(format), 'speaker', backend, address);
  try {
    await handle.call((speaker) => speaker.start());
  } catch (error) {
    await handle.close();
    throw error;
  }
  const { native, subject } = handle;
  return {
    format,
    write: (samples) => native.write(samples),
    heardSamples: () => native.heardSamples(),
    flush: () => native.flush(),
    get failure() {
      const detail = native.failure();
      return detail === null ? null : deviceError(subject, 'unplugged', detail).message;
    },
    close: () => handle.close(),
  };
}
