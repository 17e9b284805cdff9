import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { afterAll, describe, expect, test } from 'vitest';
import { frameRate } from '@shared/media/frame-rate';
import type { PictureFormat, PixelFormat } from '@shared/media/picture-format';
import { barError, readFrames, readPatternPicture } from '../../e2e/support/pattern';
import { patternRenderer } from '../devices/test-pattern/test-camera';
import {
  encodeStill,
  ffmpegInputArgs,
  isWholeJpeg,
  jpegLayout,
  standaloneJpeg,
  toFfmpegFrame,
  toScreenPicture,
  toStoredRgb24,
} from '.';

const folder = mkdtempSync(join(tmpdir(), 'capstan-pictures-'));
afterAll(() => rmSync(folder, { recursive: true }));

const RAW: PixelFormat[] = ['yuy2', 'uyvy', 'nv12', 'i420', 'rgb24', 'rgb32', 'grey'];
const JPEG: PictureFormat = { pixelFormat: 'mjpeg', width: 640, height: 360 };

function pattern(format: PictureFormat): Uint8Array {
  return patternRenderer({ ...format, rate: frameRate(30) })({
    frameNumber: 70_321,
    phase: 0.4,
    flash: false,
  });
}

function ffmpeg(args: string[], input?: Uint8Array): Buffer {
  return execFileSync('ffmpeg', ['-v', 'error', ...args, 'pipe:1'], { input, maxBuffer: 2 ** 28 });
}

async function expectPattern(
  image: Uint8Array,
  extension: string,
  { pixelFormat }: PictureFormat,
): Promise<void> {
  const path = join(folder, `still.${extension}`);
  writeFileSync(path, image);
  const [frame] = await readFrames(path);
  expect(frame!.number).toBe(70_321);
  if (pixelFormat !== 'grey') expect(barError(frame!)).toBeLessThan(extension === 'jpeg' ? 14 : 5);
}

function withoutTables(jpeg: Buffer): Buffer {
  const at = jpeg.indexOf(Buffer.from([0xff, 0xc4]));
  return Buffer.concat([jpeg.subarray(0, at), jpeg.subarray(at + 2 + jpeg.readUInt16BE(at + 2))]);
}

describe.each(RAW)('%s', (pixelFormat) => {
  test('62 pixels wide is the right way up and in the right colours in a still and on a pipe', async () => {
    const format = { pixelFormat, width: 62, height: 48 };
    const data = pattern(format);
    for (const kind of ['png', 'bmp'] as const)
      await expectPattern(await encodeStill(data, format, kind), kind, format);
    const piped = ffmpeg(
      [...ffmpegInputArgs(format), '-sws_flags', 'neighbor', '-c:v', 'png', '-f', 'image2pipe'],
      toFfmpegFrame(data, format),
    );
    await expectPattern(piped, 'png', format);
  });

  test('is scaled down for the screen, keeping its shape', () => {
    const format = { pixelFormat, width: 1280, height: 720 };
    const { data, encoding, width, height } = toScreenPicture(pattern(format), format, {
      width: 500,
      height: 500,
    });
    expect([width, height]).toEqual([500, 280]);
    const dib = encoding === 'I420' ? toStoredRgb24(data, { pixelFormat: 'i420', width, height }) : null;
    const read = readPatternPicture((x, y) => {
      const [column, row] = [Math.floor(x * width), Math.floor(y * height)];
      const pixel =
        dib?.subarray(((height - 1 - row) * width + column) * 3) ?? data.subarray((row * width + column) * 4);
      return [pixel[2]!, pixel[1]!, pixel[0]!];
    });
    expect(read.number).toBe(70_321);
    if (pixelFormat !== 'grey') expect(barError(read)).toBeLessThan(4);
  });
});

test('a palette picture shows its colours', () => {
  const format: PictureFormat = {
    pixelFormat: 'pal8',
    width: 2,
    height: 2,
    palette: Uint8Array.of(1, 2, 3, 0, 9, 8, 7, 0),
  };
  const { data } = toScreenPicture(Uint8Array.of(0, 0, 0, 0, 1, 0, 0, 0), format, format);
  expect([...data.subarray(0, 8)]).toEqual([9, 8, 7, 255, 1, 2, 3, 255]);
});

test('a raw picture is saved as JPEG', async () => {
  const format: PictureFormat = { ...JPEG, pixelFormat: 'yuy2' };
  await expectPattern(await encodeStill(pattern(format), format, 'jpeg'), 'jpeg', format);
});

describe('MJPEG', () => {
  const detailed = ffmpeg(
    '-f lavfi -i testsrc2=s=640x360,noise=alls=60 -frames:v 1 -q:v 1 -huffman default -f mjpeg'.split(' '),
  );

  test.each(['yuvj420p', 'yuvj422p', 'yuvj444p'])('in %s gives the same colours', async (layout) => {
    const jpeg = ffmpeg(
      ['-f', 'mjpeg', '-i', 'pipe:0', '-pix_fmt', layout, '-q:v', '1', '-f', 'mjpeg'],
      pattern(JPEG),
    );
    await expectPattern(await encodeStill(jpeg, JPEG, 'png'), 'png', JPEG);
  });

  test('saved as JPEG keeps its bytes, less the padding', async () => {
    const padded = Buffer.concat([detailed, Buffer.alloc(100)]);
    expect(detailed.equals(await encodeStill(padded, JPEG, 'jpeg'))).toBe(true);
  });

  test('without Huffman tables gains the very tables that ffmpeg knows as the standard ones', () => {
    const tablesOf = (jpeg: Buffer): Buffer =>
      jpeg.subarray(jpeg.indexOf(Buffer.from([0xff, 0xc4]))).subarray(0, 420);
    const bare = withoutTables(detailed);
    expect(jpegLayout(bare)?.hasHuffmanTables).toBe(false);
    expect(tablesOf(Buffer.from(toScreenPicture(bare, JPEG, JPEG).data))).toEqual(tablesOf(detailed));
    expect(standaloneJpeg(detailed)).toBe(detailed);
  });

  test('is whole with padding, and not when cut short, empty or noise', () => {
    expect(isWholeJpeg(Buffer.concat([detailed, Buffer.alloc(999, 0xff)]))).toBe(true);
    const settings = { seed: 7, numRuns: 200 };
    fc.assert(
      fc.property(fc.nat(detailed.length - 1), (length) => !isWholeJpeg(detailed.subarray(0, length))),
      settings,
    );
    const noise = fc.uint8Array({ minLength: 20_000, maxLength: 20_000 });
    fc.assert(
      fc.property(
        noise,
        fc.constantFrom(0, 2, 2000),
        (bytes, kept) => !isWholeJpeg(Buffer.concat([detailed.subarray(0, kept), bytes])),
      ),
      { ...settings, numRuns: 20 },
    );
  });
});
