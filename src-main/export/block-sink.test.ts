import { randomBytes } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { scratchFolder } from '../../e2e/support/scratch';
import { BlockSink } from './block-sink';

test.each([0, 100, 2 ** 22, 13e6 + 1])(
  '%d bytes from a buffer that is used again arrive whole, with their patches',
  async (size) => {
    const path = join(scratchFolder(), 'a');
    writeFileSync(path, '');
    const [wanted, lent] = [randomBytes(size + 4), Buffer.alloc(5e6)];
    const sink = await BlockSink.open(path);
    for (let at = 0, step = 7; at < size; step = (step * 31) % lent.length) {
      const length = wanted.copy(lent, 0, at, Math.min(size, at + step));
      await sink.write(at, [lent.subarray(0, length >> 1), lent.subarray(length >> 1, length)]);
      at += length;
    }
    wanted.fill(1, size >> 1, (size >> 1) + 2);
    await sink.write(size >> 1, [Uint8Array.of(1, 1)]);
    await sink.write(size, [wanted.subarray(size)]);
    await sink.flush();
    await sink.close();
    expect(readFileSync(path).equals(wanted)).toBe(true);
  },
);
