import type { SoundOutput } from './sound-output';

/** Silence put ahead of the sound, to ride out uneven arrival. */
const CUSHION_SECONDS = 0.06;
/** With more than this queued, sound is left out until the loudspeaker has caught up. */
const MOST_QUEUED_SECONDS = 0.3;

/** The function that plays sound as it comes from another clock, never falling far behind it. */
export function liveWriter(output: SoundOutput): (samples: Float32Array) => void {
  const { sampleRate, channels } = output.format;
  let written = 0;
  return (samples) => {
    const queued = written - output.heardSamples();
    if (queued > MOST_QUEUED_SECONDS * sampleRate) return;
    const cushion = queued > 0 ? 0 : Math.round(CUSHION_SECONDS * sampleRate);
    if (cushion > 0) output.write(new Float32Array(cushion * channels));
    output.write(samples);
    written += cushion + samples.length / channels;
  };
}
