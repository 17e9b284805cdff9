import type { DeviceInfo } from '@shared/media/devices';
import { settlesWithin } from '../deadline';
import { deviceError, type DeviceKind, type Subject } from '../device-errors';
import type { NativeDevice, NativeEntry, NativeFailure, NativeQueue } from './addon';

const CALL_MS = 10_000;
/** Stopping and closing go on in the background after this, so that a driver that hangs holds nobody up. */
const WIND_DOWN_MS = 400;
const LONGEST_TIMER_MS = 2 ** 31 - 1;
const REOPEN_MS = 3000;

/** Devices that are slow to close, by id. Opening one again at once would find it busy. */
const closing = new Map<string, Promise<void>>();

export function deviceInfoOf({ backend, address, name, port, isDefault }: NativeEntry): DeviceInfo {
  // Drivers cut long names off, at times inside a character.
  const whole = name.replace(/\uFFFD+$/, '').trim() || address;
  // A port can take another model of camera; other backends' ports are ids of the device itself.
  const key = backend === 'v4l2' || !port ? `${whole}@${port}` : port;
  return {
    id: `${backend}:${address}`,
    name: whole,
    backend,
    stableKey: `${backend}:${key}`,
    ...(isDefault && { isDefault }),
  };
}

/** An open device of the addon. Each call has a deadline, and fails as a `CapstanError`. */
export class Handle<Native extends NativeDevice> {
  private closed: Promise<void> | null = null;
  private stopping = false;
  private dialogsOpen = 0;
  private starting: NativeQueue | null = null;

  private constructor(
    readonly native: Native,
    readonly info: DeviceInfo,
    readonly subject: Subject,
  ) {}

  static async open<Native extends NativeDevice>(
    native: Native,
    kind: DeviceKind,
    backend: string,
    address: string,
  ): Promise<Handle<Native>> {
    const id = `${backend}:${address}`;
    const earlier = closing.get(id);
    if (earlier) await settlesWithin(earlier, REOPEN_MS);
    try {
      const info = deviceInfoOf(await answerOf(native.open(backend, address), { kind, name: id }, CALL_MS));
      return new Handle(native, info, { kind, name: `"${info.name}"` });
    } catch (error) {
      void native.close();
      throw error;
    }
  }

  call<Result>(request: (native: Native) => Promise<Result>): Promise<Result> {
    if (this.closed) return Promise.reject(deviceError(this.subject, 'failed', 'it is closed'));
    return answerOf(request(this.native), this.subject, this.dialogsOpen > 0 ? LONGEST_TIMER_MS : CALL_MS);
  }

  /** A driver's dialog holds up its device's thread, so neither it nor the calls behind it have a deadline. */
  async whileUserDecides(show: (native: Native) => Promise<void>): Promise<void> {
    this.dialogsOpen++;
    await this.call(show).finally(() => this.dialogsOpen--);
  }

  /** Starts a stream into `queue`. If it is stopped or closed in the meantime, the queue ends empty. */
  async startStream<Grant>(queue: NativeQueue, start: (native: Native) => Promise<Grant>): Promise<Grant> {
    this.starting = queue;
    try {
      return await this.call(start);
    } catch (error) {
      void this.stop();
      throw error;
    } finally {
      this.starting = null;
    }
  }

  async stop(): Promise<void> {
    if (this.closed) return;
    this.starting?.discard();
    const stopped = this.native.stop();
    if (this.stopping) return void stopped.catch(() => undefined);
    this.stopping = true;
    await settlesWithin(
      stopped.finally(() => (this.stopping = false)),
      WIND_DOWN_MS,
    );
  }

  close(): Promise<void> {
    return (this.closed ??= this.windDown());
  }

  private async windDown(): Promise<void> {
    this.starting?.discard();
    const done = this.native.close().finally(() => closing.delete(this.info.id));
    closing.set(this.info.id, done);
    await settlesWithin(done, this.stopping ? 0 : WIND_DOWN_MS);
  }
}

async function answerOf<Result>(
  call: Promise<Result>,
  subject: Subject,
  deadlineMs: number,
): Promise<Result> {
  if (!(await settlesWithin(call, deadlineMs))) throw deviceError(subject, 'stalled', '');
  return call.catch(({ kind, detail }: NativeFailure) => Promise.reject(deviceError(subject, kind, detail)));
}
