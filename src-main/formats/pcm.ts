import type { PcmFormat } from '@shared/media/sound-format';

type Depth = PcmFormat['bitsPerSample'];

/** Rounds and clips. Samples that came from this depth get their very values back. */
export function encodePcm(samples: Float32Array, bitsPerSample: Depth): Buffer {
  const width = bitsPerSample / 8;
  const scale = 2 ** (bitsPerSample - 1);
  const zero = bitsPerSample === 8 ? scale : 0;
  const bytes = Buffer.allocUnsafe(samples.length * width);
  for (let index = 0, at = 0; index < samples.length; index++) {
    const value = Math.max(-scale, Math.min(scale - 1, Math.round(samples[index]! * scale))) + zero;
    for (let shift = 0; shift < bitsPerSample; shift += 8) bytes[at++] = value >> shift;
  }
  return bytes;
}
