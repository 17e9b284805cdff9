/** Calls the device layer inside a rig. A preloaded camera, Wine and qemu each need a process of their own. */
import { execFile } from 'node:child_process';
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { deserialize, serialize } from 'node:v8';
import { build } from 'vite';
import type { VideoMode } from '@shared/media/video-mode';
import { toStoredRgb24 } from '../../src-main/pictures';
import { ROOT, until } from '../support/cli';
import { type PatternPicture, readPatternPicture } from '../support/pattern';
import type { Tools } from './probe-main';

export interface ProbeOptions<Argument> {
  env?: Record<string, string>;
  argument?: Argument;
  /** Runs here, when the job calls `pause`. */
  meanwhile?: () => unknown;
  /** Runs Node on a script and a file, and fails if it does. By default, on this machine with `env`. */
  runNode?: (script: string, jobFile: string) => Promise<unknown>;
  /** Where the job's files go. */
  folder?: string;
}

let bundled: Promise<string> | undefined;

async function bundle(): Promise<string> {
  const outDir = join(ROOT, '.cache/rigs');
  const output = { format: 'cjs', entryFileNames: 'probe.cjs' } as const;
  await build({
    configFile: false,
    logLevel: 'error',
    resolve: { alias: { '@shared': join(ROOT, 'src-shared') } },
    ssr: { noExternal: true },
    build: {
      ssr: join(ROOT, 'e2e/rigs/probe-main.ts'),
      outDir,
      emptyOutDir: false,
      target: 'node20',
      rollupOptions: { output },
    },
  });
  return join(outDir, output.entryFileNames);
}

/** `job` is sent as text, so it can use only its parameters. The process must then end by itself. */
export async function probe<Result, Argument = undefined>(
  job: (tools: Tools, argument: Argument) => Promise<Result>,
  { env, argument, meanwhile, runNode, folder: parent = tmpdir() }: ProbeOptions<Argument> = {},
): Promise<Result> {
  const script = await (bundled ??= bundle());
  const folder = mkdtempSync(join(parent, 'capstan-probe-'));
  const file = join(folder, 'job');
  writeFileSync(file, serialize({ source: String(job), argument }));
  const locally = () =>
    promisify(execFile)(process.execPath, [script, file], {
      env: { ...process.env, ...env },
      timeout: 60_000,
      killSignal: 'SIGKILL',
    });
  const interlude = async () => {
    await until(() => existsSync(`${file}.paused`), 'the job to pause');
    await meanwhile!();
    writeFileSync(`${file}.go`, '');
  };
  try {
    await Promise.all([runNode?.(script, file) ?? locally(), meanwhile && interlude()]);
    return deserialize(readFileSync(`${file}.result`));
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** Reads the pattern from a raw picture in its stored form. */
export function readStored(data: Uint8Array, mode: VideoMode, { upsideDown = false } = {}): PatternPicture {
  const dib = toStoredRgb24(data, mode);
  const rowBytes = dib.length / mode.height;
  return readPatternPicture((x, y) => {
    const row = Math.floor(y * mode.height);
    const at = (upsideDown ? row : mode.height - 1 - row) * rowBytes + Math.floor(x * mode.width) * 3;
    return [dib[at + 2]!, dib[at + 1]!, dib[at]!];
  });
}
