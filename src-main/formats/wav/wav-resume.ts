import type { ByteSink } from '../byte-sink';
import { type ByteSource, ReadWindow } from '../byte-source';
import { chunksIn } from '../riff-reader';
import { WavWriter } from './wav-writer';

/** Finishes, in place, a PCM file that `WavWriter` left open: all whole samples up to its end are taken in. */
export async function finishInterruptedWav(source: ByteSource, sink: ByteSink): Promise<{ samples: number }> {
  const window = new ReadWindow(source);
  let blockAlign = 0;
  let factAt: number | null = null;
  for await (const { id, start, size } of chunksIn(window, 12, source.size)) {
    if (id === 'fmt ') blockAlign = (await window.read(start + 12, 2)).readUInt16LE();
    if (id === 'fact') factAt = start;
    if (id !== 'data' || blockAlign === 0) continue;
    // A file that was already finished may end in a pad byte, which in 8-bit mono would pass for a sample.
    const bytes = size % 2 === 1 && source.size === start + size + 1 ? size : source.size - start;
    const samples = Math.floor(bytes / blockAlign);
    await new WavWriter(
      sink,
      { blockAlign, factAt, reportSlotAt: 0, dataAt: start },
      samples * blockAlign,
    ).finish();
    return { samples };
  }
  throw new Error('Capstan did not write it');
}
