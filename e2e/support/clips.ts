import { createHash } from 'node:crypto';
import { join } from 'node:path';
import { uprightSize } from '../../src-shared/player/clip-info';
import type { VideoTrack } from '../../src-main/playback/clip';
import { ffmpeg } from './judge';

// Clips made by ffmpeg, in any codec, whose pictures carry their own number in ten stripes across the top.

const STRIPES = 10;

export interface ClipRecipe {
  frames?: number;
  rate?: string;
  size?: string;
  /** More filters for the pictures. */
  filter?: string;
  /** A lavfi source; null for no sound. By default a 440 Hz tone. */
  sound?: string | null;
}

/** `output` is ffmpeg's options for it, as one line. */
export async function numberedClip(folder: string, name: string, output: string, recipe: ClipRecipe = {}) {
  const { frames = 60, rate = '25', size = '160x96', filter, sound = 'sine=440:r=44100' } = recipe;
  const [width, height] = size.split('x').map(Number);
  const [num, den = 1] = rate.split('/').map(Number);
  const stripes = `color=s=${STRIPES}x2:r=${rate},format=gray,geq='255*mod(floor(N/pow(2,X)),2)',scale=${width}:${height! / 2}:flags=neighbor`;
  const graph = `testsrc2=s=${size}:r=${rate}[back];${stripes}[top];[back][top]overlay,trim=end_frame=${frames}${filter ? `,${filter}` : ''}`;
  const soundInput =
    sound === null ? [] : ['-f', 'lavfi', '-i', `${sound},atrim=end=${(frames * den) / num!}`];
  // The delay of MP3, ffmpeg's choice for AVI, would put an empty frame after the first.
  const pcm = /\.avi$/i.test(name) ? ['-c:a', 'pcm_s16le'] : [];
  const path = join(folder, name);
  await ffmpeg(
    '-f',
    'lavfi',
    '-i',
    graph,
    ...soundInput,
    ...pcm,
    ...output.split(' ').filter(Boolean),
    `file:${path}`,
  );
  return path;
}

/** Sound alone. */
export async function soundClip(
  folder: string,
  name: string,
  output: string,
  source = 'sine=440:r=44100:d=1',
) {
  const path = join(folder, name);
  await ffmpeg('-f', 'lavfi', '-i', source, ...output.split(' ').filter(Boolean), `file:${path}`);
  return path;
}

/** The number of a picture, given its brightness from 0 to 255 at fractions of its width and height. */
export function stripeNumber(brightnessAt: (x: number, y: number) => number) {
  let number = 0;
  for (let stripe = 0; stripe < STRIPES; stripe++)
    if (brightnessAt((stripe + 0.5) / STRIPES, 0.2) > 128) number += 2 ** stripe;
  return number;
}

const GREY = { width: 40, height: 10 };
const greyNumber = (grey: Uint8Array) =>
  stripeNumber((x, y) => grey[Math.floor(y * GREY.height) * GREY.width + Math.floor(x * GREY.width)]!);

/** The numbers of a file's pictures, as ffmpeg decodes them. */
export async function numbersIn(path: string) {
  const scale = ['-vf', `scale=${GREY.width}:${GREY.height}`, '-pix_fmt', 'gray'];
  const grey = await ffmpeg(
    '-i',
    `file:${path}`,
    '-map',
    '0:v:0',
    '-fps_mode',
    'passthrough',
    ...scale,
    '-f',
    'rawvideo',
    '-',
  );
  const bytes = GREY.width * GREY.height;
  return Array.from({ length: grey.length / bytes }, (_, frame) => greyNumber(grey.subarray(frame * bytes)));
}

/** The frame that Capstan takes each picture for, and the number in it. */
export async function decodedNumbers(track: VideoTrack, fromFrame: number, count = Infinity) {
  const found: [frame: number, number: number][] = [];
  for await (const { timeUs, data } of track.decode({
    fromUs: track.timeline.timeOf(fromFrame),
    size: GREY,
    pixelFormat: 'gray',
  }))
    if (found.push([track.timeline.frameAt(timeUs), greyNumber(data)]) >= count) break;
  return found;
}

export const md5 = (bytes: Uint8Array) => createHash('md5').update(bytes).digest('hex');

/** A checksum of each picture, as Capstan decodes them. */
export async function decodedSums(track: VideoTrack, fromFrame: number, count = Infinity) {
  const found: { frame: number; sum: string }[] = [];
  const request = {
    fromUs: track.timeline.timeOf(fromFrame),
    size: uprightSize(track.info),
    pixelFormat: 'bgr24',
  };
  for await (const { timeUs, data } of track.decode(request))
    if (found.push({ frame: track.timeline.frameAt(timeUs), sum: md5(data) }) >= count) break;
  return found;
}

/** The same, as ffmpeg decodes them from the file. */
export async function pictureSums(path: string) {
  const convert = ['-vf', 'scale=flags=bicubic+accurate_rnd+full_chroma_int,format=bgr24'];
  const listing = await ffmpeg(
    '-i',
    `file:${path}`,
    '-map',
    '0:V:0',
    '-fps_mode',
    'passthrough',
    ...convert,
    '-f',
    'framemd5',
    '-',
  );
  return [...String(listing).matchAll(/^0,.*, (\w{32})/gm)].map((match) => match[1]!);
}

/** The first sound track, as ffmpeg decodes it. */
export function pcmOf(path: string, type = 's16le', track = 0) {
  return ffmpeg('-i', `file:${path}`, '-map', `0:a:${track}`, '-f', type, '-');
}

export const range = (from: number, to: number) =>
  Array.from({ length: to - from }, (_, step) => from + step);
