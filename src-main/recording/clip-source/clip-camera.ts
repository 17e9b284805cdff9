import { asCapstanError, CapstanError } from '@shared/errors';
import type { DeviceInfo, SourceOptions, SourceSettings } from '@shared/media/devices';
import { framePeriodUs } from '@shared/media/frame-rate';
import { formatMode, type ModeRange, type VideoMode } from '@shared/media/video-mode';
import { rangeOfOne } from '../../devices/modes';
import { checkSettings } from '../../devices/settings-check';
import {
  type BufferState,
  type CapturedFrame,
  QUEUE_LIMIT_BYTES,
  type Stepper,
  type StreamListener,
  type Transport,
  type VideoSource,
} from '../../devices/sources';
import type { Clip, VideoTrack } from '../../playback/clip';
import { openClip } from '../../playback/open-clip';
import { nowUs } from '../../system/clock';
import { clipFrames, type FrameSpan, modeOf, spanOf } from './clip-frames';
import { clipStepper } from './clip-stepper';
import { clipDevice, PacedLoop, type Playhead, playheadOf } from './playhead';

/** The camera `file:PATH`: a clip, played once in real time. */
export class ClipCamera implements VideoSource {
  readonly fallbackReason = null;
  readonly transport: Transport;
  /** Told how far the clip has been played or stepped, for a deck that follows it. */
  onPosition?: (timeUs: number) => void;
  private readonly mode: VideoMode;
  private span: FrameSpan;
  private loop: PacedLoop | null = null;
  private closed = false;

  private constructor(
    readonly info: DeviceInfo,
    private readonly clip: Clip,
    private readonly video: VideoTrack,
    private readonly playhead: Playhead,
  ) {
    this.mode = modeOf(video);
    this.span = spanOf(video, 0, null);
    this.transport = {
      cue: (fromMs, toMs) => void (this.span = spanOf(video, fromMs, toMs)),
      step: (options) => this.followed(clipStepper(video, clip.sounds[0], this.span, options)),
    };
    playhead.cameras += 1;
  }

  static async open(path: string): Promise<ClipCamera> {
    const info = clipDevice(path);
    const clip = await openClip(info.id.slice('file:'.length));
    await clip.measured;
    if (clip.video?.timeline.frames) return new ClipCamera(info, clip, clip.video, playheadOf(path));
    await clip.close();
    throw new CapstanError(
      'bad-file',
      `${path} has no pictures, so it cannot be a camera. Use it as the microphone.`,
    );
  }

  get hasSound(): boolean {
    return this.clip.sounds.length > 0;
  }

  get lengthUs(): number {
    return this.video.timeline.timeOf(this.video.timeline.frames);
  }

  async modes(): Promise<ModeRange[]> {
    return [rangeOfOne(this.mode)];
  }

  async supports(mode: VideoMode): Promise<boolean> {
    return formatMode(mode) === formatMode(this.mode);
  }

  async setMode(): Promise<VideoMode> {
    return this.mode;
  }

  async start(listener: StreamListener<CapturedFrame>): Promise<void> {
    await this.stop();
    const { span, video, playhead } = this;
    const periodUs = framePeriodUs(this.mode.rate);
    this.loop = new PacedLoop(
      async (until) => {
        let [startedUs, sequence] = [0, 0];
        for await (const data of clipFrames(video, span)) {
          if (sequence === 0) {
            await until(0);
            startedUs = nowUs();
            playhead.set({ fromUs: span.first * periodUs, startedUs });
          }
          const dueUs = startedUs + sequence * periodUs;
          await until(dueUs);
          // A clip loses nothing by being read late, so each frame counts as having come when it was due.
          listener.onData({
            data,
            deviceTimeUs: dueUs,
            arrivalUs: dueUs,
            sequence: sequence++,
            overflowed: 0,
            keyFrame: true,
            damaged: false,
          });
          this.onPosition?.((span.first + sequence) * periodUs);
        }
        if (sequence === 0)
          throw new CapstanError(
            'bad-file',
            `No picture of ${this.info.name} can be decoded. Try another clip.`,
          );
        await until(startedUs + sequence * periodUs);
        listener.onEnd(null);
      },
      (error) => listener.onEnd(asCapstanError(error)),
    );
  }

  async stop(): Promise<void> {
    const { loop } = this;
    this.loop = null;
    await loop?.stop();
    if (loop) this.playhead.set(null);
  }

  reset(): Promise<void> {
    return this.stop();
  }

  buffers(): BufferState {
    return { count: 0, bytesEach: 0, queuedBytes: 0, queueLimitBytes: QUEUE_LIMIT_BYTES };
  }

  async options(): Promise<SourceOptions> {
    return { input: null, standard: null, crop: null, controls: [], dialogs: [] };
  }

  async apply(settings: SourceSettings): Promise<void> {
    checkSettings(this.info.name, await this.options(), settings);
  }

  async close(): Promise<void> {
    if (this.closed) return;
    this.closed = true;
    this.playhead.cameras -= 1;
    await this.stop();
    await this.clip.close();
  }

  private followed(stepper: Stepper): Stepper {
    let frame = this.span.first;
    const passed = (): void => this.onPosition?.(++frame * framePeriodUs(this.mode.rate));
    async function* steps(): ReturnType<Stepper['steps']> {
      for await (const step of stepper.steps()) {
        passed();
        yield step;
      }
    }
    return { ...stepper, steps };
  }
}
