import type { Clip } from '../../../playback/clip';
import { openClip } from '../../../playback/open-clip';
import type { DeviceHost } from '../../device';
import { isFile, windowsPath } from '../../file-names';
import { failingAs } from '../../language/errors';
import { MADE_SOUND_RATE, madeClip } from './made-sound';
import { Transport } from './transport';

const BEEP = { hz: 880, seconds: 0.2, level: 0.3 };

/** Windows plays its default sound for a name that it does not know, and so every system sound is a beep here. */
export async function playSystemSound(name: string, folder: string, host: DeviceHost): Promise<void> {
  const path = windowsPath(name, folder);
  const clip = isFile(path) ? await failingAs('INVALID_FILE', openClip(path)) : beep();
  const transport = new Transport(clip, { notice: (message) => host.notice(message) });
  try {
    await transport.prepare();
    await new Promise<void>((resolve) => transport.play({ toUs: null }).whenEnded(resolve));
  } finally {
    await transport.close();
  }
}

function beep(): Clip {
  const count = BEEP.seconds * MADE_SOUND_RATE;
  return madeClip({
    location: 'a beep',
    durationUs: () => BEEP.seconds * 1e6,
    async *samples() {
      yield Float32Array.from({ length: count * 2 }, (_, value) => {
        const at = value >> 1;
        return (
          BEEP.level *
          Math.sin((Math.PI * at) / count) *
          Math.sin((2 * Math.PI * BEEP.hz * at) / MADE_SOUND_RATE)
        );
      });
    },
  });
}
