import { EventEmitter } from 'node:events';
import { basename, resolve } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import type { DeviceInfo } from '@shared/media/devices';
import { nowUs } from '../../system/clock';

/** One playing of a clip: the moment `fromUs` of it fell at `startedUs`. */
export interface Run {
  fromUs: number;
  startedUs: number;
}

/** Keeps a clip's microphone in step with the same clip's camera. */
export class Playhead extends EventEmitter<{ change: [] }> {
  cameras = 0;
  run: Run | null = null;

  set(run: Run | null): void {
    this.run = run;
    this.emit('change');
  }
}

const playheads = new Map<string, Playhead>();

export function playheadOf(path: string): Playhead {
  const playhead = playheads.get(resolve(path)) ?? new Playhead();
  playheads.set(resolve(path), playhead);
  return playhead;
}

export function clipDevice(path: string): DeviceInfo {
  const id = `file:${resolve(path)}`;
  return { id, name: basename(path), backend: 'file', stableKey: id };
}

/** A loop that hands over a clip's contents in real time, until it is stopped. */
export class PacedLoop {
  private readonly stopping = new AbortController();
  private readonly ended: Promise<void>;

  /** `body` waits for each moment through `until`, which throws once the loop is stopped. */
  constructor(
    body: (until: (timeUs: number) => Promise<void>) => Promise<void>,
    onFailure: (error: unknown) => void,
  ) {
    const { signal } = this.stopping;
    const until = async (timeUs: number): Promise<void> => {
      signal.throwIfAborted();
      while (timeUs > nowUs()) await setTimeout(Math.ceil((timeUs - nowUs()) / 1000), undefined, { signal });
    };
    this.ended = body(until).catch((error: unknown) => (signal.aborted ? undefined : onFailure(error)));
  }

  stop(): Promise<void> {
    this.stopping.abort();
    return this.ended;
  }
}
