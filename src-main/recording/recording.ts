import type { Report, StopReason } from '@shared/recording/report';
import type { RecordingPhase, RecordingStatus } from '@shared/recording/status';

/** A recording as the window and the command line drive it: the recorder itself, or a method built on it. */
export interface Recording {
  readonly phase: RecordingPhase;
  /** Resolves when the files are closed, however the recording ended. Never rejects. */
  readonly finished: Promise<Report>;
  begin(): void;
  pause(): void;
  resume(): void;
  stop(reason?: StopReason): Promise<Report>;
  status(): RecordingStatus;
}

/** Gets what the user should know while a recording runs. `passing` marks what may be over in a moment. */
export type Warn = (message: string, passing?: boolean) => void;
