import { CapstanError } from '@shared/errors';
import { openSpeaker } from '../../devices';
import type { CapturedSound } from '../../devices/sources';
import type { MicrophoneFeed } from '../feeds/microphone-feed';

/** Silence that goes first, so that a block that comes a little late is not heard as a gap. */
const CUSHION_SECONDS = 0.06;
const MOST_BEHIND_SECONDS = 0.5;

/** Plays a microphone on the default speaker, leaving the recording alone. Resolves to the function that stops it. */
export async function monitorSound(microphone: MicrophoneFeed): Promise<() => Promise<void>> {
  const { sampleRate, channels } = microphone.format;
  const speaker = await openSpeaker(null, microphone.format);
  if (!speaker)
    throw new CapstanError(
      'no-device',
      'There is no speaker to listen on. "capstan doctor" says what is missing.',
    );
  let written = 0;
  const write = (samples: Float32Array): void => {
    speaker.write(samples);
    written += samples.length / channels;
  };
  const play = ({ samples }: CapturedSound): void => {
    // The two clocks differ, so in time the speaker falls behind, and must skip.
    if (written - speaker.heardSamples() > MOST_BEHIND_SECONDS * sampleRate) {
      speaker.flush();
      written = 0;
    }
    if (written <= speaker.heardSamples())
      write(new Float32Array(Math.round(CUSHION_SECONDS * sampleRate) * channels));
    write(samples);
  };
  microphone.on('sound', play);
  return () => {
    microphone.off('sound', play);
    return speaker.close();
  };
}
