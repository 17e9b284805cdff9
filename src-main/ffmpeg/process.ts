import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { resolve } from 'node:path';
import { createInterface } from 'node:readline';
import type { Readable, Writable } from 'node:stream';
import { CapstanError } from '@shared/errors';
import { OLD_FFMPEG_MESSAGE, requireFfmpeg } from './locate';

const KEPT_LOG_LINES = 400;

export interface FfmpegOptions {
  /** Another ffmpeg than the first one found. */
  program?: string;
  logLevel?: 'error' | 'warning' | 'info' | 'verbose';
  onLogLine?: (line: string) => void;
  /** Kills ffmpeg when aborted. */
  signal?: AbortSignal;
}

/** A path as an argument that ffmpeg cannot take for an option or a protocol. */
export function fileArgument(path: string): string {
  return `file:${resolve(path)}`;
}

/** One running ffmpeg. Its owner reads `output` to the end or calls `kill`. */
export class FfmpegProcess {
  /** The exit code, or null when killed. Never rejects. */
  readonly exited: Promise<number | null>;
  /** The newest lines of standard error. */
  readonly log: string[] = [];
  private readonly child: ChildProcessWithoutNullStreams;
  private killed = false;

  constructor(args: string[], options: FfmpegOptions = {}) {
    const { program = requireFfmpeg(), logLevel = 'error', onLogLine, signal } = options;
    this.child = spawn(program, ['-hide_banner', '-nostdin', '-nostats', '-loglevel', logLevel, ...args], {
      windowsHide: true,
      // Static Linux builds crash on MPEG-TS when they load the system's character sets through its cache. This turns that off.
      env: { GCONV_PATH: '', ...process.env },
      // In its own process group, Ctrl+C reaches Capstan alone, which then winds ffmpeg down in order.
      detached: process.platform !== 'win32',
    });
    const note = (line: string): void => {
      if (this.log.push(line) > KEPT_LOG_LINES) this.log.shift();
      onLogLine?.(line);
    };
    createInterface({ input: this.child.stderr }).on('line', note);
    // A write to an ffmpeg that has gone shows in its exit code.
    this.child.stdin.on('error', () => undefined);
    this.child.on('error', (error) => note(error.message));
    const kill = (): void => void this.kill();
    this.exited = new Promise((done) =>
      this.child.on('close', (code) => {
        signal?.removeEventListener('abort', kill);
        done(code);
      }),
    );
    if (signal?.aborted) kill();
    else signal?.addEventListener('abort', kill);
  }

  get input(): Writable {
    return this.child.stdin;
  }

  get output(): Readable {
    return this.child.stdout;
  }

  /** Waits for the end, and throws ffmpeg's own words if it failed. `task` completes "ffmpeg could not …". */
  async succeeded(task: string): Promise<void> {
    const code = await this.exited;
    if (code === 0) return;
    if (this.killed) throw new CapstanError('cancelled', 'Cancelled.');
    if (this.log.some((line) => line.startsWith("Unrecognized option 'fps_mode'")))
      throw new CapstanError('no-ffmpeg', `ffmpeg could not ${task}. ${OLD_FFMPEG_MESSAGE}`);
    const said = this.log.slice(-2).map((line) => line.replace(/^\[[^\]]*\] /, '').trim());
    throw new CapstanError(
      'failed',
      `ffmpeg could not ${task}: ${said.join('; ') || 'it stopped without a word'}`,
    );
  }

  async kill(): Promise<void> {
    this.killed = true;
    this.child.kill('SIGKILL');
    this.child.stdin.destroy();
    this.child.stdout.destroy();
    await this.exited;
  }
}

/** Runs ffmpeg to its end and returns its standard output, which must be small enough to hold. */
export async function runFfmpeg(
  task: string,
  args: string[],
  options: FfmpegOptions & { input?: Uint8Array } = {},
): Promise<Buffer> {
  const ffmpeg = new FfmpegProcess(args, options);
  const chunks: Buffer[] = [];
  ffmpeg.output.on('data', (chunk: Buffer) => chunks.push(chunk));
  ffmpeg.input.end(options.input);
  await ffmpeg.succeeded(task);
  return Buffer.concat(chunks);
}
