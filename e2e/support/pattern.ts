/** Reads the test pattern back from any file, with ffmpeg as the judge. The stand-in cameras draw the same pattern. */
import { execFile } from 'node:child_process';
import { resolve } from 'node:path';
import { promisify } from 'node:util';
import {
  BAR_COLOURS,
  BARS_BOTTOM,
  CODE_COLUMNS,
  CODE_ROWS,
  CODE_TOP,
  frameCode,
} from '../../src-main/devices/test-pattern/layout';

const WIDTH = 128;
const HEIGHT = 120;
const SAMPLE_RATE = 48_000;

export type Rgb = [red: number, green: number, blue: number];

export interface PatternPicture {
  /** Null when the picture is not the pattern the right way up. */
  number: number | null;
  flash: boolean;
  bars: Rgb[];
}

export interface PatternFrame extends PatternPicture {
  seconds: number;
}

/** Reads a picture that is given as a function from fractions of its width and height to a colour. */
export function readPatternPicture(colourAt: (x: number, y: number) => Rgb): PatternPicture {
  let code = 0;
  for (let block = 0; block < CODE_COLUMNS * CODE_ROWS; block++) {
    const y = CODE_TOP + ((Math.floor(block / CODE_COLUMNS) + 0.5) * (1 - CODE_TOP)) / CODE_ROWS;
    code = code * 2 + Number(colourAt(((block % CODE_COLUMNS) + 0.5) / CODE_COLUMNS, y)[1] > 95);
  }
  return {
    number: frameCode(code >>> 8) === code ? code >>> 8 : null,
    flash: colourAt(0.03, BARS_BOTTOM + 0.08)[1] > 160,
    bars: BAR_COLOURS.map((_, bar) => colourAt((bar + 0.5) / BAR_COLOURS.length, BARS_BOTTOM / 2)),
  };
}

/** The largest difference, in levels of 255, between a picture's colour bars and the true ones. */
export function barError({ bars }: PatternPicture): number {
  return Math.max(
    ...bars.flatMap((colour, bar) =>
      colour.map((level, index) => Math.abs(level - BAR_COLOURS[bar]![index]!)),
    ),
  );
}

/** Every picture that a clip or a still holds. An empty slot of an AVI file gives none, and shows as a step in `seconds`. */
export async function readFrames(path: string): Promise<PatternFrame[]> {
  const filter = `scale=${WIDTH}:${HEIGHT}:flags=neighbor+accurate_rnd+full_chroma_int+full_chroma_inp,format=rgb24,showinfo`;
  const { stdout, stderr } = await decode(path, [
    '-map',
    '0:v:0',
    '-vsync',
    'passthrough',
    '-vf',
    filter,
    '-f',
    'rawvideo',
  ]);
  return [...stderr.toString().matchAll(/ pts_time:\s*(\S+)/g)].map(([, seconds], frame) => ({
    seconds: Number(seconds),
    ...readPatternPicture((x, y) => {
      const at = ((frame * HEIGHT + Math.floor(y * HEIGHT)) * WIDTH + Math.floor(x * WIDTH)) * 3;
      return [stdout[at]!, stdout[at + 1]!, stdout[at + 2]!];
    }),
  }));
}

export async function readFrameNumbers(path: string): Promise<(number | null)[]> {
  return (await readFrames(path)).map((frame) => frame.number);
}

/** When each flash begins, in seconds. One that is already on in the first frame is left out. */
export async function readFlashes(path: string): Promise<number[]> {
  const frames = await readFrames(path);
  return frames
    .filter((frame, index) => frame.flash && frames[index - 1]?.flash === false)
    .map((frame) => frame.seconds);
}

/** When each beep begins in the first channel, in seconds. One that is already sounding at the start is left out. */
export async function readBeeps(path: string): Promise<number[]> {
  const filter = `pan=mono|c0=c0,aresample=${SAMPLE_RATE}:async=1:first_pts=0`;
  const { stdout } = await decode(path, ['-map', '0:a:0', '-af', filter, '-f', 'f32le']);
  return findBeeps(new Float32Array(new Uint8Array(stdout).buffer), SAMPLE_RATE);
}

/** The same for samples of one channel. */
export function findBeeps(samples: Float32Array, sampleRate: number): number[] {
  const beeps: number[] = [];
  let lastLoud = 0;
  samples.forEach((sample, index) => {
    if (Math.abs(sample) < 0.05) return;
    const quietSamples = beeps.length === 0 && lastLoud === 0 ? sampleRate / 500 : sampleRate / 5;
    if (index - lastLoud > quietSamples) beeps.push(index / sampleRate);
    lastLoud = index;
  });
  return beeps;
}

/** For each flash that has a beep within half a second: how many milliseconds later the beep comes. */
export async function readSyncErrorsMs(path: string): Promise<number[]> {
  const [flashes, beeps] = await Promise.all([readFlashes(path), readBeeps(path)]);
  return flashes.flatMap((flash) =>
    beeps.filter((beep) => Math.abs(beep - flash) < 0.5).map((beep) => (beep - flash) * 1000),
  );
}

function decode(path: string, output: string[]): Promise<{ stdout: Buffer; stderr: Buffer }> {
  const args = ['-hide_banner', '-nostdin', '-nostats', '-i', `file:${resolve(path)}`, ...output, 'pipe:1'];
  return promisify(execFile)('ffmpeg', args, { encoding: 'buffer', maxBuffer: 2 ** 30 });
}
