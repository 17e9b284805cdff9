import { CapstanError } from '@shared/errors';
import type { DeviceInfo, SourceOptions, SourceSettings } from '@shared/media/devices';
import type { FrameRate } from '@shared/media/frame-rate';
import type { SoundFormat } from '@shared/media/sound-format';
import { formatMode, type ModeRange, type VideoMode } from '@shared/media/video-mode';
import { rangeOfOne } from '../../devices/modes';
import { checkSettings } from '../../devices/settings-check';
import {
  type BufferState,
  type CapturedFrame,
  type CapturedSound,
  QUEUE_LIMIT_BYTES,
  type SoundSource,
  type StreamListener,
  type VideoSource,
} from '../../devices/sources';
import type { DecodingSource, PictureEncoder } from '../../recording/picture-encoder';
import { Resampler } from '../../recording/timing/resampler';
import { CopyEncoder } from './copy-encoder';
import type { Reception } from './reception';

/** What the camera and the microphone of a reception share. `onClose` is for one that owns its reception. */
abstract class StreamSource {
  readonly fallbackReason = null;
  readonly info: DeviceInfo;
  protected detach = (): void => undefined;

  constructor(
    protected readonly reception: Reception,
    private readonly onClose?: () => Promise<void>,
  ) {
    this.info = reception.info;
  }

  buffers(): BufferState {
    return { count: 0, bytesEach: 0, queuedBytes: 0, queueLimitBytes: QUEUE_LIMIT_BYTES };
  }

  async stop(): Promise<void> {
    this.detach();
  }

  async close(): Promise<void> {
    this.detach();
    await this.onClose?.();
  }
}

/** A reception that is ready, as a camera with one mode: whatever is being sent. */
export class StreamCamera extends StreamSource implements VideoSource, DecodingSource {
  /** A sender holds pictures for a second before it skips them, and they may be as long again on the wire. */
  readonly patienceUs = 2_500_000;
  private granted: VideoMode | null = null;

  get hasSound(): boolean {
    return this.reception.format?.sound != null;
  }

  copyEncoder(mode: VideoMode, rate: FrameRate): PictureEncoder | null {
    const codec = this.mode.decodedFrom;
    return codec ? new CopyEncoder(codec, this.mode, { ...mode, rate }) : null;
  }

  async modes(): Promise<ModeRange[]> {
    return [rangeOfOne(this.mode)];
  }

  async supports(mode: VideoMode): Promise<boolean> {
    return formatMode(mode) === formatMode(this.mode);
  }

  async setMode(): Promise<VideoMode> {
    return (this.granted = this.mode);
  }

  async start(listener: StreamListener<CapturedFrame>): Promise<void> {
    const { reception } = this;
    const onFrame = (frame: CapturedFrame): void => listener.onData(frame);
    const onEnd = (error: CapstanError | null): void => {
      this.detach();
      listener.onEnd(error);
    };
    const onMode = (): void =>
      onEnd(new CapstanError('format-changed', `${this.info.name} changed its picture.`));
    this.detach();
    this.detach = () => void reception.off('frame', onFrame).off('mode', onMode).off('end', onEnd);
    if (this.granted && JSON.stringify(this.granted) !== JSON.stringify(this.mode)) return onMode();
    reception.on('frame', onFrame).on('mode', onMode).on('end', onEnd);
    reception.release();
    if (reception.outcome) onEnd(reception.outcome.error);
  }

  reset(): Promise<void> {
    return this.stop();
  }

  async options(): Promise<SourceOptions> {
    return { input: null, standard: null, crop: null, controls: [], dialogs: [] };
  }

  async apply(settings: SourceSettings): Promise<void> {
    checkSettings(this.info.name, await this.options(), settings);
  }

  private get mode(): VideoMode {
    return this.reception.format!.mode;
  }
}

/** A reception's sound. It keeps the format that it began with: a later sender's sound is converted to that. */
export class StreamMicrophone extends StreamSource implements SoundSource {
  async start(listener: StreamListener<CapturedSound>): Promise<SoundFormat> {
    const { reception } = this;
    const own = reception.format?.sound;
    if (!own)
      throw new CapstanError(
        'no-device',
        `${this.info.name} sends no sound. Choose another microphone, or none.`,
      );
    const resampler = new Resampler(own.channels);
    const onSound = ({ samples, timeUs }: CapturedSound, { sampleRate, channels }: SoundFormat): void => {
      // Always a copy, since a feed applies its levels in place.
      const mapped = new Float32Array((samples.length / channels) * own.channels).map(
        (_, at) => samples[Math.floor(at / own.channels) * channels + ((at % own.channels) % channels)]!,
      );
      if (sampleRate === own.sampleRate) return listener.onData({ samples: mapped, timeUs });
      const firstUs = timeUs - (resampler.pending * 1e6) / sampleRate;
      listener.onData({ samples: resampler.process(mapped, own.sampleRate / sampleRate), timeUs: firstUs });
    };
    // A failure is the camera's to report.
    const onEnd = (): void => listener.onEnd(null);
    this.detach();
    this.detach = () => void reception.off('sound', onSound).off('end', onEnd);
    reception.on('sound', onSound).on('end', onEnd);
    return { sampleRate: own.sampleRate, channels: own.channels };
  }
}
