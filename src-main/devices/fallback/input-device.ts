import type { FailureKind } from '@shared/errors';
import type { DeviceInfo } from '@shared/media/devices';
import type { PixelFormat } from '@shared/media/picture-format';
import type { ModeRange, VideoMode } from '@shared/media/video-mode';
import { ffmpegCandidates, requireFfmpeg } from '../../ffmpeg/locate';
import { FfmpegProcess } from '../../ffmpeg/process';
import { settlesWithin } from '../deadline';
import type { SoundRequest } from '../sources';

const QUESTION_MS = 10_000;

/** A family of modes, with ffmpeg's own name for its pixel format. */
export interface FfmpegRange extends ModeRange {
  ffmpegFormat: string;
}

/** One of ffmpeg's input devices, as a source of pictures. */
export interface CameraInput {
  /** What `-f` takes. */
  format: string;
  list(): Promise<DeviceInfo[]>;
  /** The arguments that make ffmpeg print the device's modes. */
  modeQuestion(address: string): Promise<string[]>;
  parseModes(log: string[]): FfmpegRange[];
  /** Input options, ending with `-i`. */
  args(address: string, mode: VideoMode, ffmpegFormat: string): Promise<string[]>;
  /** What it may change without failing, so that it has to be read back. */
  swaps: 'nothing' | 'picture' | 'picture-and-rate';
}

/** One of ffmpeg's input devices, as a source of sound. */
export interface MicrophoneInput {
  format: string;
  list(): Promise<DeviceInfo[]>;
  args(address: string, request: Required<SoundRequest>): Promise<string[]>;
}

/** The stored format for each of ffmpeg's, with where blue, green and red lie where that is not the stored order. */
export const KNOWN_FORMATS: Record<string, { pixelFormat: PixelFormat; order?: number[] }> = {
  mjpeg: { pixelFormat: 'mjpeg' },
  yuyv422: { pixelFormat: 'yuy2' },
  uyvy422: { pixelFormat: 'uyvy' },
  nv12: { pixelFormat: 'nv12' },
  yuv420p: { pixelFormat: 'i420' },
  gray: { pixelFormat: 'grey' },
  bgr24: { pixelFormat: 'rgb24' },
  rgb24: { pixelFormat: 'rgb24', order: [2, 1, 0] },
  bgr0: { pixelFormat: 'rgb32' },
  bgra: { pixelFormat: 'rgb32' },
  '0rgb': { pixelFormat: 'rgb32', order: [3, 2, 1, 0] },
};

export interface Answer {
  succeeded: boolean;
  output: string;
  /** Without the `[name @ address]` that begins each line. */
  log: string[];
}

/** Runs ffmpeg for what it prints. Output is decoded only when whole, since a pipe may split a character. */
export async function ask(program: string, args: string[]): Promise<Answer> {
  const log: string[] = [];
  const ffmpeg = new FfmpegProcess(args, {
    program,
    logLevel: 'info',
    onLogLine: (line) => log.push(withoutPrefix(line)),
  });
  const chunks: Buffer[] = [];
  ffmpeg.output.on('data', (chunk: Buffer) => chunks.push(chunk));
  if (!(await settlesWithin(ffmpeg.exited, QUESTION_MS))) {
    log.push(NO_ANSWER);
    void ffmpeg.kill();
    return { succeeded: false, output: '', log };
  }
  return { succeeded: (await ffmpeg.exited) === 0, output: Buffer.concat(chunks).toString(), log };
}

export function withoutPrefix(line: string): string {
  return line.replace(/^(\[[^\]]* @ [^\]]*\] )+/, '');
}

const deviceLists = new Map<string, Promise<Answer>>();

/** The first ffmpeg that was built with an input device; static builds often lack PulseAudio. Null when none was. */
export async function ffmpegWith(format: string): Promise<string | null> {
  requireFfmpeg();
  for (const program of ffmpegCandidates()) {
    const asked = deviceLists.get(program) ?? ask(program, ['-devices']);
    deviceLists.set(program, asked);
    const { succeeded, output } = await asked;
    // A first start can outlast the wait while a virus scanner reads the program, so it is asked again next time.
    if (!succeeded) deviceLists.delete(program);
    if (new RegExp(`^ D[E ] +(\\w+,)*${format}\\b`, 'm').test(output)) return program;
  }
  return null;
}

/** For listing devices: an empty answer when no ffmpeg has the format. */
export async function askAbout(format: string, args: string[]): Promise<Answer> {
  const program = await ffmpegWith(format);
  return program ? ask(program, args) : { succeeded: false, output: '', log: [] };
}

const NO_ANSWER = 'no answer';

const SYMPTOMS: [RegExp, FailureKind][] = [
  [/Device or resource busy|Could not run (graph|filter)/, 'busy'],
  [
    /Permission denied|Operation not permitted|not authori[sz]ed|Failed to create AV capture input/i,
    'denied',
  ],
  [/No such device\b/, 'unplugged'],
  [
    /No such file|Inappropriate ioctl|Not a video capture|Is a directory|Could not (find|enumerate) \w+( only)? device|device not found/i,
    'no-device',
  ],
  [/Could not set video options|Selected (video size|framerate) .* not supported|No space left/, 'no-mode'],
  [new RegExp(`^${NO_ANSWER}$`), 'stalled'],
];

/** What went wrong, by ffmpeg's words. */
export function diagnose(log: string[], otherwise: FailureKind): [kind: FailureKind, detail: string] {
  for (const [symptom, kind] of SYMPTOMS) {
    const line = log.find((said) => symptom.test(said));
    if (line) return [kind, line.trim()];
  }
  return [otherwise, `ffmpeg says: ${log.findLast((line) => line.trim())?.trim() ?? 'nothing'}`];
}
