/** `ready` waits for the user, and `waiting` for a time, a motion or a sound. */
export type RecordingPhase = 'ready' | 'waiting' | 'recording' | 'paused' | 'finishing' | 'done';

/** A running recording, as the window and the progress line show it. */
export interface RecordingStatus {
  phase: RecordingPhase;
  /** While waiting: for what. */
  waitingFor?: string;
  canPause: boolean;
  /** Of several cameras, each one's part. */
  cameras?: Pick<RecordingStatus, 'path' | 'phase' | 'inserted' | 'dropped'>[];
  /** The file being written. */
  path: string;
  seconds: number;
  bytes: number;
  captured: number;
  inserted: number;
  dropped: number;
  damaged: number;
  lost: number;
  /** How much earlier than the pictures the sound lies just now. */
  driftMs: number;
  correctionPpm: number;
  /** The fullest of the queues between driver and disk, from 0 to 1. */
  bufferFill: number;
  bytesPerSecond: number;
  /** Until the disk is full; null while that cannot be told. */
  secondsLeft: number | null;
}

/** What is held in memory for a recording that has yet to begin. */
export interface BacklogState {
  seconds: number;
  bytes: number;
  limitBytes: number;
}

/** "3 h 20 min", "4 min", "35 s". */
export function roughDuration(seconds: number): string {
  const [hours, minutes] = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60];
  if (hours >= 48) return `${Math.floor(hours / 24)} days`;
  if (hours > 0) return `${hours} h ${minutes} min`;
  return seconds >= 120 ? `${minutes} min` : `${Math.floor(seconds)} s`;
}
