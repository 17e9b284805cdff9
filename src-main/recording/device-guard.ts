import type { CapstanError } from '@shared/errors';
import { framePeriodUs } from '@shared/media/frame-rate';
import type { CapturedSound } from '../devices/sources';
import { SignalWatch } from './analysis/signal-watch';
import { SoundWatch } from './analysis/sound-watch';
import type { Warn } from './recording';
import type { Feeds, RecordingRequest } from './recording-plan';
import type { TimedFrame } from './slot';
import { Watchdog } from './watchdog';

/** Watches a recording's devices: warns of what is amiss, and says when there is no use in going on. */
export class DeviceGuard {
  private readonly camera?: Watchdog;
  private readonly microphone?: Watchdog;
  private readonly signal?: SignalWatch;
  private readonly sound?: SoundWatch;
  private lastWasDamaged = false;
  private readonly onFrame = ({ damaged }: TimedFrame): void => {
    this.lastWasDamaged = damaged;
    if (!damaged) this.camera?.heard();
  };
  private readonly onSound = ({ samples }: CapturedSound): void => {
    this.microphone?.heard();
    if (!this.feeds.microphone?.muted) this.sound?.hear(samples);
  };

  constructor(
    private readonly feeds: Feeds,
    {
      parameters,
      signalLossSeconds,
      everySeconds,
    }: Pick<RecordingRequest, 'parameters' | 'signalLossSeconds' | 'everySeconds'>,
    warn: Warn,
  ) {
    const { camera, microphone } = feeds;
    const { stallSeconds, dwAudioBufferSize, bitsPerSample, soundWarnings } = parameters;
    if (camera) {
      const complaint = (): string =>
        `${camera.source.info.name} has sent ${this.lastWasDamaged ? 'only damaged pictures' : 'no picture'}`;
      const giveUpSeconds = signalLossSeconds ? 0 : stallSeconds;
      this.camera = new Watchdog(
        complaint,
        framePeriodUs(camera.mode.rate),
        giveUpSeconds,
        warn,
        camera.source.info,
      );
      if (signalLossSeconds) this.signal = new SignalWatch(camera, signalLossSeconds, warn);
      camera.on('frame', this.onFrame).setPatient(everySeconds !== undefined);
    }
    if (microphone) {
      const { sampleRate, channels } = microphone.format;
      const bufferUs = (dwAudioBufferSize * 8e6) / (sampleRate * channels * bitsPerSample);
      const complaint = (): string => `${microphone.source.info.name} has sent no sound`;
      // Pictures are worth keeping without their sound, so beside a camera it is never given up on.
      this.microphone = new Watchdog(
        complaint,
        bufferUs,
        camera ? 0 : stallSeconds,
        warn,
        microphone.source.info,
      );
      if (soundWarnings) this.sound = new SoundWatch(microphone.format, warn);
      microphone.on('sound', this.onSound);
    }
  }

  /** Called every `TICK_MS`. Returns why the recording should end, once it should. */
  tick(nowUs: number): CapstanError | 'signal-lost' | null {
    if (this.signal?.isLost(nowUs)) return 'signal-lost';
    const { camera, microphone } = this.feeds;
    const stall = this.camera?.tick(nowUs);
    if (stall && !camera!.reconnect(stall)) return stall;
    if (stall) this.camera!.startOver();
    return (microphone?.running && this.microphone?.tick(nowUs)) || null;
  }

  close(): void {
    this.signal?.close();
    this.feeds.camera?.off('frame', this.onFrame).setPatient(false);
    this.feeds.microphone?.off('sound', this.onSound);
  }
}
