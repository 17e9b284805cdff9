import type { ExportSummary, StreamPlan } from '@shared/player/export-options';

export interface ExportRun {
  path: string;
  replace: boolean;
  signal?: AbortSignal;
  /** Told how many seconds of the result are done. */
  onWritten(seconds: number): void;
}

/** An export that has been thought through, and can be shown to the user before it is run. */
export interface ExportPlan {
  summary: ExportSummary;
  /** Resolves to the files written. After a failure there are none. */
  write(run: ExportRun): Promise<string[]>;
}

export function streamPlanOf({ codec, copied, reason }: StreamPlan): StreamPlan {
  return { codec, copied, reason };
}
