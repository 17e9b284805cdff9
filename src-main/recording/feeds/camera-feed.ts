import { EventEmitter } from 'node:events';
import { setTimeout as pause } from 'node:timers/promises';
import { asCapstanError, type CapstanError } from '@shared/errors';
import type { SourceSettings } from '@shared/media/devices';
import { framePeriodUs } from '@shared/media/frame-rate';
import type { ModeRequest, VideoMode } from '@shared/media/video-mode';
import { CAPTUREPARMS_FIELDS } from '@shared/parameters/captureparms-fields';
import type { CaptureParameters } from '@shared/parameters/parameters';
import { negotiateMode } from '../../devices/modes';
import type { CapturedFrame, StartOptions, VideoSource } from '../../devices/sources';
import type { TimedFrame } from '../slot';
import { CaptureClock } from '../timing/capture-clock';
import { reopenVideoSource } from './open-source';

const RATE_WINDOW_US = 2_000_000;
const RECONNECT_PAUSE_MS = 500;

export interface CameraSetup {
  mode: ModeRequest;
  /** What was remembered for this camera. Any of it that the camera no longer takes is passed over. */
  settings: SourceSettings;
  /** With it, a mode that the camera lacks gives way to the usual one; without it, that is an error. */
  anyMode: boolean;
}

interface CameraEvents {
  frame: [TimedFrame];
  /** The signal came back, perhaps in another size or rate. */
  mode: [VideoMode];
  /** With null at the end of a clip. */
  end: [CapstanError | null];
}

/** A running camera, for any number of listeners: frames with true capture times, through changes of signal. */
export class CameraFeed extends EventEmitter<CameraEvents> {
  /** The newest picture that is not damaged. */
  newest: Uint8Array | null = null;
  running = false;
  private startOptions: StartOptions = {};
  private recentUs: number[] = [];
  private restarting: Promise<void> | null = null;
  private closed = false;
  private patient = false;
  private reconnecting = false;

  private constructor(
    public source: VideoSource,
    private readonly setup: CameraSetup,
    public mode: VideoMode,
  ) {
    super();
  }

  /** Takes over the source, and closes it if it cannot be set up. */
  static async open(source: VideoSource, setup: CameraSetup): Promise<CameraFeed> {
    try {
      return new CameraFeed(source, setup, await configure(source, setup));
    } catch (error) {
      await source.close();
      throw error;
    }
  }

  /** Pictures a second over the last two seconds; null until that can be told. */
  get realRate(): number | null {
    const spanUs = this.recentUs.at(-1)! - this.recentUs[0]!;
    return spanUs > RATE_WINDOW_US / 2 ? ((this.recentUs.length - 1) * 1e6) / spanUs : null;
  }

  async start(parameters: CaptureParameters): Promise<void> {
    if (this.running) return;
    const captureParms = Object.fromEntries(
      Object.keys(CAPTUREPARMS_FIELDS).map((name) => [
        name,
        parameters[name as keyof typeof CAPTUREPARMS_FIELDS],
      ]),
    );
    this.startOptions = { bufferCount: parameters.wNumVideoRequested, captureParms };
    await this.startSource();
  }

  async stop(): Promise<void> {
    await this.restarting;
    this.running = false;
    await this.source.reset();
  }

  /** Changes controls while running, and keeps them for when the signal next comes back. */
  async setControls(controls: Record<string, number>): Promise<void> {
    await this.source.apply({ controls });
    this.setup.settings = {
      ...this.setup.settings,
      controls: { ...this.setup.settings.controls, ...controls },
    };
  }

  /** A patient feed does not end when its camera goes: it waits, and opens the camera again when it is back. */
  setPatient(patient: boolean): void {
    this.patient = patient;
  }

  /** False when the feed is not patient, and so does nothing. */
  reconnect(cause: CapstanError): boolean {
    if (!this.patient || this.closed) return false;
    if (!this.reconnecting) this.restarting = this.waitForCamera(cause);
    return true;
  }

  async close(): Promise<void> {
    this.closed = true;
    this.removeAllListeners();
    await this.restarting;
    this.running = false;
    await this.source.close();
  }

  private async startSource(): Promise<void> {
    const clock = new CaptureClock(framePeriodUs(this.mode.rate));
    let lastSequence: number | null = null;
    const onData = ({
      data,
      deviceTimeUs,
      arrivalUs,
      sequence,
      overflowed,
      damaged,
    }: CapturedFrame): void => {
      const counted = sequence === null || lastSequence === null ? 0 : sequence - lastSequence - 1;
      lastSequence = sequence;
      const timeUs = clock.captureTimeUs(deviceTimeUs, arrivalUs);
      this.recentUs.push(timeUs);
      while (timeUs - this.recentUs[0]! > RATE_WINDOW_US && this.recentUs.length > 2) this.recentUs.shift();
      if (!damaged) this.newest = data;
      this.emit('frame', { data, timeUs, damaged, overflowed, skipped: Math.max(counted, overflowed) });
    };
    this.recentUs = [];
    this.running = true;
    try {
      await this.source.start({ onData, onEnd: (error) => this.ended(error) }, this.startOptions);
    } catch (error) {
      this.running = false;
      throw error;
    }
  }

  private ended(error: CapstanError | null): void {
    if (error?.kind === 'format-changed' && !this.closed) {
      this.restarting = this.restart().catch((failure: unknown) => this.ended(asCapstanError(failure)));
      return;
    }
    if (error && this.reconnect(error)) return;
    this.running = false;
    this.emit('end', error);
  }

  private async waitForCamera(cause: CapstanError): Promise<void> {
    this.reconnecting = true;
    let back = false;
    while (!back && this.patient && !this.closed) {
      await this.source.close().catch(() => undefined);
      await pause(RECONNECT_PAUSE_MS);
      try {
        this.source = await reopenVideoSource(this.source.info);
        await this.restart();
        back = true;
      } catch {
        // Not there yet, or not ready.
        this.running = true;
      }
    }
    this.reconnecting = false;
    if (!back) this.ended(cause);
  }

  private async restart(): Promise<void> {
    await this.source.reset();
    this.mode = await configure(this.source, { ...this.setup, anyMode: true });
    this.newest = null;
    this.emit('mode', this.mode);
    if (!this.closed) await this.startSource();
  }
}

async function configure(source: VideoSource, { mode, settings, anyMode }: CameraSetup): Promise<VideoMode> {
  const { input, standard, crop, controls = {} } = settings;
  const steps: SourceSettings[] = [{ input }, { standard }, { crop }].filter(
    (step) => Object.values(step)[0] !== undefined,
  );
  for (const [id, value] of Object.entries(controls)) steps.push({ controls: { [id]: value } });
  const refused: SourceSettings[] = [];
  for (const step of steps) await source.apply(step).catch(() => refused.push(step));
  // A manual value is refused until its automatic switch, which may come later in the list, is off.
  for (const step of refused) await source.apply(step).catch(() => undefined);

  for (const request of anyMode ? [mode, { pixelFormat: mode.pixelFormat }] : []) {
    try {
      return await negotiateMode(source, request);
    } catch (error) {
      if (asCapstanError(error).kind !== 'no-mode') throw error;
    }
  }
  return negotiateMode(source, anyMode ? {} : mode);
}
