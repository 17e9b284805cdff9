import { spawn } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';

export const ROOT = resolve(__dirname, '../..');
export const CAPSTAN = join(ROOT, 'bin/capstan.js');

export interface CliOptions {
  env?: Record<string, string | undefined>;
  cwd?: string;
  /** A command that runs the rest, such as nsenter. */
  wrapper?: string[];
}

/** Starts the built command, with a home of its own unless `env` names one. */
export function startCapstan(args: string[], { env, cwd, wrapper = [] }: CliOptions = {}) {
  const home = mkdtempSync(join(tmpdir(), 'capstan-home-'));
  const [program, ...rest] = [...wrapper, process.execPath, CAPSTAN, ...args];
  const child = spawn(program!, rest, {
    cwd,
    env: { ...process.env, CAPSTAN_HOME: home, CAPSTAN_AUDIO: 'test', ...env },
  });
  const output = { stdout: '', stderr: '' };
  child.stdout.setEncoding('utf8').on('data', (text) => (output.stdout += text));
  child.stderr.setEncoding('utf8').on('data', (text) => (output.stderr += text));
  const finished = new Promise<number | null>((done) => child.on('close', done)).then((code) => {
    rmSync(home, { recursive: true, force: true });
    return {
      code,
      ...output,
      get json() {
        return JSON.parse(output.stdout);
      },
    };
  });
  return { child, output, finished };
}

export function capstan(args: string[], options?: CliOptions) {
  return startCapstan(args, options).finished;
}

/** Polls until `condition` gives something truthy. */
export async function until<Value>(
  condition: () => Value | Promise<Value>,
  what: string,
  timeoutMs = 30_000,
) {
  const deadline = Date.now() + timeoutMs;
  for (;;) {
    const value = await condition();
    if (value) return value;
    if (Date.now() > deadline) throw new Error(`Timed out waiting for ${what}`);
    await new Promise((wake) => setTimeout(wake, 25));
  }
}
