import type { CapstanError } from '@shared/errors';
import type { DeviceInfo, DriverDialog, SourceOptions, SourceSettings } from '@shared/media/devices';
import type { SoundFormat } from '@shared/media/sound-format';
import type { ModeRange, VideoMode } from '@shared/media/video-mode';

export interface CapturedFrame {
  /** The bytes used, in the stored form (see `PictureFormat`). Never changed or reused by the source. */
  data: Uint8Array;
  /** The device's own timestamp, faults and all; null where it gives none. On `nowUs`'s clock where that is possible. */
  deviceTimeUs: number | null;
  /** `nowUs()` when the driver handed the frame over, however long it then waited for the main thread. */
  arrivalUs: number;
  /** The driver's count, which skips the frames that it lost; null where it keeps none. */
  sequence: number | null;
  /** Frames thrown away just before this one because our own queue was full. They also skip in `sequence`. */
  overflowed: number;
  keyFrame: boolean;
  /** Flagged by the driver, too short, or no whole JPEG. Its data must not be shown or written. */
  damaged: boolean;
}

export interface CapturedSound {
  /** Interleaved, from -1 to 1. Exact for sources of up to 24 bits. */
  samples: Float32Array;
  /** When the first sample reached the microphone, on `nowUs`'s clock. */
  timeUs: number;
}

export interface StreamListener<Item> {
  onData(item: Item): void;
  /** The stream ended by itself, after its last item: with null at the end of a file, else with the cause. */
  onEnd(error: CapstanError | null): void;
}

/** What the driver granted of the buffers asked for, and how full our own queue behind them is. */
export interface BufferState {
  count: number;
  bytesEach: number;
  queuedBytes: number;
  queueLimitBytes: number;
}

export interface StartOptions {
  bufferCount?: number;
  /** CAPTUREPARMS by its original field names. Only a Video for Windows driver is given them. */
  captureParms?: Record<string, number | boolean>;
}

/** The most that a source holds for a main thread that is busy elsewhere. */
export const QUEUE_LIMIT_BYTES = 512 * 2 ** 20;

interface Source {
  /** `backend` is the one really in use. */
  readonly info: DeviceInfo;
  /** Why the ffmpeg fallback stands in for the addon, when it does. */
  readonly fallbackReason: string | null;
  buffers(): BufferState;
  /** Hands over what is already captured, then no more. Harmless when not started. */
  stop(): Promise<void>;
  /** Stops and frees the device. Harmless when repeated. */
  close(): Promise<void>;
}

/** A camera, or anything that stands in for one. Failures are `CapstanError`s. */
export interface VideoSource extends Source {
  modes(): Promise<ModeRange[]>;
  /** Asks without changing anything. */
  supports(mode: VideoMode): Promise<boolean>;
  /** While stopped. Resolves to what the driver granted, which may differ from the request. */
  setMode(mode: VideoMode): Promise<VideoMode>;
  start(listener: StreamListener<CapturedFrame>, options?: StartOptions): Promise<void>;
  /** Stops, discards what is queued, takes every buffer back and counts from zero again. */
  reset(): Promise<void>;
  options(): Promise<SourceOptions>;
  /** Controls apply at any time. Input, standard and crop apply while stopped, and may change the modes. */
  apply(settings: SourceSettings): Promise<void>;
  /**
   * Shows one of the dialogs that `options` lists, and resolves when the user closes it. One that may change the
   * format ends a running stream with 'format-changed'; the mode chosen there then comes first for `chooseMode`.
   */
  showDialog?(dialog: DriverDialog): Promise<void>;
  /** Present where the driver can take one picture without streaming. While stopped. */
  grab?(): Promise<Uint8Array>;
  /** Set where pictures may be held up on the way and still come: how long a recording keeps their slots open. */
  readonly patienceUs?: number;
  /** Set on a source whose id also opens as a microphone. */
  readonly hasSound?: boolean;
  /** Present on sources whose position can be set. */
  readonly transport?: Transport;
}

/** The position control of a source, for capturing a span of it. */
export interface Transport {
  /** While stopped: the next `start` or `step` covers this span, then ends. A span that is not there is refused. */
  cue(fromMs: number, toMs: number | null): void;
  step(options: StepOptions): Stepper;
}

export interface StepOptions {
  atTwiceTheSize: boolean;
  /** Each picture is the mean of this many successive frames. */
  averageOf: number;
}

/** A span frame by frame, as fast or slowly as it is taken. */
export interface Stepper {
  mode: VideoMode;
  sound: SoundFormat | null;
  /** Each picture with the sound of its time. */
  steps(): AsyncIterable<{ picture: Uint8Array; samples: Float32Array }>;
}

export interface SoundRequest extends SoundFormat {
  bufferCount?: number;
  /** Samples in each buffer. */
  bufferSamples?: number;
}

/** A microphone, or anything that stands in for one. */
export interface SoundSource extends Source {
  /** Resolves to the format granted. No sound is handed over before it resolves. */
  start(listener: StreamListener<CapturedSound>, request: SoundRequest): Promise<SoundFormat>;
}
