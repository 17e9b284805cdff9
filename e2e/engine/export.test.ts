import { readFileSync, readdirSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import type { ExportOptions } from '@shared/player/export-options';
import { planExport, runExport } from '../../src-main/export/exporter';
import { waveChoices } from '../../src-main/export/wave-codecs';
import { openClip, withClip } from '../../src-main/playback/open-clip';
import { md5, numberedClip, numbersIn, pcmOf, pictureSums, range, soundClip } from '../support/clips';
import { complaints, ffmpeg, packets, probe, soundOf } from '../support/judge';
import { findBeeps } from '../support/pattern';
import { handMadeAvi } from '../support/riff-files';
import { scratchFolder } from '../support/scratch';

const H264 = '-c:v libx264 -pix_fmt yuv420p -g 25 -sc_threshold 0';
const NOISE = 'anoisesrc=r=48000:seed=2';
const BEEPS = "aevalsrc='0.5*sin(2*PI*1000*t)*between(mod(t,1),0.5,0.6)':s=48000";

function exported(source: string, options: ExportOptions) {
  const path = join(scratchFolder(), `out.${options.format}`);
  return withClip(openClip(source), async (clip) => {
    const plan = await planExport(clip, options);
    return {
      path,
      files: await runExport(plan, { path, replace: false, sources: [source] }),
      ...plan.summary,
    };
  });
}

test('a cut of MJPEG copies exactly its frames and samples, of every track', async () => {
  const second = '-f lavfi -i sine=r=8000:d=2.002 -map 0 -map 1 -map 2 -c:a pcm_s24le -c:v mjpeg';
  const source = await numberedClip(scratchFolder(), 'two.avi', second, { rate: '30000/1001', sound: NOISE });
  const cut = await exported(source, { format: 'avi', fromUs: 330_000, toUs: 1_500_000 });
  const sums = async (path: string) => (await packets(path, 'v')).map(({ md5 }) => md5);
  expect(await sums(cut.path)).toEqual((await sums(source)).slice(10, 45));
  for (const [track, rate] of [48_000, 8000].entries()) {
    const byteOf = (frame: number) => Math.round((frame * 1001 * rate) / 30000) * 3;
    expect(md5(await pcmOf(cut.path, 's24le', track))).toBe(
      md5((await pcmOf(source, 's24le', track)).subarray(byteOf(10), byteOf(45))),
    );
  }
  expect([cut.video, ...cut.sounds]).toMatchObject([
    { copied: true, frames: 35 },
    { copied: true },
    { copied: true },
  ]);
  expect(cut.estimatedBytes / statSync(cut.path).size).toBeCloseTo(1, 1);
  expect(await complaints(cut.path)).toEqual([]);
});

test('a cut that begins in a gap begins with the picture that is held there', async () => {
  const source = await numberedClip(scratchFolder(), 'gap.avi', '-c:v mjpeg -fps_mode passthrough', {
    filter: "select='not(between(n,20,29))'",
  });
  const { path } = await exported(source, { format: 'avi', fromUs: 1e6, toUs: 1.4e6 });
  expect(await numbersIn(path)).toEqual([19, 30, 31, 32, 33, 34]);
  expect((await packets(path, 'v')).map(({ at }) => at)).toEqual([0, 5, 6, 7, 8, 9]);
});

test.for([
  ['between.avi', `${H264} -bf 0`, 'avi', 1.2e6, /between key frames \(the one before it is frame 25\)/],
  ['on-a-key-frame.avi', `${H264} -bf 0`, 'avi', 1e6, null],
  ['own-h264.avi', `${H264} -bf 0`, 'mp4', 1e6, null],
  ['b-frames.mp4', H264, 'avi', 1e6, /depend on later ones/],
  ['film.mkv', H264, 'mp4', 1.2e6, /depend on later ones/],
  ['late-start.mpg', '-c:v mpeg2video -q:v 3 -bf 2', 'avi', 1.2e6, /does not put mpeg2video in AVI/],
] as const)(
  'a cut of %s keeps picture and sound in step, and says what was re-encoded',
  async ([name, output, format, fromUs, reason]) => {
    const source = await numberedClip(scratchFolder(), name, output, { frames: 75, sound: BEEPS });
    const cut = await exported(source, { format, fromUs, toUs: 2.8e6 });
    const first = fromUs / 40_000;
    expect(await numbersIn(cut.path)).toEqual(range(first, 70));
    expect(findBeeps(await soundOf(cut.path), 48_000)[0]).toBeCloseTo(1.5 - first / 25, 2);
    expect(cut.video).toMatchObject({
      codec: 'h264',
      copied: !reason,
      reason: reason && expect.stringMatching(reason),
    });
    expect(await complaints(cut.path)).toEqual([]);
    if (reason)
      await expect(exported(source, { format, fromUs, toUs: 2.8e6, videoCodec: 'copy' })).rejects.toThrow(
        reason,
      );
  },
);

test.for(['rawvideo', 'mjpeg', 'ffv1', 'utvideo', 'mpeg4', 'h264'])(
  'AVI is written as %s',
  async (videoCodec) => {
    const folder = scratchFolder();
    const lossless = /raw|ffv1|ut/.test(videoCodec);
    const sources = [
      await numberedClip(folder, 'yuv.avi', '-c:v rawvideo -pix_fmt yuv420p -aspect 2', { frames: 12 }),
      await numberedClip(folder, 'odd.mov', '-c:v png -s 62x47', { frames: 12, sound: null }),
    ];
    for (const source of sources) {
      const { path } = await exported(source, { format: 'avi', videoCodec });
      const { video } = await probe(path);
      expect(video).toMatchObject({ codec_name: videoCodec, r_frame_rate: '25/1', nb_frames: '12' });
      if (lossless) expect(await pictureSums(path)).toEqual(await pictureSums(source));
      else expect(await numbersIn(path)).toEqual(range(0, 12));
      if (source === sources[0])
        expect([video.display_aspect_ratio, await complaints(path)]).toEqual(['2:1', []]);
    }
  },
);

test('H.264 goes from MP4 into AVI and MP4 as it is', async () => {
  const source = await numberedClip(scratchFolder(), 'film.mp4', H264);
  for (const format of ['avi', 'mp4'] as const) {
    const copy = await exported(source, { format });
    expect([copy.video!.copied, copy.sounds[0]!.copied]).toEqual([true, format === 'mp4']);
    expect(await pictureSums(copy.path)).toEqual(await pictureSums(source));
  }
});

test('a variable rate keeps every picture at its time', async () => {
  const timing = { frames: 20, filter: 'settb=1/600,setpts=N*20+floor(N/10)*300', sound: null };
  const source = await numberedClip(
    scratchFolder(),
    'phone.mp4',
    `${H264} -fps_mode passthrough -enc_time_base 1:600`,
    timing,
  );
  const { path, notes } = await exported(source, { format: 'avi' });
  const [num, den] = (await probe(path)).video.time_base.split('/').map(Number);
  const seconds = (await packets(path, 'v')).map(({ at }) => (at * num) / den);
  expect(seconds).toEqual(
    range(0, 20).map((frame) => expect.closeTo(frame / 30 + (frame >= 10 ? 0.5 : 0), 1.4)),
  );
  expect([await numbersIn(path), notes]).toEqual([
    range(0, 20),
    [expect.stringContaining('variable frame rate')],
  ]);
});

test('sound that starts late keeps its place', async () => {
  const source = join(scratchFolder(), 'late.avi');
  const frames = range(0, 3).map((): [string, Buffer] => ['00db', Buffer.alloc(24)]);
  writeFileSync(
    source,
    handMadeAvi({ soundStart: 800, chunks: [...frames, ['01wb', Buffer.alloc(100, 255)]] }),
  );
  expect(await pcmOf((await exported(source, { format: 'avi' })).path, 'u8')).toEqual(
    Buffer.concat([Buffer.alloc(800, 128), Buffer.alloc(100, 255)]),
  );
});

test.for(['png', 'jpeg', 'bmp'] as const)('%s images are numbered as the frames are', async (format) => {
  const source = await numberedClip(scratchFolder(), 'gap.avi', '-c:v mjpeg -fps_mode passthrough', {
    frames: 12,
    filter: "select='not(eq(n,9))'",
  });
  const { files, video } = await exported(source, { format, fromUs: 320_000, toUs: 440_000 });
  expect(readdirSync(dirname(files[0]!))).toEqual(
    ['08', '09', '10'].map((frame) => `out-0000${frame}.${format}`),
  );
  expect([(await Promise.all(files.map(numbersIn))).flat(), video!.copied]).toEqual([
    [8, 8, 10],
    format === 'jpeg',
  ]);
});

test('every tag that the chooser lists can be written, with a header that agrees with itself', async () => {
  const source = await soundClip(scratchFolder(), 'tone.wav', '-ac 2', 'sine=440:r=44100:d=0.5');
  const tags = await waveChoices({ sampleRate: 44_100, channels: 2 });
  expect(tags.map(({ tag }) => tag)).toEqual([1, 3, 0x11, 2, 6, 7, 0x31]);
  expect(tags.at(-1)!.formats.map(({ description }) => description)).toEqual(['8000 Hz, mono, 1.6 kB/s']);
  const choices = tags.flatMap(({ formats }) => [
    ...new Map(formats.map((choice) => [choice.codec, choice])).values(),
    formats[0]!,
  ]);
  for (const { codec, sampleRate, channels } of new Set(choices)) {
    const { path } = await exported(source, { format: 'wav', audioCodec: codec, sampleRate, channels });
    const [{ audio }, samples] = await Promise.all([probe(path), soundOf(path)]);
    expect(audio, codec).toMatchObject({ codec_name: codec, sample_rate: String(sampleRate), channels });
    const file = readFileSync(path);
    const [format, data, fact] = ['fmt ', 'data', 'fact'].map((id) => file.subarray(0, 200).indexOf(id));
    expect([file.readUInt32LE(4), file.readUInt32LE(data! + 4) % file.readUInt16LE(format! + 20)]).toEqual([
      file.length - 8,
      0,
    ]);
    expect(file.readUInt32LE(data! + 4) / file.readUInt32LE(format! + 16)).toBeCloseTo(
      samples.length / channels / sampleRate,
      2,
    );
    if (fact! > 0) expect(file.readUInt32LE(fact! + 8), codec).toBe(sampleRate / 2);
    const left = samples
      .filter((_, index) => index % channels === 0)
      .subarray(sampleRate / 10, 0.4 * sampleRate);
    const rises = left.filter((value, index) => value >= 0.01 && left[index - 1]! < 0.01).length;
    expect(Math.abs(rises - 132), codec).toBeLessThan(3);
  }
});

test.for(['pcm_u8', 'pcm_s24le', 'pcm_s32le', 'pcm_f64le'])(
  '%s stays bit-exact, in a cut too',
  async (codec) => {
    const source = await soundClip(scratchFolder(), 'noise.wav', `-ac 6 -c:a ${codec}`, `${NOISE}:d=1`);
    const type = codec.slice(4);
    const whole = await pcmOf(source, type);
    const { path, sounds } = await exported(source, { format: 'wav', fromUs: 250_000, toUs: 750_000 });
    expect([md5(await pcmOf(path, type)), sounds[0]]).toMatchObject([
      md5(whole.subarray(whole.length / 4, (whole.length * 3) / 4)),
      { codec, copied: true },
    ]);
  },
);

test.for(['alaw', 'mulaw'])('all 256 codes of %s are expanded as ffmpeg does it', async (law) => {
  const folder = scratchFolder();
  writeFileSync(join(folder, 'codes'), Uint8Array.from(range(0, 256)));
  await ffmpeg(
    '-f',
    law,
    '-ar',
    '8000',
    '-i',
    join(folder, 'codes'),
    '-c',
    'copy',
    join(folder, 'codes.wav'),
  );
  const { path, sounds } = await exported(join(folder, 'codes.wav'), { format: 'wav' });
  expect([await pcmOf(path), sounds[0]!.codec]).toEqual([
    await pcmOf(join(folder, 'codes.wav')),
    'pcm_s16le',
  ]);
});

test('a cut of MP3 is exact to the sample', async () => {
  const source = await soundClip(scratchFolder(), 'song.mp3', '-q:a 4', `${NOISE}:d=2`);
  const { path } = await exported(source, { format: 'wav', fromUs: 1e6, toUs: 1.5e6 });
  expect(md5(await pcmOf(path))).toBe(md5((await pcmOf(source)).subarray(96_000, 144_000)));
});

test('a copy of ADPCM states its true byte rate, though the source does not', async () => {
  const source = await soundClip(scratchFolder(), 'adpcm.wav', '-c:a adpcm_ms');
  const { path } = await exported(source, { format: 'avi' });
  // 2036 samples in each block of 1024 bytes.
  expect(Number((await probe(path)).audio.bit_rate) / 8).toBe(Math.round((44100 * 1024) / 2036));
});

test.for(['wav', 'mov'])('each channel of a %s file keeps its speaker', async (extension) => {
  const source = await soundClip(scratchFolder(), `four.${extension}`, '-af aformat=cl=4.0 -c:a pcm_s24le');
  const { path } = await exported(source, { format: 'wav', audioCodec: 'pcm_s16le' });
  expect((await probe(path)).audio.channel_layout).toBe('4.0');
});

test('MP4 keeps the colours of HDR, and deinterlaces DV', async () => {
  const hlg =
    '-c:v ffv1 -pix_fmt yuv420p10le -colorspace bt2020nc -color_primaries bt2020 -color_trc arib-std-b67';
  const mp4Of = async (name: string, output: string) =>
    exported(await numberedClip(scratchFolder(), name, output, { frames: 2, sound: null }), {
      format: 'mp4',
    });
  expect((await probe((await mp4Of('phone.mkv', hlg)).path)).video).toMatchObject({
    color_space: 'bt2020nc',
    color_primaries: 'bt2020',
    color_transfer: 'arib-std-b67',
  });
  expect((await mp4Of('tape.avi', '-c:v dvvideo -pix_fmt yuv420p -s 720x576')).notes.join()).toMatch(
    /deinterlaced/,
  );
});

test('sound that is left out before the first picture is named', async () => {
  const recipe = { frames: 5, filter: 'setpts=PTS+0.2/TB' };
  const source = await numberedClip(scratchFolder(), 'lead.mkv', '-copyts -c:v mjpeg -c:a pcm_s16le', recipe);
  expect((await exported(source, { format: 'avi' })).notes.join()).toMatch(/0\.20 s of sound before/);
});

test.for(['libmp3lame -q:a 4', 'ac3'])('%s stays in step after a hole in an AVI file', async (codec) => {
  const source = await numberedClip(scratchFolder(), 'hole.avi', `-c:v mjpeg -c:a ${codec}`, {
    frames: 50,
    sound: BEEPS,
  });
  const lastBeep = async () => {
    const { path } = await exported(source, { format: 'wav', sampleRate: 48_000 });
    const samples = await pcmOf(path, 'u8');
    return samples.findLastIndex((value) => value > 160) / 48_000;
  };
  const before = await lastBeep();
  const bytes = readFileSync(source);
  writeFileSync(source, bytes.fill(0, Math.floor(bytes.length * 0.4), Math.floor(bytes.length * 0.55)));
  expect(Math.abs((await lastBeep()) - before)).toBeLessThan(0.04);
});

test('ten samples are not lost in a change of rate', async () => {
  const source = await soundClip(scratchFolder(), 'tick.wav', '', 'sine=r=1000:d=0.01');
  const wav = await exported(source, { format: 'wav', sampleRate: 8000 });
  expect(await pcmOf(wav.path, 'u8')).toHaveLength(80);
  expect((await probe((await exported(source, { format: 'mp4' })).path)).audio.codec_name).toBe('aac');
});
