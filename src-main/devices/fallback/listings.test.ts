import { expect, test } from 'vitest';
import { exactly } from '../modes';
import { avfoundationCamera, parseAvfoundationDevices } from './avfoundation';
import { dshowCamera, parseDshowDevices } from './dshow';
import { diagnose, withoutPrefix } from './input-device';

// The lines follow the format strings of libavdevice. The ffmpeg.exe of the Wine tests is older, and no test runs macOS.
const logOf = (input: string, lines: string[]) =>
  lines.map((line) => withoutPrefix(`[${input} @ 0x7f3a] ${line}`));

test('dshow devices are listed by identifier, in the form of ffmpeg 5 and later', () => {
  const log = logOf('dshow', [
    '"Card: "HD" 卡 (2)" (video, audio)',
    '  Alternative name "@device_pnp_\\\\?\\usb#vid_1#{65e8}\\global"',
    '"Line (USB®)" (audio)',
    '  Alternative name "@device_cm_{33D9}\\wave_{01}"',
  ]);
  expect(parseDshowDevices(log).map(({ kinds, info }) => [kinds, info.name, info.id])).toEqual([
    ['video, audio', 'Card: "HD" 卡 (2)', 'dshow:@device_pnp_\\\\?\\usb#vid_1#{65e8}\\global'],
    ['audio', 'Line (USB®)', 'dshow:@device_cm_{33D9}\\wave_{01}'],
  ]);
});

test('dshow modes are read, and the buffer holds seconds of the mode', async () => {
  const [range, ...others] = dshowCamera.parseModes(
    logOf('dshow', [
      '  pixel_format=yuyv422  min s=1920x1080 fps=5 max s=1920x1080 fps=29.97 (tv, bt709/bt709/bt709, topleft)',
      '  vcodec=h264  min s=640x480 fps=30 max s=640x480 fps=30',
    ]),
  );
  expect(others).toEqual([]);
  expect(range).toMatchObject({
    pixelFormat: 'yuy2',
    width: exactly(1920),
    rates: [{ num: 5 }, { num: 30000, den: 1001 }],
  });
  const args = await dshowCamera.args(
    'x',
    { pixelFormat: 'yuy2', width: 640, height: 480, rate: { num: 30, den: 1 } },
    'yuyv422',
  );
  expect(Number(args[args.indexOf('-rtbufsize') + 1])).toBeGreaterThan(640 * 480 * 2 * 30 * 3);
});

test('avfoundation devices are listed by name, without screens, and twins are told apart', () => {
  const log = logOf('AVFoundation indev', [
    'AVFoundation video devices:',
    '[0] USB: Camera',
    '[1] USB: Camera',
    '[2] Capture screen 0',
    'AVFoundation audio devices:',
    '[0] Built-in Microphone',
  ]);
  expect(parseAvfoundationDevices(log).map(({ kind, index, info }) => [kind, index, info.id])).toEqual([
    ['camera', 0, 'ffmpeg:avfoundation:USB: Camera'],
    ['camera', 1, 'ffmpeg:avfoundation:USB: Camera#2'],
    ['microphone', 0, 'ffmpeg:avfoundation:Built-in Microphone'],
  ]);
});

test('avfoundation modes take the top rate, and a refusal is a lack of permission', () => {
  const log = logOf('avfoundation', ['Supported modes:', '  1280x720@[1.000000 30.000030]fps']);
  expect(avfoundationCamera.parseModes(log)[0]).toMatchObject({
    height: exactly(720),
    rates: [{ num: 30, den: 1 }],
  });
  expect(diagnose(['Failed to create AV capture input device: Cannot use Camera'], 'failed')[0]).toBe(
    'denied',
  );
});
