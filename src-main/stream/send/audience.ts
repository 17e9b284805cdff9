import { EventEmitter } from 'node:events';
import type { ViewerStatus } from '@shared/stream/status';
import type { ByeReason } from '../protocol/messages';
import type { Watcher } from './viewer';

export const MAX_VIEWERS = 64;

/** Everyone who is watching, each under a number that is never used again. */
export class Audience extends EventEmitter<{ joined: [ViewerStatus]; left: [ViewerStatus] }> {
  private readonly watchers = new Map<number, Watcher>();
  private lastId = 0;

  get isFull(): boolean {
    return this.watchers.size >= MAX_VIEWERS;
  }

  list(): ViewerStatus[] {
    return [...this.watchers].map(([id, watcher]) => ({ id, ...watcher.status() }));
  }

  /** Lists the watcher until `watching` settles. */
  async include<Result>(watcher: Watcher, watching: () => Promise<Result>): Promise<Result> {
    const id = ++this.lastId;
    this.watchers.set(id, watcher);
    this.emit('joined', { id, ...watcher.status() });
    try {
      return await watching();
    } finally {
      this.watchers.delete(id);
      this.emit('left', { id, ...watcher.status() });
    }
  }

  /** False when there is no such viewer. */
  drop(id: number): boolean {
    void this.watchers.get(id)?.dismiss('dropped');
    return this.watchers.has(id);
  }

  async dismissAll(reason: ByeReason): Promise<void> {
    await Promise.all([...this.watchers.values()].map((watcher) => watcher.dismiss(reason)));
  }
}
