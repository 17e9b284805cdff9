import { asCapstanError, CapstanError } from '@shared/errors';
import type { DeviceInfo } from '@shared/media/devices';
import type { SoundFormat } from '@shared/media/sound-format';
import {
  type BufferState,
  type CapturedSound,
  QUEUE_LIMIT_BYTES,
  type SoundSource,
  type StreamListener,
} from '../../devices/sources';
import type { Clip, SoundTrack } from '../../playback/clip';
import { openClip } from '../../playback/open-clip';
import { nowUs } from '../../system/clock';
import { SoundReel } from './clip-frames';
import { clipDevice, PacedLoop, type Playhead, playheadOf, type Run } from './playhead';

const BLOCK_SECONDS = 0.02;

/** The microphone `file:PATH`. It follows the same clip's camera if that is open, and else plays once by itself. */
export class ClipMicrophone implements SoundSource {
  readonly fallbackReason = null;
  private loop: PacedLoop | null = null;
  private stopping: Promise<unknown> = Promise.resolve();
  private follow: (() => void) | null = null;

  private constructor(
    readonly info: DeviceInfo,
    private readonly clip: Clip,
    private readonly track: SoundTrack,
    private readonly playhead: Playhead,
  ) {}

  static async open(path: string): Promise<ClipMicrophone> {
    const info = clipDevice(path);
    const clip = await openClip(info.id.slice('file:'.length));
    if (clip.sounds[0]) return new ClipMicrophone(info, clip, clip.sounds[0], playheadOf(path));
    await clip.close();
    throw new CapstanError(
      'bad-file',
      `${path} has no sound, so it cannot be a microphone. Choose another, or none.`,
    );
  }

  async start(listener: StreamListener<CapturedSound>): Promise<SoundFormat> {
    await this.stop();
    const { playhead } = this;
    if (playhead.cameras === 0) {
      this.play({ fromUs: 0, startedUs: nowUs() }, listener, false);
    } else {
      this.follow = () => this.play(playhead.run, listener, true);
      playhead.on('change', this.follow);
      this.follow();
    }
    const { sampleRate, channels } = this.track.info;
    return { sampleRate, channels };
  }

  buffers(): BufferState {
    return { count: 0, bytesEach: 0, queuedBytes: 0, queueLimitBytes: QUEUE_LIMIT_BYTES };
  }

  async stop(): Promise<void> {
    if (this.follow) this.playhead.off('change', this.follow);
    this.stopLoop();
    await this.stopping;
  }

  async close(): Promise<void> {
    await this.stop();
    await this.clip.close();
  }

  private stopLoop(): void {
    this.stopping = Promise.all([this.stopping, this.loop?.stop()]).then(() => undefined);
    this.loop = null;
  }

  /** Beside a camera it goes on with silence after its end, since the pictures may last longer. */
  private play(run: Run | null, listener: StreamListener<CapturedSound>, endless: boolean): void {
    this.stopLoop();
    if (!run) return;
    const { sampleRate, channels } = this.track.info;
    const timeOf = (sample: number): number => (sample * 1e6) / sampleRate;
    // When joining late, the first second is still played: a recording may have begun with the run.
    const lateUs = nowUs() - run.startedUs;
    let sample = lateUs > 1e6 ? Math.round((lateUs * sampleRate) / 1e6) : 0;
    this.loop = new PacedLoop(
      async (until) => {
        const reel = new SoundReel(this.track, run.fromUs + timeOf(sample));
        try {
          while (endless || !reel.ended) {
            const samples = await reel.take(Math.ceil(sampleRate * BLOCK_SECONDS), { pad: endless });
            const timeUs = run.startedUs + timeOf(sample);
            sample += samples.length / channels;
            await until(run.startedUs + timeOf(sample));
            if (samples.length > 0) listener.onData({ samples, timeUs });
          }
          listener.onEnd(null);
        } finally {
          await reel.close();
        }
      },
      (error) => listener.onEnd(asCapstanError(error)),
    );
  }
}
