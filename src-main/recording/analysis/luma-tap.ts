import { FfmpegProcess } from '../../ffmpeg/process';
import { JPEGS_FROM_PIPE, jpegForPipe } from '../../pictures';
import type { CameraFeed } from '../feeds/camera-feed';
import type { TimedFrame } from '../slot';
import { LUMA_SIZE, sampleLuma } from './luma';

const LOOK_EVERY_US = 190_000;
const LUMA_BYTES = LUMA_SIZE.width * LUMA_SIZE.height;

/** Hands over the brightness of about five pictures a second. Returns the function that stops it. */
export function tapLuma(
  camera: CameraFeed,
  onLuma: (luma: Uint8Array) => unknown,
  onFailure: (error: unknown) => void,
): () => void {
  let dueUs = 0;
  let decoder: FfmpegProcess | undefined;
  let stopped = false;
  const give = (luma: Uint8Array): unknown => stopped || onLuma(luma);
  const fail = (error: unknown): void => {
    if (!stopped) onFailure(error);
    stop();
  };
  const look = ({ data, damaged, timeUs }: TimedFrame): void => {
    if (damaged || timeUs < dueUs) return;
    dueUs = timeUs + LOOK_EVERY_US;
    // Later, so that every listener has had this frame before anything is done about it.
    if (camera.mode.pixelFormat !== 'mjpeg') return void setImmediate(give, sampleLuma(data, camera.mode));
    try {
      const { input } = (decoder ??= startDecoder(give, fail));
      if (input.writableLength === 0) input.write(Buffer.concat(jpegForPipe(data)));
    } catch (error) {
      fail(error);
    }
  };
  const stop = (): void => {
    stopped = true;
    camera.off('frame', look);
    void decoder?.kill();
  };
  camera.on('frame', look);
  return stop;
}

function startDecoder(
  onLuma: (luma: Uint8Array) => unknown,
  onFailure: (error: unknown) => void,
): FfmpegProcess {
  const filter = `extractplanes=y,scale=${LUMA_SIZE.width}:${LUMA_SIZE.height}:flags=neighbor`;
  const output = [
    '-vf',
    filter,
    '-fps_mode',
    'passthrough',
    '-threads',
    '1',
    '-flush_packets',
    '1',
    '-f',
    'rawvideo',
    'pipe:1',
  ];
  const ffmpeg = new FfmpegProcess(['-fpsprobesize', '0', '-threads', '1', ...JPEGS_FROM_PIPE, ...output]);
  let pending = Buffer.alloc(0);
  ffmpeg.output.on('data', (chunk: Buffer) => {
    for (
      pending = Buffer.concat([pending, chunk]);
      pending.length >= LUMA_BYTES;
      pending = pending.subarray(LUMA_BYTES)
    )
      onLuma(pending.subarray(0, LUMA_BYTES));
  });
  ffmpeg.succeeded('look at the pictures').catch(onFailure);
  return ffmpeg;
}
