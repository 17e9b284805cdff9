import { CapstanError } from '@shared/errors';
import { type FrameRate, framePeriodUs, frameRate, rateFromPeriodUs } from '@shared/media/frame-rate';
import type { SoundFormat } from '@shared/media/sound-format';
import type { VideoMode } from '@shared/media/video-mode';
import { type CaptureParameters, findConflict } from '@shared/parameters/parameters';
import type { Stepper } from '../devices/sources';
import { requireFfmpeg } from '../ffmpeg/locate';
import type { CameraFeed } from './feeds/camera-feed';
import type { MicrophoneFeed } from './feeds/microphone-feed';
import { containerOf, type Destination } from './files/file-series';
import type { Subject } from './ledger';
import type { PreRecordBuffer } from './methods/pre-record';
import type { TakePlan } from './timing/take';

export interface Feeds {
  camera: CameraFeed | null;
  microphone: MicrophoneFeed | null;
}

export interface RecordingRequest extends Destination {
  /** Overrules the time limit in the parameters. */
  durationSeconds?: number;
  /** Makes a time-lapse. */
  everySeconds?: number;
  /** Each picture of a time-lapse is the mean of this many. */
  averageOf?: number;
  /** Overrules the rate in the parameters. */
  playRate?: FrameRate;
  /** The file begins with what this holds. */
  backlog?: PreRecordBuffer;
  /** Stops, as planned, after this long with no picture or a blank one. */
  signalLossSeconds?: number;
  queueLimitBytes?: number;
}

const MASTERS = ['sound', 'neither', 'pictures'] as const;

/** Refuses what cannot work, before any file is made. */
export function checkRequest({ camera, microphone }: Feeds, request: RecordingRequest): void {
  const { path, parameters, everySeconds, averageOf = 1, signalLossSeconds, backlog } = request;
  const refuse = (message: string): never => {
    throw new CapstanError('usage', message);
  };
  const conflict = findConflict(parameters);
  if (conflict) refuse(`${conflict.name} ${conflict.problem}.`);
  if (camera && containerOf(path) === 'wav')
    refuse('A WAV file cannot hold pictures. Record to .avi, or without a camera.');
  if (everySeconds !== undefined && (!camera || microphone))
    refuse('A time-lapse needs a camera, and has no sound.');
  if (!camera && !microphone) refuse('There is nothing to record. Choose a camera or a microphone.');
  if (everySeconds !== undefined && backlog) refuse('A time-lapse cannot pre-record. Leave one of them out.');
  const { limitSeconds } = planTake(null, null, request);
  if (backlog && limitSeconds <= backlog.seconds)
    refuse(
      `The time limit counts the ${backlog.seconds} s from before the start, so ${limitSeconds} s would leave nothing after it. Choose a longer limit, or pre-record less.`,
    );
  if (signalLossSeconds && !camera) refuse('Stopping on loss of signal needs a camera. Choose one.');
  if (camera && everySeconds !== undefined) {
    const pictures = Math.floor((everySeconds * 1e6) / framePeriodUs(camera.mode.rate) + 0.01);
    if (pictures < averageOf)
      refuse(
        `The camera gives ${pictures} pictures in ${everySeconds} s, and each frame needs ${averageOf}. Choose a longer interval.`,
      );
    if (averageOf > 1 && camera.mode.pixelFormat === 'pal8')
      refuse('Palette pictures cannot be averaged. Choose another mode.');
  }
  if (camera?.mode.pixelFormat === 'mjpeg' && (averageOf > 1 || signalLossSeconds)) requireFfmpeg();
  if (parameters.fMCIControl && !camera?.source.transport) {
    refuse(
      '"Capture a span of the source" (fMCIControl) needs a clip as the camera. Choose one, or turn it off.',
    );
  }
}

/** Positions the source if a span is wanted. Returns its stepper if the span is to be stepped through. */
export async function cueSource(
  { camera }: Feeds,
  { parameters }: RecordingRequest,
): Promise<Stepper | null> {
  if (!parameters.fMCIControl || !camera?.source.transport) return null;
  const { dwMCIStartTime, dwMCIStopTime, fStepMCIDevice, fStepCaptureAt2x, wStepCaptureAverageFrames } =
    parameters;
  const { transport } = camera.source;
  transport.cue(dwMCIStartTime, dwMCIStopTime || null);
  await camera.stop();
  return fStepMCIDevice
    ? transport.step({ atTwiceTheSize: fStepCaptureAt2x, averageOf: wStepCaptureAverageFrames })
    : null;
}

/** `recordedSeconds` is what earlier takes have used of the time limit. */
export function planTake(
  mode: VideoMode | null,
  sound: SoundFormat | null,
  request: RecordingRequest,
  recordedSeconds = 0,
): TakePlan {
  const { parameters, durationSeconds, everySeconds, playRate } = request;
  const { dwRequestMicroSecPerFrame, fLimitEnabled, wTimeLimit, AVStreamMaster, soundOffsetMs } = parameters;
  const fileRate =
    mode &&
    (playRate ?? (dwRequestMicroSecPerFrame > 0 ? rateFromPeriodUs(dwRequestMicroSecPerFrame) : mode.rate));
  return {
    video: mode &&
      fileRate && {
        cameraRate: mode.rate,
        fileRate,
        everyUs: everySeconds ? everySeconds * 1e6 : framePeriodUs(fileRate),
      },
    sound,
    master: MASTERS[AVStreamMaster],
    keepsRealTime: everySeconds !== undefined,
    soundOffsetUs: soundOffsetMs * 1000,
    limitSeconds: (durationSeconds ?? (fLimitEnabled ? wTimeLimit : Infinity)) - recordedSeconds,
  };
}

/** The mode with the field order and shape that the file is to state. No pixel changes. */
export function labelledMode(mode: VideoMode, { fieldOrder, aspect }: CaptureParameters): VideoMode {
  const { width, height } = mode;
  // Analogue NTSC begins with the bottom field and PAL with the top. At half height there is only one field.
  const usual = height <= 288 ? undefined : height === 480 || height === 486 ? 'bottom-first' : 'top-first';
  const orders = { source: mode.fieldOrder, tv: mode.fieldOrder ?? usual, progressive: undefined } as const;
  const [wide, high] = aspect.split(':').map(Number);
  return {
    ...mode,
    fieldOrder: fieldOrder === 'top-first' || fieldOrder === 'bottom-first' ? fieldOrder : orders[fieldOrder],
    pixelAspect: wide && high ? frameRate(wide * height, high * width) : mode.pixelAspect,
  };
}

export function subjectOf(
  { camera, microphone }: Feeds,
  mode: VideoMode | null,
  codec: string,
  plan: TakePlan,
  bitsPerSample: number,
): Subject {
  const named = ({ source }: CameraFeed | MicrophoneFeed): { device: string; backend: string } => ({
    device: source.info.name,
    backend: source.info.backend,
  });
  return {
    video: camera &&
      mode &&
      plan.video && {
        ...named(camera),
        codec,
        width: mode.width,
        height: mode.height,
        rate: plan.video.fileRate,
      },
    audio: microphone && plan.sound && { ...named(microphone), ...plan.sound, bitsPerSample },
  };
}
