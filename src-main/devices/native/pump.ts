import { setImmediate as nextTurn } from 'node:timers/promises';
import { asCapstanError, type CapstanError } from '@shared/errors';
import { deviceError, type Subject } from '../device-errors';
import { type BufferState, QUEUE_LIMIT_BYTES, type StreamListener } from '../sources';
import type { BufferGrant, NativeQueue, Packet } from './addon';

/** A backlog is handed over in turns this long, so that writes and windows are served in between. */
const TURN_MS = 10;

/** Hands the packets of one run of a stream to their listener. */
export class Pump {
  private stopped = false;
  private failure: CapstanError | null = null;
  private readonly finished: Promise<void>;

  constructor(
    private readonly queue: NativeQueue,
    private readonly grant: BufferGrant,
    private readonly subject: Subject,
    private readonly listener: StreamListener<Packet>,
  ) {
    this.finished = this.run();
  }

  static buffersOf(pump: Pump | null): BufferState {
    const queuedBytes = pump?.queue.queuedBytes() ?? 0;
    return { count: 0, bytesEach: 0, ...pump?.grant, queuedBytes, queueLimitBytes: QUEUE_LIMIT_BYTES };
  }

  /** Resolves once all that was captured has been handed over, or thrown away. */
  stop({ discard }: { discard: boolean }): Promise<void> {
    this.stopped = true;
    if (discard) this.queue.discard();
    else this.queue.end();
    return this.finished;
  }

  /** Ends the stream as if the driver had. */
  fail(error: CapstanError): void {
    this.failure ??= error;
    this.queue.discard();
  }

  private async run(): Promise<void> {
    const keepAlive = setInterval(() => undefined, 2 ** 30);
    // Nothing is handed over before the caller of `start` has its answer.
    await nextTurn();
    while (!this.queue.drained()) {
      await this.queue.whenReady();
      if (!this.handOver()) await nextTurn();
    }
    clearInterval(keepAlive);
    const cause = this.queue.cause();
    const failure = this.failure ?? (cause && deviceError(this.subject, cause.kind, cause.detail));
    if (failure && !this.stopped) this.listener.onEnd(failure);
  }

  /** False when the turn ran out first. */
  private handOver(): boolean {
    try {
      for (const until = performance.now() + TURN_MS; performance.now() < until;) {
        const packet = this.queue.take();
        if (!packet) return true;
        this.listener.onData(packet);
      }
    } catch (error) {
      this.fail(asCapstanError(error));
    }
    return false;
  }
}
