import { asCapstanError, CapstanError } from '@shared/errors';
import type { SoundFormat } from '@shared/media/sound-format';
import { describeMode, formatMode, type VideoMode } from '@shared/media/video-mode';
import type { Report, StopReason } from '@shared/recording/report';
import { type RecordingPhase, type RecordingStatus, roughDuration } from '@shared/recording/status';
import type { CapturedSound, Stepper } from '../devices/sources';
import { nowUs } from '../system/clock';
import { fileError } from '../system/file-errors';
import { DeviceGuard } from './device-guard';
import { DiskQueue } from './files/disk-queue';
import { DiskGauge } from './files/disk-space';
import { FileSeries } from './files/file-series';
import type { Subject } from './ledger';
import { AveragingEncoder } from './methods/averaging-encoder';
import { createEncoder, type PictureEncoder } from './picture-encoder';
import type { Recording, Warn } from './recording';
import {
  checkRequest,
  cueSource,
  type Feeds,
  labelledMode,
  planTake,
  type RecordingRequest,
  subjectOf,
} from './recording-plan';
import type { TimedFrame } from './slot';
import { timedSteps } from './step-capture';
import { TICK_MS } from './timing/silence-watch';
import { Take } from './timing/take';

const DISK_WARNING_SECONDS = 300;
const TICKS_PER_DISK_CHECK = 5;
/** Stepping waits for the disk once this much is queued. */
const STEP_QUEUE_BYTES = 32 * 2 ** 20;

const ENDED_EARLY =
  'The source came to its end before the recording began. Start sooner, or use a longer clip.';

const STOP_REASON_OF: Partial<Record<CapstanError['kind'], StopReason>> = {
  unplugged: 'unplugged',
  stalled: 'stalled',
  'disk-full': 'disk-full',
};

/** What the pictures are just now. A new size or rate brings a new one, and with it a new file. */
interface Stage {
  mode: VideoMode | null;
  encoder: PictureEncoder | null;
  subject: Subject;
}

/** One recording, from ready to closed. It listens to feeds that others own, and never waits for a window. */
export class Recorder implements Recording {
  phase: RecordingPhase = 'ready';
  readonly finished: Promise<Report>;
  private resolveFinished!: (report: Report) => void;
  private readonly queue: DiskQueue;
  private readonly gauge = new DiskGauge();
  private take: Take | null = null;
  /** Pictures captured before this moment belong to the preview. */
  private takeFromUs = 0;
  private recordedSeconds = 0;
  private stopReason: StopReason = 'user';
  private failure: CapstanError | null = null;
  private guard: DeviceGuard | null = null;
  private onSharedClock = false;
  private readonly closingEncoders: Promise<void>[] = [];
  private readonly cleanUps: (() => void)[] = [];
  private ticks = 0;
  private warnedOfDisk = false;
  private missingPath: string | null = null;
  private closing = false;

  private constructor(
    private readonly feeds: Feeds,
    private readonly request: RecordingRequest,
    private readonly stepper: Stepper | null,
    private readonly files: FileSeries,
    private stage: Stage,
    private readonly warn: Warn,
  ) {
    this.queue = new DiskQueue(files, (error) => this.fail(error), request.queueLimitBytes);
    this.finished = new Promise((resolve) => (this.resolveFinished = resolve));
    this.listen();
  }

  /** Gets everything ready, so that `begin` loses no time. */
  static async prepare(feeds: Feeds, request: RecordingRequest, warn: Warn): Promise<Recorder> {
    checkRequest(feeds, request);
    const stepper = await cueSource(feeds, request);
    const stage = stageFor(
      feeds,
      request,
      stepper?.mode ?? feeds.camera?.mode ?? null,
      soundFormatOf(feeds, stepper),
    );
    try {
      return new Recorder(
        feeds,
        request,
        stepper,
        await FileSeries.reserve(request, stage.subject),
        stage,
        warn,
      );
    } catch (error) {
      await stage.encoder?.close();
      throw error;
    }
  }

