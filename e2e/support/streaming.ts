import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { expect, vi } from 'vitest';
import { Wire } from '../rigs/wire';
import { type CliOptions, startCapstan, until } from './cli';
import { complaints } from './judge';
import { test as base } from './recording';

export type Running = ReturnType<typeof startCapstan>;

interface Fixtures {
  /** Starts `capstan`. `line` is split at spaces; `args` are not. */
  run(line: string, more?: CliOptions & { args?: string[] }): Running;
  /** Starts `capstan send --json` on loopback, with a small test pattern unless told otherwise. */
  send(
    line?: string,
    more?: CliOptions & { args?: string[] },
  ): Promise<Running & { link: string; page: string }>;
  receive(link: string, line?: string): Running;
  wire(link: string): Promise<Wire>;
  /** Starts another program, which ends with the test. */
  program(name: string, args: string[]): ChildProcess;
}

// Each test runs several processes in real time, on two cores.
vi.setConfig({ maxConcurrency: 3 });

export const SMALL = '--video test --mode 320x240@30';

export const test = base.extend<Fixtures>({
  run: async ({ folder }, use) => {
    const started: Running[] = [];
    await use((line, { args = [], ...options } = {}) => {
      started.push(startCapstan([...line.split(' ').filter(Boolean), ...args], { cwd: folder, ...options }));
      return started.at(-1)!;
    });
    for (const { child } of started) child.kill('SIGKILL');
    await Promise.all(started.map(({ finished }) => finished));
  },
  send: ({ run }, use) =>
    use(async (line = '', more) => {
      const source = line.includes('--video ') ? '' : SMALL;
      const sender = run(`send --json --listen 127.0.0.1:0 ${source} ${line}`, more);
      return { ...sender, ...(await printed(sender, 'link')) };
    }),
  receive: ({ run }, use) => use((link, line = '') => run(`receive --json --no-window ${link} ${line}`)),
  // eslint-disable-next-line no-empty-pattern -- Vitest reads a fixture's needs from this pattern
  wire: async ({}, use) => {
    const wires: Wire[] = [];
    await use(async (link) => wires[wires.push(await Wire.to(link)) - 1]!);
    for (const wire of wires) wire.close();
  },
  // eslint-disable-next-line no-empty-pattern -- as above
  program: async ({}, use) => {
    const started: ChildProcess[] = [];
    await use(
      (name, args) => started[started.push(spawn(name, args, { stdio: ['ignore', 'pipe', 'ignore'] })) - 1]!,
    );
    for (const child of started) child.kill('SIGKILL');
  },
});

/** The lines of JSON so far that have this field. */
export function linesWith({ output }: Running, field: string) {
  const lines = output.stdout.split('\n').slice(0, -1);
  return lines.map((line) => JSON.parse(line)).filter((line) => field in line);
}

/** Waits for the `count`th line of JSON that has this field. */
export function printed(running: Running, field: string, count = 1) {
  return until(() => {
    const line = linesWith(running, field)[count - 1];
    if (!line && running.child.exitCode !== null && running.child.stdout.closed)
      throw new Error(`It ended: ${running.output.stderr}`);
    return line;
  }, `"${field}" to be printed`);
}

export function said({ output }: Running, pattern: RegExp) {
  return until(() => pattern.test(output.stderr), `${pattern} on standard error`);
}

/** Waits for the end, which must have this exit code. Returns the report, if there is one. */
export async function ended(running: Running, code = 0) {
  const run = await running.finished;
  expect(run.code, run.stderr).toBe(code);
  return linesWith(running, 'stopReason')[0];
}

export function interrupt(running: Running, code = 0) {
  running.child.kill('SIGINT');
  return ended(running, code);
}

export async function expectPlayable(path: string) {
  expect(await complaints(path)).toEqual([]);
}

/** A loopback port that was free a moment ago. */
export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

/** Whether a process has a socket bound to this port, told without connecting to it. */
export function isBound(port: number, protocol: 'tcp' | 'udp') {
  const hex = port.toString(16).toUpperCase().padStart(4, '0');
  return new RegExp(`^ *\\d+: \\w+:${hex} 0+:0000`, 'm').test(readFileSync(`/proc/net/${protocol}`, 'utf8'));
}

/** The command lines of a process's children. */
export function childrenOf({ child: { pid } }: Running) {
  const ids = readdirSync(`/proc/${pid}/task`).flatMap((task) =>
    readFileSync(`/proc/${pid}/task/${task}/children`, 'utf8').split(' '),
  );
  return ids.filter(Boolean).map((id) => readFileSync(`/proc/${id}/cmdline`, 'utf8'));
}
