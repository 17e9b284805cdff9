import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { expect, onTestFinished, test, vi } from 'vitest';
import type { SoundFormat } from '@shared/media/sound-format';
import { SilentOutput } from '../../src-main/devices/silent-output';
import type { SoundOutput } from '../../src-main/devices/sound-output';
import { openClip } from '../../src-main/playback/open-clip';
import { Player } from '../../src-main/playback/player';
import { waveformPeaks } from '../../src-main/playback/waveform';
import { nowUs } from '../../src-main/system/clock';
import { until } from '../support/cli';
import { numberedClip, pcmOf, range, soundClip, stripeNumber } from '../support/clips';
import { findBeeps } from '../support/pattern';
import { scratchFolder } from '../support/scratch';

const RAW = '-c:v rawvideo -pix_fmt bgr24';
const H264 = '-c:v libx264 -pix_fmt yuv420p -g 50';
const BEEPS = "aevalsrc='0.5*sin(2*PI*1000*t)*between(mod(t,1),0.5,0.6)':s=48000";

/** A loudspeaker that keeps what it is given, on a clock that the test can run fast, or stop. */
class Speaker implements SoundOutput {
  failure: string | null = null;
  left: number[] = [];
  private readonly silent: SilentOutput;
  constructor(
    readonly format: SoundFormat,
    clockUs: () => number,
  ) {
    this.silent = new SilentOutput(format, clockUs);
  }
  write(stereo: Float32Array) {
    this.left.push(...stereo.filter((_, index) => index % 2 === 0));
    this.silent.write(stereo);
  }
  heardSamples = () => this.silent.heardSamples();
  flush = () => this.silent.flush();
  close = () => this.silent.close();
}

async function playerOf(location: string, clockUs = nowUs) {
  const clip = await openClip(location);
  const seen = {
    shown: [] as { frame: number; number: number; due: number }[],
    troubles: [] as string[],
    ends: 0,
    speaker: null as Speaker | null,
  };
  const player: Player = new Player(clip, {
    openOutput: async (format) => (seen.speaker = new Speaker(format, clockUs)),
    show: ({ data, width, height }, frame) => {
      const number = stripeNumber(
        (x, y) => data[(Math.floor(y * height) * width + Math.floor(x * width)) * 4]!,
      );
      seen.shown.push({ frame, number, due: player.status().frame! });
    },
    onEnd: () => seen.ends++,
    onTrouble: (message) => seen.troubles.push(message),
  });
  onTestFinished(() => player.close().then(() => clip.close()));
  const playToEnd = async () => {
    const { ends } = seen;
    player.play();
    await until(() => seen.ends > ends, 'the end of the clip');
  };
  return { player, seen, playToEnd, frames: () => seen.shown.map(({ frame }) => frame) };
}

test.for([
  ['raw.avi', RAW],
  ['film.mkv', H264],
] as const)(
  '%s: pictures follow a loudspeaker that runs fast, and each is shown or counted',
  async ([name, output]) => {
    const path = await numberedClip(scratchFolder(), name, output, { sound: BEEPS });
    const { player, seen, playToEnd, frames } = await playerOf(path, () => nowUs() * 1.5);
    await player.clip.measured;
    await playToEnd();
    expect(
      seen.shown.filter(({ frame, number, due }) => frame !== number || Math.abs(frame - due) > 1),
    ).toEqual([]);
    expect(new Set(frames()).size + player.status().skippedFrames).toBeGreaterThanOrEqual(58);
    expect(new Set(frames()).size).toBeGreaterThan(20);
    const firstFrameSeconds = player.clip.video!.timeline.timeOf(0) / 1e6;
    const beeps = findBeeps(Float32Array.from(seen.speaker!.left), 48_000).map(
      (seconds) => seconds - firstFrameSeconds,
    );
    expect(beeps).toEqual([expect.closeTo(0.5, 2), expect.closeTo(1.5, 2)]);
    expect([player.status(), seen.troubles]).toMatchObject([{ playing: false, frame: 59 }, []]);
  },
);