  /** Starts the camera too, if it is not running yet. With `originUs`, the file's slots count from then on our own clock. */
  begin(originUs?: number): void {
    if (this.phase !== 'ready') return;
    this.phase = 'recording';
    this.onSharedClock = originUs !== undefined;
    this.beginTake(originUs);
    const timer = setInterval(() => this.tick(), TICK_MS);
    this.cleanUps.push(() => clearInterval(timer));
    if (!this.stepper) this.guard = new DeviceGuard(this.feeds, this.request, this.warn);
    this.takeInBacklog();
    const running = this.stepper
      ? this.step(this.stepper)
      : this.feeds.camera?.start(this.request.parameters);
    running?.catch((error: unknown) => this.fail(asCapstanError(error)));
  }

  pause(): void {
    if (this.phase !== 'recording' || this.stepper) return;
    this.phase = 'paused';
    this.take?.end();
    this.settle();
  }

  resume(): void {
    if (this.phase !== 'paused') return;
    this.phase = 'recording';
    this.beginTake();
  }

  stop(reason: StopReason = 'user'): Promise<Report> {
    if (this.phase !== 'finishing' && this.phase !== 'done') {
      this.phase = 'finishing';
      this.stopReason = reason;
      this.take?.end();
      this.settle();
    }
    return this.finished;
  }

  status(): RecordingStatus {
    const { ledger, path, bytes } = this.files;
    const { captured, inserted, correctionPpm, seconds, tally } = ledger;
    const driverQueue = this.feeds.camera?.source.buffers();
    const fills = [
      this.queue.queuedBytes / this.queue.limitBytes,
      driverQueue ? driverQueue.queuedBytes / driverQueue.queueLimitBytes : 0,
    ];
    const { bytesPerSecond, secondsLeft } = this.gauge;
    return {
      ...{
        phase: this.phase,
        canPause: !this.stepper,
        path,
        bytes,
        seconds,
        captured,
        inserted,
        dropped: tally.dropped,
        damaged: tally.damaged,
        lost: tally.lost,
      },
      ...{
        driftMs: (this.take?.driftSeconds ?? 0) * 1000,
        correctionPpm,
        bufferFill: Math.min(1, Math.max(...fills)),
        bytesPerSecond,
        secondsLeft,
      },
    };
  }

  private listen(): void {
    if (this.stepper) return;
    const { camera, microphone } = this.feeds;
    const onFrame = (frame: TimedFrame): void => {
      if (this.take?.begun || frame.timeUs >= this.takeFromUs) this.take?.addFrame(frame);
      this.settle();
    };
    const onSound = (block: CapturedSound): void => {
      this.take?.addSound(block);
      this.settle();
    };
    const onMode = (mode: VideoMode): void => this.changeMode(mode);
    const onCameraEnd = (error: CapstanError | null): void => {
      if (error) return this.fail(error);
      if (this.phase === 'ready') this.failure = new CapstanError('failed', ENDED_EARLY);
      void this.stop('end-of-source');
    };
    const onMicrophoneEnd = (error: CapstanError | null): void =>
      camera ? this.goOnWithoutSound(error) : onCameraEnd(error);
    camera?.on('frame', onFrame).on('mode', onMode).on('end', onCameraEnd);
    microphone?.on('sound', onSound).on('end', onMicrophoneEnd);
    this.cleanUps.push(() => {
      camera?.off('frame', onFrame).off('mode', onMode).off('end', onCameraEnd);
      microphone?.off('sound', onSound).off('end', onMicrophoneEnd);
    });
  }

  /** The feeds go on where the backlog ends, so there is no seam. */
  private takeInBacklog(): void {
    const { items = [], bytes = 0 } = this.request.backlog?.drain() ?? {};
    // This memory is already in use; it only changes hands.
    this.queue.limitBytes += bytes;
    for (const item of items) {
      if ('data' in item) this.take!.addFrame(item);
      else this.take!.addSound(item);
    }
    this.settle();
  }

