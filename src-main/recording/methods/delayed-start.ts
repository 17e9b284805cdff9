import { asCapstanError, type CapstanError } from '@shared/errors';
import type { CaptureParameters } from '@shared/parameters/parameters';
import type { Report, StopReason } from '@shared/recording/report';
import type { StartRule } from '@shared/recording/start-rule';
import type { RecordingPhase, RecordingStatus } from '@shared/recording/status';
import { nowUs } from '../../system/clock';
import { DeviceGuard } from '../device-guard';
import type { Recording, Warn } from '../recording';
import type { Feeds } from '../recording-plan';
import { TICK_MS } from '../timing/silence-watch';
import { arm, type Trigger } from './triggers';

/** A recording that is all ready, and begins when its rule says. */
export class DelayedStart implements Recording {
  readonly finished: Promise<Report>;
  private trigger: Trigger | null = null;
  private stopWatching: (() => void) | null = null;
  private failure: CapstanError | null = null;

  constructor(
    private readonly recording: Recording,
    private readonly rule: StartRule,
    private readonly feeds: Feeds,
    private readonly parameters: CaptureParameters,
    private readonly warn: Warn,
  ) {
    this.finished = recording.finished.then((report) => {
      this.disarm();
      return { ...report, error: this.failure?.message ?? report.error };
    });
  }

  get phase(): RecordingPhase {
    return this.trigger && this.recording.phase === 'ready' ? 'waiting' : this.recording.phase;
  }

  begin(): void {
    if (this.phase !== 'ready') return;
    const fail = (error: unknown): void => {
      this.failure = asCapstanError(error);
      void this.stop('error');
    };
    const fire = (): void => {
      this.disarm();
      this.recording.begin();
    };
    this.stopWatching = this.watchDevices();
    this.trigger = arm(this.rule, this.feeds, fire, fail);
    // A camera that cannot start should say so now, while someone is still there to hear it.
    this.feeds.camera?.start(this.parameters).catch(fail);
  }

  pause(): void {
    this.recording.pause();
  }

  resume(): void {
    this.recording.resume();
  }

  stop(reason?: StopReason): Promise<Report> {
    void this.recording.stop(reason);
    return this.finished;
  }

  status(): RecordingStatus {
    const { phase } = this;
    return {
      ...this.recording.status(),
      phase,
      ...(phase === 'waiting' && { waitingFor: this.trigger!.describe() }),
    };
  }

  /** A silent device is told of, but never given up on: its signal may be what is waited for. */
  private watchDevices(): () => void {
    const parameters = { ...this.parameters, stallSeconds: 0, soundWarnings: false };
    const guard = new DeviceGuard(this.feeds, { parameters }, this.warn);
    const timer = setInterval(() => guard.tick(nowUs()), TICK_MS);
    return () => {
      clearInterval(timer);
      guard.close();
    };
  }

  private disarm(): void {
    this.stopWatching?.();
    this.stopWatching = null;
    this.trigger?.cancel();
  }
}
