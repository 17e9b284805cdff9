import { framePeriodUs } from '@shared/media/frame-rate';
import type { CapturedSound, Stepper } from '../devices/sources';
import type { MicrophoneFeed } from './feeds/microphone-feed';
import type { TimedFrame } from './slot';

/** A stepped span with the times that it would have had in play. The microphone lends only its levels. */
export async function* timedSteps(
  stepper: Stepper,
  microphone: MicrophoneFeed | null,
): AsyncGenerator<{ frame: TimedFrame; block: CapturedSound | null }> {
  const { mode, sound } = stepper;
  let [frames, samplesBefore] = [0, 0];
  for await (const { picture, samples } of stepper.steps()) {
    const timeUs = frames++ * framePeriodUs(mode.rate);
    const block =
      microphone && sound
        ? {
            samples: microphone.applyLevels(samples, sound),
            timeUs: (samplesBefore * 1e6) / sound.sampleRate,
          }
        : null;
    samplesBefore += samples.length / (sound?.channels ?? 1);
    yield { frame: { data: picture, timeUs, damaged: false, skipped: 0, overflowed: 0 }, block };
  }
}