  private beginTake(originUs = this.onSharedClock ? nowUs() : undefined): void {
    this.finishTake();
    const { mode, encoder, subject } = this.stage;
    const plan = planTake(mode, soundFormatOf(this.feeds, this.stepper), this.request, this.recordedSeconds);
    this.take = new Take(
      { ...plan, originUs },
      (slot) => this.queue.push(slot, encoder, subject),
      this.feeds.camera?.source.patienceUs,
    );
    // The sound of a picture from before now has already gone by. A camera that starts now has no such pictures.
    this.takeFromUs = this.feeds.camera?.running && this.feeds.microphone ? nowUs() : -Infinity;
    if (!this.stepper && this.feeds.microphone?.running === false) this.take.endSound(true);
  }

  private finishTake(): void {
    if (!this.take) return;
    this.files.countTally(this.take.finish());
    this.recordedSeconds += this.take.seconds;
    this.take = null;
  }

  private changeMode(mode: VideoMode): void {
    if (fitsOneFile(mode, this.stage.mode!) || this.closing) return;
    this.finishTake();
    this.closingEncoders.push(this.stage.encoder!.close());
    this.stage = stageFor(this.feeds, this.request, mode, soundFormatOf(this.feeds, null));
    this.warn(`The signal changed to ${describeMode(mode)}. The recording goes on in a new file.`);
    if (this.phase === 'recording') this.beginTake();
    this.settle();
  }

  private goOnWithoutSound(error: CapstanError | null): void {
    this.failure ??= error;
    if (error) this.warn(`${error.message} The pictures are still being recorded, with silence.`);
    this.take?.endSound(error !== null);
    this.settle();
  }

  private async step(stepper: Stepper): Promise<void> {
    for await (const { frame, block } of timedSteps(stepper, this.feeds.microphone)) {
      if (this.phase !== 'recording') break;
      this.take?.addFrame(frame);
      if (block) this.take?.addSound(block);
      this.settle();
      if (this.queue.queuedBytes > STEP_QUEUE_BYTES) await this.queue.below(STEP_QUEUE_BYTES / 2);
    }
    void this.stop('end-of-source');
  }

  private tick(): void {
    const timeUs = nowUs();
    if (!this.stepper) this.take?.tick(timeUs);
    const trouble = this.guard?.tick(timeUs);
    if (trouble && this.phase === 'recording') {
      if (trouble === 'signal-lost') void this.stop(trouble);
      else this.fail(trouble);
    }
    if (this.files.reachedLimit) void this.stop('size');
    if (this.ticks++ % TICKS_PER_DISK_CHECK === 0)
      void Promise.all([this.checkDisk(timeUs), this.checkFile()]);
    this.settle();
  }

  private async checkDisk(timeUs: number): Promise<void> {
    await this.gauge.measure(this.files.path, this.files.bytes, timeUs);
    const left = this.gauge.secondsLeft ?? Infinity;
    const stillWanted = planTake(
      null,
      null,
      this.request,
      this.recordedSeconds + (this.take?.seconds ?? 0),
    ).limitSeconds;
    if (this.warnedOfDisk || this.phase !== 'recording' || left > Math.min(DISK_WARNING_SECONDS, stillWanted))
      return;
    this.warnedOfDisk = true;
    this.warn(
      `The disk will be full in about ${roughDuration(left)}. Free some space; otherwise the recording stops there, and is kept.`,
    );
  }

  /** A file that was moved still takes the recording, so this is no reason to stop. */
  private async checkFile(): Promise<void> {
    if (!(await this.files.isMissing()) || this.missingPath === this.files.path || this.closing) return;
    this.missingPath = this.files.path;
    this.warn(
      `${this.missingPath} has been moved or deleted. If it was moved, the recording goes on in it; if not, stop and record again.`,
    );
  }

