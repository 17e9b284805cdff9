import type { CapstanError } from '@shared/errors';
import { framePeriodUs } from '@shared/media/frame-rate';
import type { CaptureParameters } from '@shared/parameters/parameters';
import type { Report, StopReason } from '@shared/recording/report';
import type { CameraFeed } from '../../recording/feeds/camera-feed';
import { Ledger } from '../../recording/ledger';
import { type Feeds, planTake, subjectOf } from '../../recording/recording-plan';
import { TICK_MS } from '../../recording/timing/silence-watch';
import { Take } from '../../recording/timing/take';
import { Watchdog } from '../../recording/watchdog';
import { nowUs } from '../../system/clock';
import { stoppable } from '../retry';

/** Runs the feeds with a recording's accounting but no file, until the time is up, they end, or `signal` is aborted. */
export async function watch(
  feeds: Feeds & { camera: CameraFeed },
  parameters: CaptureParameters,
  durationSeconds: number | undefined,
  signal: AbortSignal,
): Promise<Report> {
  const { camera, microphone } = feeds;
  const request = { path: '', replace: false, parameters, durationSeconds };
  const ledger = new Ledger({ video: null, audio: null });
  let stop!: (reason: StopReason, error?: CapstanError | null) => void;
  const stopped = new Promise<Pick<Report, 'stopReason' | 'error'>>((resolve) => {
    stop = (stopReason, error) => resolve({ stopReason, error: error?.message ?? null });
  });
  const newTake = (): Take => {
    const plan = planTake(camera.mode, microphone?.format ?? null, request, ledger.seconds);
    const codec = camera.mode.pixelFormat === 'mjpeg' ? 'mjpeg' : 'rawvideo';
    ledger.subject = subjectOf(feeds, camera.mode, codec, plan, parameters.bitsPerSample);
    return new Take(
      plan,
      ({ picture, sound, tally }) => {
        ledger.countFrame(typeof picture === 'string' ? picture : null);
        if (sound) ledger.countSound(sound);
        ledger.countTally(tally);
      },
      camera.source.patienceUs,
    );
  };
  let take = newTake();
  const complaint = `${camera.source.info.name} has sent no picture`;
  const watchdog = new Watchdog(
    () => complaint,
    framePeriodUs(camera.mode.rate),
    parameters.stallSeconds,
    () => undefined,
    camera.source.info,
  );
  camera.on('frame', (frame) => {
    watchdog.heard();
    take.addFrame(frame);
  });
  camera.on('mode', () => {
    ledger.countTally(take.finish());
    take = newTake();
  });
  camera.on('end', (error) => stop(error ? 'error' : 'end-of-source', error));
  microphone?.on('sound', (block) => take.addSound(block));
  const timer = setInterval(() => {
    take.tick(nowUs());
    if (take.complete) stop('duration');
    const stall = watchdog.tick(nowUs());
    if (stall) stop('stalled', stall);
  }, TICK_MS);
  try {
    await camera.start(parameters);
    const outcome = await stoppable(
      signal,
      () => stop('user'),
      () => stopped,
    );
    ledger.countTally(take.finish());
    return ledger.report({ files: [], ...outcome });
  } finally {
    clearInterval(timer);
  }
}

/** The report of a stream that never began. */
export function emptyReport(error: CapstanError | null): Report {
  const outcome = {
    files: [],
    stopReason: error ? 'error' : 'user',
    error: error?.message ?? null,
  } satisfies Partial<Report>;
  return new Ledger({ video: null, audio: null }).report(outcome);
}
