import { once } from 'node:events';
import { extname } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { CapstanError } from '@shared/errors';
import { framePeriodUs } from '@shared/media/frame-rate';
import type { CaptureParameters } from '@shared/parameters/parameters';
import type { Report, StopReason } from '@shared/recording/report';
import type { RecordingPhase, RecordingStatus } from '@shared/recording/status';
import { nowUs } from '../../system/clock';
import type { CameraFeed } from '../feeds/camera-feed';
import { Recorder } from '../recorder';
import type { Recording, Warn } from '../recording';
import type { Feeds, RecordingRequest } from '../recording-plan';
import type { TimedFrame } from '../slot';

/** A camera that takes longer to wake joins late, with empty frames in its place. */
const WAKE_MS = 5000;
const PHASES_BY_RANK: RecordingPhase[] = ['recording', 'ready', 'finishing', 'done'];

/** NAME-camera1.avi, NAME-camera2.avi… */
export function cameraPath(path: string, index: number): string {
  return `${path.slice(0, path.length - extname(path).length)}-camera${index + 1}${extname(path)}`;
}

export function refuseRepeats(ids: string[], nameOf = (id: string): string => id): void {
  const twice = ids.find((id, index) => ids.indexOf(id) !== index);
  if (twice)
    throw new CapstanError('usage', `The camera ${nameOf(twice)} is chosen twice. Choose each once.`);
}

/** Several cameras, each with its own recorder and file, on the computer's clock. All files get the sound. */
export class CameraGroup implements Recording {
  readonly finished: Promise<Report>;

  private constructor(
    private readonly cameras: CameraFeed[],
    private readonly recorders: Recorder[],
    private readonly parameters: CaptureParameters,
    warn: Warn,
  ) {
    const reports = recorders.map(async ({ finished }, index) => {
      const report = await finished;
      if (report.error && ['ready', 'recording'].includes(this.phase))
        warn(`Camera ${index + 1}: ${report.error} The others go on.`);
      return report;
    });
    this.finished = Promise.all(reports).then(joinReports);
  }

  static async prepare(
    { camera, microphone }: Feeds,
    others: CameraFeed[],
    request: RecordingRequest,
    warn: Warn,
  ): Promise<CameraGroup> {
    const cameras = camera ? [camera, ...others] : others;
    const infos = cameras.map(({ source }) => source.info);
    refuseRepeats(infos.map(({ id }) => id));
    if (request.backlog)
      throw new CapstanError('usage', 'Pre-record takes one camera. Choose one, or leave it out.');
    if (microphone && request.parameters.AVStreamMaster === 0) {
      throw new CapstanError(
        'usage',
        'Several cameras follow one clock, so they cannot follow the sound. Set AVStreamMaster to 2 or 1.',
      );
    }
    const recorders: Recorder[] = [];
    try {
      for (const [index, camera] of cameras.entries()) {
        const own = { ...request, path: cameraPath(request.path, index) };
        recorders.push(await Recorder.prepare({ camera, microphone }, own, warn));
      }
    } catch (error) {
      await Promise.all(recorders.map((recorder) => recorder.stop()));
      throw error;
    }
    return new CameraGroup(cameras, recorders, request.parameters, warn);
  }

  get phase(): RecordingPhase {
    return PHASES_BY_RANK.find((phase) => this.recorders.some((recorder) => recorder.phase === phase))!;
  }

  begin(): void {
    void Promise.all(this.cameras.map((camera) => this.nextFrame(camera))).then((frames) => {
      // On the first camera's beat, so that it lies in the middle of its slots.
      const [beatUs, periodUs] = [frames[0]?.timeUs ?? nowUs(), framePeriodUs(this.cameras[0]!.mode.rate)];
      const originUs = beatUs + Math.ceil((nowUs() - beatUs) / periodUs + 1) * periodUs;
      for (const recorder of this.recorders) recorder.begin(originUs);
    });
  }

  /** `status().canPause` is false: files that paused apart would no longer line up. */
  pause(): void {}

  resume(): void {}

  stop(reason?: StopReason): Promise<Report> {
    for (const recorder of this.recorders) void recorder.stop(reason);
    return this.finished;
  }

  status(): RecordingStatus {
    const all = this.recorders.map((recorder) => recorder.status());
    const leader = all.find(({ phase }) => phase === this.phase)!;
    const sum = (
      name: 'bytes' | 'bytesPerSecond' | 'captured' | 'inserted' | 'dropped' | 'damaged' | 'lost',
    ): number => all.reduce((total, status) => total + status[name], 0);
    const bytesPerSecond = sum('bytesPerSecond');
    return {
      ...leader,
      canPause: false,
      bytes: sum('bytes'),
      bytesPerSecond,
      captured: sum('captured'),
      inserted: sum('inserted'),
      dropped: sum('dropped'),
      damaged: sum('damaged'),
      lost: sum('lost'),
      bufferFill: Math.max(...all.map(({ bufferFill }) => bufferFill)),
      secondsLeft: leader.secondsLeft && (leader.secondsLeft * leader.bytesPerSecond) / bytesPerSecond,
      cameras: all.map(({ path, phase, inserted, dropped }) => ({ path, phase, inserted, dropped })),
    };
  }

  /** A camera that fails here fails again in its own recorder, which reports it. */
  private async nextFrame(camera: CameraFeed): Promise<TimedFrame | undefined> {
    const over = new AbortController();
    const { signal } = over;
    const frame = camera.start(this.parameters).then(() => once(camera, 'frame', { signal }));
    const [first] = await Promise.race([frame, pause(WAKE_MS, [], { signal }), this.finished.then(() => [])])
      .catch(() => [])
      .finally(() => over.abort());
    return first as TimedFrame | undefined;
  }
}

/** The first camera's report, with the files of all, the first failure, and each camera's own. */
function joinReports(cameras: Report[]): Report {
  const failed = cameras.find(({ error }) => error);
  return {
    ...cameras[0]!,
    files: cameras.flatMap(({ files }) => files),
    ...(failed && {
      stopReason: failed.stopReason,
      error: `Camera ${cameras.indexOf(failed) + 1}: ${failed.error}`,
    }),
    cameras,
  };
}
