/** The far side of probe.ts: runs one function against the device layer, in a process of its own. */
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { deserialize, serialize } from 'node:v8';
import { asCapstanError, type CapstanError } from '@shared/errors';
import { parseMode } from '@shared/media/video-mode';
import * as devices from '../../src-main/devices';
import { CaptureProcess } from '../../src-main/devices/fallback/capture-process';
import { negotiateMode } from '../../src-main/devices/modes';
import type {
  CapturedFrame,
  CapturedSound,
  SoundRequest,
  SoundSource,
  StartOptions,
  VideoSource,
} from '../../src-main/devices/sources';
import { encodeStill } from '../../src-main/pictures';
import { nowUs } from '../../src-main/system/clock';

async function until(condition: () => unknown): Promise<void> {
  for (const deadline = Date.now() + 30_000; !(await condition()); await sleep(10)) {
    if (Date.now() > deadline) throw new Error(`Timed out waiting for ${condition}`);
  }
}

function collector<Item>() {
  const run = {
    items: [] as Item[],
    ended: null as { kind?: string; message?: string; atUs: number } | null,
    onData: (item: Item) => void run.items.push(item),
    onEnd: (error: CapstanError | null) =>
      void (run.ended = { kind: error?.kind, message: error?.message, atUs: nowUs() }),
    /** Waits for this many items in all, or for the end. */
    reach: (count: number) => until(() => run.items.length >= count || run.ended),
  };
  return run;
}

const tools = {
  ...devices,
  nowUs,
  sleep,
  until,
  encodeStill,
  CaptureProcess,
  block: (ms: number) => void Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms),
  failureOf: (work: Promise<unknown>) =>
    work.then(
      () => null,
      (error) => ({ kind: asCapstanError(error).kind, message: error.message as string }),
    ),
  /** Lets the test do its `meanwhile`, and waits until it has. */
  async pause(): Promise<void> {
    writeFileSync(`${process.argv[2]}.paused`, '');
    await until(() => existsSync(`${process.argv[2]}.go`));
  },
  async watch(camera: VideoSource, mode = '', options?: StartOptions) {
    const run = Object.assign(collector<CapturedFrame>(), {
      mode: await negotiateMode(camera, mode ? parseMode(mode) : {}),
    });
    await camera.start(run, options);
    return run;
  },
  async hear(microphone: SoundSource, request: SoundRequest = { sampleRate: 48_000, channels: 1 }) {
    const run = collector<CapturedSound>();
    return Object.assign(run, { format: await microphone.start(run, request) });
  },
};

export type Tools = typeof tools;

const { source, argument } = deserialize(readFileSync(process.argv[2]!));
void new Function(`return ${source}`)()(tools, argument).then((result: unknown) =>
  writeFileSync(`${process.argv[2]}.result`, serialize(result)),
);