test('pictures stand still with the sound, and when it leaps the late ones are skipped and counted', async () => {
  let clockUs = 0;
  const { player, seen, frames } = await playerOf(
    await numberedClip(scratchFolder(), 'raw.avi', RAW),
    () => clockUs,
  );
  player.play();
  await until(() => (seen.speaker?.left.length ?? 0) > 0.29 * 44_100, 'the loudspeaker to be filled');
  expect([frames(), player.positionUs()]).toEqual([[0], 0]);
  clockUs = 250_000;
  await until(() => frames().includes(6), 'the frame that is due');
  expect(player.status()).toMatchObject({ frame: 6, skippedFrames: 7 - new Set(frames()).size });
  expect(player.status().skippedFrames).toBeGreaterThanOrEqual(4);
});

test('a range is played exact to the sample, with no ffmpeg', async () => {
  const path = await soundClip(scratchFolder(), 'noise.wav', '-c:a pcm_s24le', 'anoisesrc=r=8000:d=2:seed=1');
  const all = new Float32Array(new Uint8Array(await pcmOf(path, 'f32le')).buffer);
  vi.stubEnv('CAPSTAN_FFMPEG', '/nonexistent');
  onTestFinished(() => void vi.unstubAllEnvs());
  const { player, seen, playToEnd } = await playerOf(path, () => nowUs() * 4);
  player.setRange({ fromUs: 500_000, toUs: 1_000_000 });
  await playToEnd();
  expect(seen.speaker!.left.slice(0, 4000)).toEqual([...all.subarray(4000, 8000)]);
  expect(seen.speaker!.left.slice(4000).filter(Boolean)).toEqual([]);

  seen.speaker!.left = [];
  player.setTransport({ reverse: true });
  await playToEnd();
  expect(seen.speaker!.left.slice(0, 4000)).toEqual([...all.subarray(4000, 8000)].reverse());
  expect(player.positionUs()).toBe(500_000);
});

test('a long-GOP clip plays backwards, and at eight times the speed', async () => {
  const { player, seen, playToEnd, frames } = await playerOf(
    await numberedClip(scratchFolder(), 'film.mp4', H264, { frames: 200 }),
  );
  await player.seekFrame(70);
  player.setTransport({ reverse: true, speed: 2 });
  await playToEnd();
  await until(() => frames().at(-1) === 0, 'the first frame');
  expect(frames()).toEqual(frames().toSorted((a, b) => b - a));
  expect(new Set(frames()).size).toBeGreaterThan(10);

  seen.speaker!.left = [];
  player.setTransport({ reverse: false, speed: 8 });
  await playToEnd();
  expect(seen.speaker!.left.findLastIndex(Boolean) / 44_100).toBeCloseTo(1, 1);
  expect(seen.shown.filter(({ frame, number }) => frame !== number)).toEqual([]);
  expect(() => player.setTransport({ speed: 9 })).toThrow('from 0.1 to 8');
});

test('a range ends on its last frame, and is played again from its first', async () => {
  const { player, playToEnd } = await playerOf(
    await numberedClip(scratchFolder(), 'raw.avi', RAW, { sound: null }),
  );
  player.setRange({ fromUs: 400_000, toUs: 480_000 });
  await playToEnd();
  expect(player.status().frame).toBe(11);
  player.play();
  expect(player.status().frame).toBe(10);
});

test.for([false, true])('a loop stays between its marks, with reverse %s', async (reverse) => {
  const { player, frames } = await playerOf(
    await numberedClip(scratchFolder(), 'raw.avi', RAW, { sound: null }),
  );
  player.setRange({ fromUs: 400_000, toUs: 600_000 });
  player.setTransport({ loop: true, reverse });
  player.play();
  await until(
    () =>
      frames().filter((frame) => frame === (reverse ? 14 : 10)).length >= 3 &&
      frames().includes(reverse ? 10 : 14),
    'three rounds',
  );
  expect(frames().filter((frame) => !range(10, 15).includes(frame))).toEqual([]);
});

