import { CapstanError } from '@shared/errors';
import { openSpeaker } from '../../devices';
import { liveWriter } from '../../devices/live-sound';
import type { CapturedSound } from '../../devices/sources';
import type { MicrophoneFeed } from '../feeds/microphone-feed';

/** Plays a microphone on the default speaker, leaving the recording alone. Resolves to the function that stops it. */
export async function monitorSound(microphone: MicrophoneFeed): Promise<() => Promise<void>> {
  const speaker = await openSpeaker(null, microphone.format);
  if (!speaker)
    throw new CapstanError(
      'no-device',
      'There is no speaker to listen on. "capstan doctor" says what is missing.',
    );
  const write = liveWriter(speaker);
  const play = ({ samples }: CapturedSound): void => write(samples);
  microphone.on('sound', play);
  return () => {
    microphone.off('sound', play);
    return speaker.close();
  };
}
