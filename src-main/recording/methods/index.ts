import { CapstanError } from '@shared/errors';
import type { StartRule } from '@shared/recording/start-rule';
import type { CameraFeed } from '../feeds/camera-feed';
import { Recorder } from '../recorder';
import type { Recording, Warn } from '../recording';
import type { Feeds, RecordingRequest } from '../recording-plan';
import { CameraGroup } from './camera-group';
import { DelayedStart } from './delayed-start';
import { checkTrigger } from './triggers';

export interface MethodRequest extends RecordingRequest {
  start?: StartRule;
  /** Each is recorded to a file of its own, on one clock with the first. */
  otherCameras?: CameraFeed[];
}

/** Refuses what cannot work, and gets everything else ready. */
export async function prepareRecording(feeds: Feeds, request: MethodRequest, warn: Warn): Promise<Recording> {
  const { start, otherCameras = [], backlog, parameters } = request;
  if (parameters.fMCIControl && (start || backlog || otherCameras.length > 0)) {
    throw new CapstanError(
      'usage',
      'A span of a clip (fMCIControl) is recorded at once and by itself. Turn that off, or record plainly.',
    );
  }
  if (start) checkTrigger(start, feeds);
  const recording = await (otherCameras.length > 0
    ? CameraGroup.prepare(feeds, otherCameras, request, warn)
    : Recorder.prepare(feeds, request, warn));
  return start ? new DelayedStart(recording, start, feeds, parameters, warn) : recording;
}