test('the second track is played on request, and a lost loudspeaker pauses with a word', async () => {
  const tracks = '-f lavfi -i aevalsrc=0.25:s=8000:d=2.4 -map 0 -map 1 -map 2 -c:a pcm_s16le';
  const { player, seen } = await playerOf(
    await numberedClip(scratchFolder(), 'two.mov', `${tracks} ${H264}`),
  );
  player.setTransport({ track: 1 });
  player.play();
  await until(() => (seen.speaker?.left.length ?? 0) > 100, 'sound');
  expect([seen.speaker!.format.sampleRate, seen.speaker!.left[50]]).toEqual([8000, 0.25]);
  seen.speaker!.failure = 'The loudspeaker was unplugged.';
  await until(() => !player.status().playing, 'the pause');
  expect(seen.troubles).toEqual(['The loudspeaker was unplugged. Playing is paused.']);
});

test.for([
  ['long.mp3', '-q:a 9'],
  ['long.m4a', '-b:a 24k'],
  ['adpcm.wav', '-c:a adpcm_ima_wav'],
  ['vbr.avi', '-c:a libmp3lame -q:a 9'],
] as const)(
  '%s: sound from far in begins at the right moment, and its waveform shows the beeps',
  async ([name, output]) => {
    const path = await soundClip(
      scratchFolder(),
      name,
      `-ar 16000 ${output}`,
      `${BEEPS.replace('48000', '16000')}:d=40`,
    );
    const { player } = await playerOf(path);
    await player.clip.measured;
    const track = player.clip.sounds[0]!;
    const pieces: Buffer[] = [];
    for await (const piece of track.read({ fromUs: 38.25e6, type: 'f32le' })) pieces.push(piece);
    const floats = (bytes: Buffer) => new Float32Array(new Uint8Array(bytes).buffer);
    const expected = findBeeps(floats(await pcmOf(path, 'f32le')), 16_000)[38]! - 38.25;
    expect(findBeeps(floats(Buffer.concat(pieces)), 16_000)[0]).toBeCloseTo(expected, 2.5);
    const loud: boolean[] = [];
    for await (const peak of waveformPeaks(track, 2e6, 4, new AbortController().signal))
      loud.push(peak > 0.3);
    expect(loud).toEqual([false, true, false, true]);
  },
);

async function serve(listener: Parameters<typeof createServer>[1]) {
  const server = createServer(listener).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
}

test('a clip on a web server is sought in exactly', async () => {
  const file = readFileSync(await numberedClip(scratchFolder(), 'film.mp4', H264, { frames: 100 }));
  const origin = await serve((request, response) => {
    if (request.url !== '/film') return void response.writeHead(404).end();
    const from = Number(/bytes=(\d+)/.exec(request.headers.range ?? '')?.[1] ?? 0);
    const headers = {
      'Content-Range': `bytes ${from}-${file.length - 1}/${file.length}`,
      'Content-Length': file.length - from,
    };
    response.writeHead(206, headers).end(file.subarray(from));
  });
  const { player, seen } = await playerOf(`${origin}/film`);
  await player.seekFrame(77);
  expect(seen.shown.at(-1)).toMatchObject({ frame: 77, number: 77 });
  await expect(openClip(`${origin}/other`)).rejects.toThrow(/404 Not Found.*Check the address/);
});

test('a radio stream with no length plays, cannot be wound, and is let go on pause', async () => {
  const second = readFileSync(await soundClip(scratchFolder(), 'tone.mp3', '-write_xing 0 -id3v2_version 0'));
  let listeners = 0;
  const origin = await serve((_, response) => {
    listeners++;
    response
      .writeHead(200, { 'Content-Type': 'audio/mpeg', 'icy-name': 'Radio Loopback' })
      .write(Buffer.concat([second, second]));
    const timer = setInterval(() => response.write(second), 500);
    response.on('close', () => (clearInterval(timer), listeners--));
  });
  const { player, seen } = await playerOf(origin);
  expect(player.clip.info()).toMatchObject({
    live: true,
    durationUs: null,
    tags: { 'icy-name': 'Radio Loopback' },
  });
  player.play();
  await until(() => player.positionUs() > 500_000, 'half a second of radio');
  expect(Math.max(...seen.speaker!.left.slice(0, 20_000))).toBeGreaterThan(0.1);
  expect(() => player.seek(0)).toThrow('A live stream cannot be wound');
  player.pause();
  await until(() => listeners === 0, 'the connection to close');
});
