/** Inside the engine, sound is interleaved 32-bit float. A "sample" is one value for each channel. */
export interface SoundFormat {
  sampleRate: number;
  channels: number;
}

/** Sound as a file holds it: little-endian integers, unsigned at 8 bits. */
export interface PcmFormat extends SoundFormat {
  bitsPerSample: 8 | 16 | 24 | 32;
}
