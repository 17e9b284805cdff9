import { convertSamples } from '../../../formats/sample-coding';
import type { Clip, SoundTrack } from '../../../playback/clip';

export const MADE_SOUND_RATE = 44_100;

export interface MadeSound {
  location: string;
  durationUs(): number;
  /** Interleaved stereo from a sample on. */
  samples(first: number, signal?: AbortSignal): AsyncIterable<Float32Array>;
  close?(): Promise<void>;
}

/** Sound that is put together or synthesised as it is needed, in the shape that the player takes. */
export function madeClip(made: MadeSound): Clip {
  const track: SoundTrack = {
    info: { codec: 'pcm_f32le', sampleRate: MADE_SOUND_RATE, channels: 2, bitsPerSample: 32, name: null },
    type: 'f32le',
    stored: null,
    plain: false,
    async *read({ fromUs, type, signal }) {
      for await (const piece of made.samples(Math.round(((fromUs ?? 0) * MADE_SOUND_RATE) / 1e6), signal))
        yield convertSamples(Buffer.from(piece.buffer, piece.byteOffset, piece.byteLength), 'f32le', type);
    },
  };
  return {
    info: () => ({
      location: made.location,
      container: 'made',
      bytes: null,
      durationUs: made.durationUs(),
      live: false,
      video: null,
      sounds: [track.info],
      tags: {},
      gaps: [],
      problems: [],
    }),
    video: null,
    sounds: [track],
    report: null,
    measured: Promise.resolve(true),
    ffmpegInput: null,
    close: async () => made.close?.(),
  };
}
