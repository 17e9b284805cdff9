import { messageOf } from '@shared/errors';
import type { Report } from '@shared/recording/report';
import { Recorder } from '../../../recording/recorder';
import type { Feeds, RecordingRequest } from '../../../recording/recording-plan';
import { failingAs } from '../../language/errors';
import { Operation } from '../../operation';

/** One `record` command, on the one recorder. */
export class Recording {
  readonly operation = new Operation();
  /** Resolves once what was recorded is part of the device's media. */
  readonly finished: Promise<void>;

  private constructor(
    private readonly recorder: Recorder,
    /** Where in the media it began. */
    readonly fromUs: number,
    /** Where it is to end; infinite when it runs until it is stopped. */
    private readonly toUs: number,
    adopt: (report: Report) => Promise<void>,
  ) {
    this.finished = recorder.finished.then(async (report) => {
      const error = (await adopt(report).then(() => report.error, messageOf)) ?? null;
      if (error !== null) this.operation.end('failure', error);
      else this.operation.end(report.stopReason === 'user' ? 'aborted' : 'successful');
    });
  }

  static async begin(
    feeds: Feeds,
    request: RecordingRequest & { fromUs: number; toUs: number },
    hooks: { notice(message: string): void; adopt(report: Report): Promise<void> },
  ): Promise<Recording> {
    const recorder = await failingAs('FILE_WRITE', Recorder.prepare(feeds, request, hooks.notice));
    recorder.begin();
    return new Recording(recorder, request.fromUs, request.toUs, hooks.adopt);
  }

  get mode(): 'recording' | 'paused' {
    return this.recorder.phase === 'paused' ? 'paused' : 'recording';
  }

  get recordedUs(): number {
    return this.recorder.status().seconds * 1e6;
  }

  /** Recording on to the same end is the same operation, and does not abort its notification. */
  goesOnTo(toUs: number): boolean {
    return toUs === this.toUs && ['recording', 'paused'].includes(this.recorder.phase);
  }

  goOn(): Operation {
    this.resume();
    return this.operation;
  }

  pause(): void {
    this.recorder.pause();
  }

  resume(): void {
    this.recorder.resume();
  }

  stop(): Promise<void> {
    void this.recorder.stop();
    return this.finished;
  }
}
