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
