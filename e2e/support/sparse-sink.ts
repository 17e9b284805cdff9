import { closeSync, openSync } from 'node:fs';
import { type ByteSink, FileSink } from '../../src-main/formats/byte-sink';

const EDGE = 4096;

/** A real file that keeps only the ends of large pieces, so that gigabytes cost no time or space. */
export async function sparseSink(path: string, mostBytes = Infinity): Promise<ByteSink> {
  closeSync(openSync(path, 'a'));
  const file = await FileSink.open(path);
  const refuseBeyond = (end: number) => {
    if (end > mostBytes) throw Object.assign(new Error('file too large'), { code: 'EFBIG' });
  };
  return {
    async write(position, pieces) {
      for (const piece of pieces) {
        refuseBeyond(position + piece.length);
        const large = piece.length > 2 ** 22;
        await file.write(position, [large ? piece.subarray(0, EDGE) : piece]);
        position += piece.length;
        if (large) await file.write(position - EDGE, [piece.subarray(-EDGE)]);
      }
    },
    async truncate(length) {
      refuseBeyond(length);
      await file.truncate(length);
    },
    flush: async () => undefined,
    close: () => file.close(),
  };
}
