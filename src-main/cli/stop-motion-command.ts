import { once } from 'node:events';
import { resolve } from 'node:path';
import type { Command } from 'commander';
import { CapstanError } from '@shared/errors';
import { type FrameRate, frameRate, framesPerSecond } from '@shared/media/frame-rate';
import { parseMode } from '@shared/media/video-mode';
import type { CameraFeed } from '../recording/feeds/camera-feed';
import { type Pose, StopMotion } from '../recording/methods/stop-motion';
import { withInterrupt } from './interrupt';
import { rate } from './method-options';
import { printNotice, printResult } from './output';
import { openCameraFeed, parametersOf, repeated } from './record-command';

interface StopMotionOptions {
  video?: string;
  mode?: string;
  playRate?: FrameRate;
  preset?: string;
  set?: string[];
  json?: boolean;
}

const USUAL_RATE = frameRate(12);
const PICTURE_PATIENCE_MS = 10_000;
const [CTRL_C, CTRL_D, BACKSPACE] = ['\x03', '\x04', '\x7f'];
const counted = (frames: number): string => `${frames} ${frames === 1 ? 'frame' : 'frames'}`;

export function addStopMotionCommand(program: Command): void {
  program
    .command('stop-motion')
    .description('take a film frame by frame: Space or Enter takes one, U undoes, Q ends')
    .argument('<FILM>', 'an .avi file; a film that is there is carried on')
    .option('--video <id>', 'the camera, as "capstan devices" lists it')
    .option('--mode <mode>', 'size, rate and format, such as 1280x720@30:mjpeg')
    .option('--play-rate <fps>', 'the rate at which a new film plays; 12 by default', rate)
    .option('--preset <file>', 'capture parameters, for the compression and description of a new film')
    .option('--set <name=value>', 'one capture parameter; may be repeated', repeated)
    .option('--json', 'print the report as JSON')
    .action((path: string, options: StopMotionOptions) =>
      withInterrupt((signal) => animate(resolve(path), options, signal)),
    );
}

async function animate(path: string, options: StopMotionOptions, signal: AbortSignal): Promise<void> {
  const { playRate, mode } = options;
  const parameters = await parametersOf(options);
  const film = await StopMotion.open(path);
  const begun = film.report?.video;
  if (begun && playRate && framesPerSecond(playRate) !== begun.rate)
    throw new CapstanError('usage', `This film plays at ${begun.rate} fps. Leave out --play-rate.`);
  const size = begun ? { width: begun.width, height: begun.height } : {};
  const camera = await openCameraFeed(options.video, mode === undefined ? size : parseMode(mode));
  try {
    await camera.start(parameters);
    printNotice(`${counted(film.frames)} so far. Space or Enter takes a frame, U undoes, Q ends.`);
    for await (const key of keys(signal)) {
      if (key === 'undo' && film.frames === 0) continue;
      await (key === 'undo'
        ? film.undo()
        : film.take(await nextPose(camera), playRate ?? USUAL_RATE, parameters));
      printNotice(`${key === 'undo' ? 'Back to frame' : 'Frame'} ${film.frames}`);
    }
  } finally {
    await camera.close();
    const { report, frames } = film;
    printResult(options.json, report ?? { files: [] }, () => [
      report ? `${path}: ${counted(frames)}, ${report.seconds.toFixed(2)} s` : 'No frame was taken.',
    ]);
  }
}

async function nextPose(camera: CameraFeed): Promise<Pose> {
  const signal = AbortSignal.timeout(PICTURE_PATIENCE_MS);
  while (camera.running && !signal.aborted) {
    const [frame] = await once(camera, 'frame', { signal }).catch(() => []);
    if (frame && !frame.damaged)
      return { picture: frame.data, mode: camera.mode, device: camera.source.info };
  }
  throw new CapstanError(
    'stalled',
    `${camera.source.info.name} sends no picture. Check its cable, and carry on; the film is kept.`,
  );
}

async function* keys(signal: AbortSignal): AsyncGenerator<'take' | 'undo'> {
  const { stdin } = process;
  if (stdin.isTTY) stdin.setRawMode(true);
  signal.addEventListener('abort', () => stdin.push(null));
  try {
    for await (const text of stdin.setEncoding('utf8').iterator({ destroyOnReturn: false })) {
      // From a script, a line end after a key only ends the line.
      for (const key of (text as string)
        .toLowerCase()
        .replace(/\r\n/g, '\n')
        .replace(/([ u])\n/g, '$1')) {
        if (['q', CTRL_C, CTRL_D].includes(key)) return;
        if (' \r\n'.includes(key)) yield 'take';
        if (key === 'u' || key === BACKSPACE) yield 'undo';
      }
    }
  } finally {
    if (stdin.isTTY) stdin.setRawMode(false);
    stdin.destroy();
  }
}