  private fail(error: CapstanError): void {
    if (this.phase === 'finishing' && error === this.queue.failure)
      this.stopReason = STOP_REASON_OF[error.kind] ?? 'error';
    else if (this.phase === 'finishing' || this.phase === 'done') return;
    this.failure = error;
    void this.stop(STOP_REASON_OF[error.kind] ?? 'error');
  }

  /** Moves on once the take has given out its last slot. */
  private settle(): void {
    const { take } = this;
    const waitsForNothing = this.phase !== 'recording' && (!take?.begun || this.stepper !== null);
    if (take?.complete || waitsForNothing) {
      this.finishTake();
      if (this.phase === 'recording') [this.phase, this.stopReason] = ['finishing', 'duration'];
    }
    if (this.phase === 'finishing' && !this.take && !this.closing) {
      this.closing = true;
      void this.close().then(this.resolveFinished);
    }
  }

  private async close(): Promise<Report> {
    for (const cleanUp of this.cleanUps) cleanUp();
    this.guard?.close();
    await Promise.all([...this.closingEncoders, this.stage.encoder?.close(), this.queue.close()]);
    if (this.files.reachedLimit) this.stopReason = 'size';
    let error = this.failure?.message ?? this.lossMessage();
    const missing = (await this.files.isMissing()) ? this.files.path : null;
    try {
      await this.files.close({ stopReason: this.stopReason, error });
    } catch (failure) {
      error ??= fileError(failure, 'write', this.files.path).message;
    }
    const leftOver = await this.files.leftOverPart();
    if (leftOver)
      this.warn(
        `${leftOver} and any later parts are from an older recording. Move them away before joining.`,
      );
    if (missing) error ??= `${missing} was moved or deleted while recording. If it was moved, it is whole.`;
    const files = this.files.paths.filter((path) => path !== missing);
    if (files.length === 0 && this.stopReason !== 'user')
      error ??= 'Nothing was recorded, since the source sent nothing. Try another.';
    this.phase = 'done';
    return this.files.ledger.report({ files, stopReason: this.stopReason, error });
  }

  private lossMessage(): string | null {
    const { lossPercent } = this.files.ledger;
    const allowed = this.request.parameters.wPercentDropForError;
    if (lossPercent <= allowed) return null;
    return `${Number(lossPercent.toFixed(1))}% of the frames were dropped, damaged or lost, above the ${allowed}% of wPercentDropForError. The recording is kept. Try a smaller mode, another port or a faster disk.`;
  }
}

/** Stepping cannot use a live microphone, so it takes the source's own sound. */
function soundFormatOf({ microphone }: Feeds, stepper: Stepper | null): SoundFormat | null {
  return microphone && (stepper ? stepper.sound : microphone.format);
}

function stageFor(
  feeds: Feeds,
  request: RecordingRequest,
  mode: VideoMode | null,
  sound: SoundFormat | null,
): Stage {
  const plan = planTake(mode, sound, request);
  const { parameters, averageOf = 1 } = request;
  let encoder =
    mode &&
    plan.video &&
    createEncoder(labelledMode(mode, parameters), plan.video.fileRate, parameters, feeds.camera?.source);
  if (encoder && averageOf > 1) encoder = new AveragingEncoder(encoder, feeds.camera!, mode!, averageOf);
  return {
    mode,
    encoder,
    subject: subjectOf(feeds, mode, encoder?.codec ?? '', plan, parameters.bitsPerSample),
  };
}

/** A file has one codec, field order and shape of pixel, as it has one size and rate. */
function fitsOneFile(a: VideoMode, b: VideoMode): boolean {
  const traits = (mode: VideoMode): string =>
    JSON.stringify([formatMode(mode), mode.decodedFrom, mode.fieldOrder, mode.pixelAspect]);
  return traits(a) === traits(b);
}
