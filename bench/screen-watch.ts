import { closeSync, openSync, readSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { readPatternPicture, type Rgb } from '../e2e/support/pattern';

export interface Box {
  x: number;
  y: number;
  width: number;
  height: number;
}

const PERIOD_MS = 1000 / 30;
export const monotonicMs = () => Number(process.hrtime.bigint()) / 1e6;

/** Reads the test pattern off the screen of an Xvfb that was started with `-fbdir folder`, whoever drew it. */
export class ScreenWatch {
  private readonly file: number;
  private readonly pixelsAt: number;
  private readonly rowBytes: number;

  constructor(folder: string) {
    this.file = openSync(join(folder, 'Xvfb_screen0'), 'r');
    // An XWD file: a header, a colour map of 12 bytes an entry, then the rows.
    const header = Buffer.alloc(100);
    readSync(this.file, header, 0, header.length, 0);
    this.pixelsAt = header.readUInt32BE(0) + 12 * header.readUInt32BE(76);
    this.rowBytes = header.readUInt32BE(48);
  }

  read(box: Box) {
    const rows = new Map<number, Buffer>();
    return readPatternPicture((x, y) => {
      const line = Math.floor(box.y + y * box.height);
      if (!rows.has(line)) {
        rows.set(line, Buffer.allocUnsafe(this.rowBytes));
        readSync(this.file, rows.get(line)!, 0, this.rowBytes, this.pixelsAt + line * this.rowBytes);
      }
      const at = 4 * Math.floor(box.x + x * box.width);
      return [2, 1, 0].map((channel) => rows.get(line)![at + channel]) as Rgb;
    });
  }

  /** For each picture of a 30 fps pattern that appears, the time from its capture until it is on the screen. `delayMs` dates any other sighting. */
  async delaysMs(box: Box, seconds: number) {
    const seen: { number: number; flash: boolean; atMs: number }[] = [];
    for (const endMs = monotonicMs() + seconds * 1000; monotonicMs() < endMs; await sleep(1)) {
      const { number, flash } = this.read(box);
      if (number !== null && number !== seen.at(-1)?.number)
        seen.push({ number, flash, atMs: monotonicMs() });
    }
    // A flash begins on a whole second of the monotonic clock, which dates every picture.
    const origins = seen
      .filter(({ flash }) => flash)
      .map(({ number, atMs }) => Math.floor(atMs / 1000) * 1000 - number * PERIOD_MS);
    if (origins.length === 0) throw new Error('No flash was seen on the screen');
    // A flash's later pictures give too early an origin, and one that came a second late gives one far too late.
    const originMs = Math.max(...origins.filter((origin) => origin < Math.min(...origins) + 500));
    const delayMs = (number: number, atMs: number) => atMs - originMs - number * PERIOD_MS;
    return { delays: seen.slice(1).map(({ number, atMs }) => delayMs(number, atMs)), delayMs };
  }

  close() {
    closeSync(this.file);
  }
}
