import { CapstanError } from '@shared/errors';
import { framePeriodUs } from '@shared/media/frame-rate';
import type { VideoMode } from '@shared/media/video-mode';
import { deviceError } from './device-errors';
import type { CapturedFrame, VideoSource } from './sources';

/** A camera that was just turned on gives dark or stale pictures while its exposure settles. */
const SETTLING_US = 500_000;
const PATIENCE_MS = 5000;

/** One good picture from a stopped camera whose mode is set, in its stored form. */
export async function grabFrame(
  camera: VideoSource,
  mode: VideoMode,
  signal: AbortSignal,
): Promise<Uint8Array> {
  if (camera.grab) return camera.grab();
  const settlingUs = camera.info.backend === 'test' || camera.info.backend === 'file' ? 0 : SETTLING_US;
  const subject = { kind: 'camera', name: `"${camera.info.name}"` } as const;
  let newest: CapturedFrame | undefined;
  let firstUs: number | undefined;
  let finish: (failure: CapstanError | null) => void = () => undefined;
  const finished = new Promise<CapstanError | null>((resolve) => (finish = resolve));
  const cancel = (): void => finish(new CapstanError('cancelled', 'Cancelled.'));

  await camera.start({
    onData: (frame) => {
      firstUs ??= frame.arrivalUs;
      if (frame.damaged || (newest && newest.arrivalUs - firstUs >= settlingUs)) return;
      newest = frame;
      if (frame.arrivalUs - firstUs >= settlingUs) finish(null);
    },
    onEnd: finish,
  });
  const timer = setTimeout(() => finish(null), PATIENCE_MS + (2 * framePeriodUs(mode.rate)) / 1000);
  if (signal.aborted) cancel();
  signal.addEventListener('abort', cancel);
  const failure = await finished;
  clearTimeout(timer);
  signal.removeEventListener('abort', cancel);
  await camera.reset();

  if (newest && failure?.kind !== 'cancelled') return newest.data;
  if (failure) throw failure;
  throw firstUs === undefined
    ? deviceError(subject, 'stalled', '')
    : deviceError(subject, 'failed', 'it sends only damaged pictures');
}
