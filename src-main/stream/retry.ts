import { setTimeout } from 'node:timers/promises';

const FIRST_PAUSE_MS = 200;
const LONGEST_PAUSE_MS = 2000;

/** A failure that calling again cannot mend. */
const FINAL = ['denied', 'usage', 'no-ffmpeg'];

export interface Caller {
  /** One connection, to its end. It calls `connected` once it works, resolves when all is over, and else throws. */
  attempt(connected: () => void): Promise<void>;
  /** Called once for each break. */
  onBreak(error: unknown): void;
  signal: AbortSignal;
}

/** Calls again after every break, until aborted. A first call that fails is not repeated: the address is likely wrong. */
export async function keepCalling({ attempt, onBreak, signal }: Caller): Promise<void> {
  let [everWorked, working, pauseMs] = [false, false, FIRST_PAUSE_MS];
  while (!signal.aborted) {
    try {
      return await attempt(() => ([everWorked, working, pauseMs] = [true, true, FIRST_PAUSE_MS]));
    } catch (error) {
      if (signal.aborted) return;
      if (!everWorked || FINAL.includes((error as { kind?: string }).kind ?? '')) throw error;
      if (working) onBreak(error);
      working = false;
    }
    await setTimeout(pauseMs, undefined, { signal }).catch(() => undefined);
    pauseMs = Math.min(LONGEST_PAUSE_MS, pauseMs * 1.5);
  }
}

/** Resolves when the signal is aborted. */
export function aborted(signal: AbortSignal): Promise<void> {
  return new Promise((resolve) =>
    signal.aborted ? resolve() : signal.addEventListener('abort', () => resolve(), { once: true }),
  );
}

/** Runs `work`, and calls `stop` if the signal is aborted meanwhile. */
export async function stoppable<Result>(
  signal: AbortSignal,
  stop: () => void,
  work: () => Promise<Result>,
): Promise<Result> {
  if (signal.aborted) stop();
  signal.addEventListener('abort', stop);
  try {
    return await work();
  } finally {
    signal.removeEventListener('abort', stop);
  }
}
