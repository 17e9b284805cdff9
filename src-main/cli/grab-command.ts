import { writeFile } from 'node:fs/promises';
import { resolve } from 'node:path';
import type { Command } from 'commander';
import { CapstanError } from '@shared/errors';
import { formatMode, parseMode } from '@shared/media/video-mode';
import { grabFrame } from '../devices/grab-frame';
import { encodeStill, stillFormatOf } from '../pictures';
import { writeWholeFile } from '../system/pending-file';
import { withInterrupt } from './interrupt';
import { printable, printNotice, printResult } from './output';
import { openCameraFeed } from './record-command';

interface GrabOptions {
  video?: string;
  mode?: string;
  force?: boolean;
  json?: boolean;
}

export function addGrabCommand(program: Command): void {
  program
    .command('grab')
    .description('save one picture from a camera')
    .argument('<OUT>', 'a .png, .jpg or .bmp file')
    .option('--video <id>', 'the camera, as "capstan devices" lists it')
    .option('--mode <mode>', 'size, rate and format, such as 1280x720@30:mjpeg')
    .option('--force', 'replace the file if it exists')
    .option('--json', 'print JSON')
    .action((out: string, options: GrabOptions) => withInterrupt((signal) => grab(out, options, signal)));
}

async function grab(out: string, options: GrabOptions, signal: AbortSignal): Promise<void> {
  const kind = stillFormatOf(out);
  if (!kind)
    throw new CapstanError('usage', `Cannot save a picture as ${out}. End its name with .png, .jpg or .bmp.`);
  const request = options.mode === undefined ? {} : parseMode(options.mode);

  // The file is tried first, so that the camera is not turned on in vain.
  const result = await writeWholeFile(out, options.force ?? false, async (temporaryPath) => {
    const feed = await openCameraFeed(options.video, request);
    const { source: camera, mode } = feed;
    try {
      if (camera.fallbackReason)
        printNotice(`Using ffmpeg for the camera, because ${camera.fallbackReason}.`);
      await writeFile(temporaryPath, await encodeStill(await grabFrame(camera, mode, signal), mode, kind));
      const { width, height } = mode;
      return {
        file: resolve(out),
        width,
        height,
        mode: formatMode(mode),
        device: options.video ?? camera.info.id,
        backend: camera.info.backend,
      };
    } finally {
      await feed.close();
    }
  });
  printResult(options.json, result, () => [
    printable(`Saved ${result.file} (${result.width}x${result.height})`),
  ]);
}
