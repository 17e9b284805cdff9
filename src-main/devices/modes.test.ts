import { expect, test } from 'vitest';
import { frameRate, rateFromDecimal } from '@shared/media/frame-rate';
import type { PixelFormat } from '@shared/media/picture-format';
import { formatMode, type ModeRange, parseMode } from '@shared/media/video-mode';
import { chooseMode, exactly, listModes, negotiateMode } from './modes';
import { TestCamera } from './test-pattern/test-camera';

function range(pixelFormat: PixelFormat, width: number, height: number, ...rates: number[]): ModeRange {
  return {
    pixelFormat,
    width: exactly(width),
    height: exactly(height),
    rates: rates.map(rateFromDecimal),
    continuousRates: false,
  };
}

const WEBCAM = [
  range('yuy2', 1920, 1080, 5),
  range('yuy2', 640, 480, 30, 15),
  range('mjpeg', 3840, 2160, 30),
  range('mjpeg', 1920, 1080, 60, 29.97, 15),
  range('mjpeg', 1280, 720, 60, 30),
];

test.each([
  ['', '1920x1080@29.97:mjpeg'],
  [':yuy2', '640x480@30:yuy2'],
  ['@60', '1920x1080@60:mjpeg'],
  ['1920x1080@30', '1920x1080@29.97:mjpeg'],
  ['3840x2160', '3840x2160@30:mjpeg'],
])('"%s" picks %s', (request, mode) => {
  expect(formatMode(chooseMode(WEBCAM, request ? parseMode(request) : {}))).toBe(mode);
});

test('a mode that is not on offer is refused with the nearest ones', () => {
  expect(() => chooseMode(WEBCAM, parseMode('1280x700@30'))).toThrow(
    /no mode 1280x700@30\. The nearest are 1280x720@30:mjpeg/,
  );
});

test('each mode is listed once', () => {
  expect(listModes([...WEBCAM, ...WEBCAM])).toHaveLength(9);
});

test('a range gives its natural size, and any size on its steps', async () => {
  const camera = new TestCamera();
  expect(formatMode(await negotiateMode(camera))).toBe('1280x720@30:mjpeg');
  expect(formatMode(await negotiateMode(camera, parseMode('62x48@12.5:rgb24')))).toBe('62x48@12.5:rgb24');
  await expect(negotiateMode(camera, parseMode('63x48'))).rejects.toMatchObject({ kind: 'no-mode' });
});

test('a driver may swap a mode that Capstan chose, but not one that the user named', async () => {
  const camera = new TestCamera();
  camera.setMode = async (mode) => ({ ...mode, rate: frameRate(25) });
  expect((await negotiateMode(camera, parseMode('640x480'))).rate).toEqual(frameRate(25));
  await expect(negotiateMode(camera, parseMode('640x480@30'))).rejects.toThrow('Ask for 640x480@25:mjpeg');
});
