import type { ByteSource } from './byte-source';
import type { ChunkTable, Hole } from './chunk-table';
import type { VideoTrackFormat, WaveFormat } from './stream-formats';

/** The pictures of an AVI file: one chunk for each frame, which is empty where the last picture is held. */
export interface StoredVideo extends VideoTrackFormat {
  chunks: ChunkTable;
  /** AVIPALCHANGE chunks. Each takes effect at the frame in the same place of `paletteChangeFrames`. */
  paletteChanges: ChunkTable;
  paletteChangeFrames: number[];
}

export interface StoredSound {
  format: WaveFormat;
  bigEndian: boolean;
  chunks: ChunkTable;
  /** Set for a variable bit rate, where every chunk lasts this many seconds whatever its size. */
  packetSeconds: { num: number; den: number } | null;
  /** How long after the first picture the sound begins. */
  startUs: number;
  name: string | null;
  /** Stretches of chunks that are destroyed, though the index still gives them their time. */
  holes?: Hole[];
}

/** What an AVI or WAV file holds, and where. */
export interface StoredStreams {
  container: 'avi' | 'wav';
  source: ByteSource;
  video: StoredVideo | null;
  sounds: StoredSound[];
  /** INFO tags, by their four-letter ids. */
  tags: Record<string, string>;
  /** What is wrong with the file, in whole sentences. */
  problems: string[];
}

export interface ReadOptions {
  /** Also takes in what follows the end that the headers state, as a writer that was killed leaves it. */
  salvage?: boolean;
}
