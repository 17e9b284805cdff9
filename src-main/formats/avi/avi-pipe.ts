import { words } from '../riff-encode';
import { type AviFormat, encodeAviHeader } from './avi-header';

/** Input options for what `aviOnPipe` makes. The header says all, so ffmpeg need not read ahead to find out. */
export const AVI_FROM_PIPE = ['-f', 'avi', '-probesize', '32', '-i', 'pipe:0'];

export interface PipedChunk {
  track: number;
  data: Uint8Array;
  paletteChange?: boolean;
}

/** An AVI file with no sizes and no index, which is how chunks are handed to ffmpeg's codecs. */
export async function* aviOnPipe(
  format: AviFormat,
  chunks: AsyncIterable<PipedChunk>,
): AsyncGenerator<Uint8Array> {
  const { bytes, tracks, moviAt } = encodeAviHeader(format);
  bytes.writeUInt32LE(0, 4);
  bytes.writeUInt32LE(0, moviAt + 4);
  yield bytes;
  let pad = 0;
  for await (const { track, data, paletteChange } of chunks) {
    const { chunkId } = tracks[track]!;
    yield Buffer.concat([
      Buffer.alloc(pad),
      words(paletteChange ? `${chunkId.slice(0, 2)}pc` : chunkId, data.length),
    ]);
    if (data.length > 0) yield data;
    pad = data.length % 2;
  }
}
