import type { PcmFormat } from '@shared/media/sound-format';

type Depth = PcmFormat['bitsPerSample'];

/** Rounds and clips. It undoes `decodePcm` exactly at up to 24 bits. */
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

export function decodePcm(bytes: Uint8Array, bitsPerSample: Depth): Float32Array {
  const width = bitsPerSample / 8;
  const signFlip = bitsPerSample === 8 ? 1 << 31 : 0;
  const samples = new Float32Array(Math.floor(bytes.length / width));
  for (let index = 0, at = 0; index < samples.length; index++) {
    let value = 0;
    for (let shift = 32 - bitsPerSample; shift < 32; shift += 8) value |= bytes[at++]! << shift;
    samples[index] = (value ^ signFlip) / 2 ** 31;
  }
  return samples;
}
