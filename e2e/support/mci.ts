import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import type { Answer } from '../../src-shared/mci/messages';
import { type CliOptions, startCapstan } from './cli';
import { ffmpeg, probe } from './judge';
import { pcmFormat, piece, riff } from './riff-files';

export const NO_DISPLAY = { DISPLAY: undefined, WAYLAND_DISPLAY: undefined };

/** What both ways of testing a session offer. */
export function commandsThrough(send: (line: string) => Promise<Answer>) {
  const ok = async (...lines: string[]) => {
    let reply = '';
    for (const line of lines) {
      const answer = await send(line);
      if (answer.code !== 0) throw new Error(`"${line}" gave ${answer.code}: ${answer.error}`);
      ({ reply } = answer);
    }
    return reply;
  };
  return {
    send,
    /** Sends lines that must work, and returns the last reply. */
    ok,
    number: async (line: string) => Number(await ok(line)),
    /** For each line its reply, or its error number. */
    async answers(lines: Record<string, unknown>) {
      const found: Record<string, string | number> = {};
      for (const line of Object.keys(lines))
        found[line] = await send(line).then(({ code, reply }) => code || reply);
      return found;
    },
  };
}

/** `capstan mci - --json`, driven a line at a time. */
export function startMci(options: CliOptions) {
  const { child, output, finished } = startCapstan(['mci', '-', '--json'], {
    ...options,
    env: { ...NO_DISPLAY, ...options.env },
  });
  const notifications: string[] = [];
  const waiting: ((answer: Answer) => void)[] = [];
  createInterface({ input: child.stdout }).on('line', (line) => {
    const message = JSON.parse(line);
    if ('notify' in message) notifications.push(message.notify);
    else waiting.shift()!(message);
  });
  void finished.then(({ stderr }) =>
    waiting.forEach((answer) => answer({ code: -1, reply: '', error: stderr })),
  );
  const send = (line: string) =>
    new Promise<Answer>((answered) => {
      waiting.push(answered);
      child.stdin.write(`${line}\n`);
    });
  const end = () => {
    child.stdin.end();
    return finished;
  };
  return { ...commandsThrough(send), notifications, child, output, end };
}

/** Stretches of sine, each as its pitch and its seconds, in 16 bits with every channel alike. */
export function tonePcm(tones: [hz: number, seconds: number][], rate: number, channels: number) {
  const samples = tones.flatMap(([hz, seconds]) =>
    Array.from({ length: Math.round(seconds * rate) }, (_, at) =>
      Math.round(16_000 * Math.sin((2 * Math.PI * hz * at) / rate)),
    ),
  );
  return Buffer.from(
    Int16Array.from({ length: samples.length * channels }, (_, at) => samples[Math.floor(at / channels)]!)
      .buffer,
  );
}

export function writeTones(
  path: string,
  tones: [hz: number, seconds: number][],
  rate = 44_100,
  channels = 2,
) {
  writeFileSync(
    path,
    riff('WAVE', piece('fmt ', pcmFormat(channels, rate, 16)), piece('data', tonePcm(tones, rate, channels))),
  );
}

/** tone.wav and disc.cue, as the public cases describe them. The disc's tracks are 300, 500 and 700 Hz. */
export function writeToneAndDisc(folder: string) {
  const tone = Buffer.from(Array.from({ length: 22_050 }, (_, at) => 128 + 60 * Math.sin(at / 4)));
  writeFileSync(
    join(folder, 'tone.wav'),
    riff('WAVE', piece('fmt ', pcmFormat(1, 11_025, 8)), piece('data', tone)),
  );
  writeFileSync(
    join(folder, 'disc.bin'),
    tonePcm(
      [
        [300, 4],
        [500, 5],
        [700, 6],
      ],
      44_100,
      2,
    ),
  );
  const tracks = ['00:00:00', '00:04:00', '00:09:00'].map(
    (time, track) => `TRACK 0${track + 1} AUDIO\nINDEX 01 ${time}\n`,
  );
  writeFileSync(join(folder, 'disc.cue'), `FILE "disc.bin" BINARY\n${tracks.join('')}`);
}

/** A format 0 file. Each event is its delta time, below 16384, and its bytes. */
export function midiFile(division: number, events: number[][]) {
  const body = [...events, [0, 0xff, 0x2f, 0]].flatMap(([delta, ...bytes]) => [
    0x80 | (delta! >> 7),
    delta! & 127,
    ...bytes,
  ]);
  const header = Buffer.from('MThd\0\0\0\x06\0\0\0\x01\0\0MTrk\0\0\0\0', 'latin1');
  header.writeUInt16BE(division, 12);
  header.writeUInt32BE(body.length, 18);
  return Buffer.concat([header, Buffer.from(body)]);
}

/** The amplitude of one pitch in a stretch of sound. */
export function strengthOf(
  hz: number,
  samples: ArrayLike<number>,
  rate: number,
  from = 0,
  to = samples.length / rate,
) {
  let [real, imaginary] = [0, 0];
  for (let at = Math.round(from * rate); at < Math.min(samples.length, to * rate); at++) {
    real += samples[at]! * Math.cos((2 * Math.PI * hz * at) / rate);
    imaginary += samples[at]! * Math.sin((2 * Math.PI * hz * at) / rate);
  }
  return (2 * Math.hypot(real, imaginary)) / ((to - from) * rate);
}

/** An image file as ffmpeg reads it. `at` takes fractions of its width and height. */
export async function imageOf(path: string) {
  const [rgb, { video }] = await Promise.all([
    ffmpeg('-i', path, '-pix_fmt', 'rgb24', '-f', 'rawvideo', '-'),
    probe(path),
  ]);
  const { width, height } = video as { width: number; height: number };
  const at = (x: number, y: number) => {
    const start = (Math.floor(y * height) * width + Math.floor(x * width)) * 3;
    return [...rgb.subarray(start, start + 3)] as [number, number, number];
  };
  return { width, height, rgb, at, pixelFormat: video.pix_fmt as string, codec: video.codec_name as string };
}
