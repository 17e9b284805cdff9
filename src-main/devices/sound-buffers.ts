import type { SoundRequest } from './sources';

const BUFFERS_A_SECOND = 50;

/** A request with Capstan's choice for what it leaves out. */
export function withUsualBuffers({
  sampleRate,
  channels,
  bufferCount,
  bufferSamples,
}: SoundRequest): Required<SoundRequest> {
  return {
    sampleRate,
    channels,
    bufferCount: bufferCount || 10,
    bufferSamples: bufferSamples || Math.ceil(sampleRate / BUFFERS_A_SECOND),
  };
}

/** Little-endian floats as an array, copied only when they are not aligned. */
export function floatsOf(bytes: Uint8Array): Float32Array {
  const aligned = bytes.byteOffset % 4 === 0 ? bytes : new Uint8Array(bytes);
  return new Float32Array(aligned.buffer, aligned.byteOffset, Math.floor(aligned.length / 4));
}
