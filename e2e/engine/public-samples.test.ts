import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import type { ExportOptions } from '@shared/player/export-options';
import { planExport, runExport } from '../../src-main/export/exporter';
import type { Clip } from '../../src-main/playback/clip';
import { openClip, withClip } from '../../src-main/playback/open-clip';
import { decodedSums, md5, pcmOf, pictureSums } from '../support/clips';
import { probe } from '../support/judge';
import { scratchFolder } from '../support/scratch';

interface Sample {
  file: string;
  video: {
    codec: string;
    width: number;
    height: number;
    decodedFrames: number;
    headerFrames: number | null;
    fps: number;
  } | null;
  audio: { codec: string; sampleRate: number; channels: number; samples: number } | null;
}

const media = join(process.env.CAPSTAN_SAMPLES ?? '', 'media');
const samples: Sample[] = process.env.CAPSTAN_SAMPLES
  ? JSON.parse(readFileSync(join(media, 'manifest.json'), 'utf8'))
  : [];
const ofKind = (folders: RegExp) => samples.filter(({ file }) => folders.test(file));
const bigEndian = ({ file }: Sample) => readFileSync(join(media, file)).toString('latin1', 0, 4) === 'RIFX';

async function exported(clip: Clip, options: ExportOptions) {
  const path = join(scratchFolder(), `out.${options.format}`);
  const plan = await planExport(clip, options);
  await runExport(plan, { path, replace: false, sources: [] });
  return { path, summary: plan.summary };
}

describe.skipIf(samples.length === 0)('the public samples', () => {
  test('are there', () => expect(ofKind(/^(avi|wav|mp3|video)\//).length).toBeGreaterThan(40));

  test.for(ofKind(/^(avi|video)\//).filter(({ video }) => video))('$file: pictures', ({ file, video }) =>
    withClip(openClip(join(media, file)), async (clip) => {
      await clip.measured;
      const track = clip.video!;
      const { codec, width, height, fps, headerFrames, decodedFrames } = video!;
      expect(track.info).toMatchObject({ codec, width, height, frames: headerFrames ?? decodedFrames });
      expect(track.info.rate.num / track.info.rate.den).toBeCloseTo(fps, 2);

      const [ours, theirs] = await Promise.all([decodedSums(track, 0), pictureSums(join(media, file))]);
      expect(ours.map(({ sum }) => sum)).toEqual(theirs);
      for (const frame of new Set([0.37, 0.7, 1].map((share) => Math.floor(share * (track.info.frames - 1)))))
        expect(await decodedSums(track, frame, 1), `frame ${frame}`).toEqual([
          ours.findLast((picture) => picture.frame <= frame),
        ]);

      const avi = await exported(clip, { format: 'avi' });
      expect(Number((await probe(avi.path)).video.nb_frames)).toBe(avi.summary.video!.frames);
      if (file.startsWith('avi/'))
        expect([avi.summary.video, ...avi.summary.sounds].map((stream) => stream!.copied)).not.toContain(
          false,
        );
      // AVI does not say which matrix its colours are in, so only the count can be held against other containers.
      const copied = await pictureSums(avi.path);
      expect(file.startsWith('avi/') ? copied : copied.length).toEqual(
        file.startsWith('avi/') ? theirs : theirs.length,
      );

      const mp4 = await probe((await exported(clip, { format: 'mp4' })).path);
      expect([mp4.video.codec_name, mp4.audio?.codec_name]).toEqual(['h264', clip.sounds[0] && 'aac']);
      if (!track.info.variableRate) expect(Number(mp4.video.nb_read_packets)).toBe(track.info.frames);
    }),
  );

  test.for(samples.filter((sample) => sample.audio && !bigEndian(sample)))(
    '$file: sound',
    ({ file, audio }) =>
      withClip(openClip(join(media, file)), async (clip) => {
        const { codec, sampleRate, channels, samples: count } = audio!;
        expect(clip.sounds[0]!.info).toMatchObject({ codec, sampleRate, channels });
        const { type } = clip.sounds[0]!;
        const [ours, theirs] = await Promise.all([
          pcmOf((await exported(clip, { format: 'wav' })).path, type),
          pcmOf(join(media, file), type),
        ]);
        expect([ours.length, md5(ours)]).toEqual([theirs.length, md5(theirs)]);
        if (!clip.video)
          expect(Math.abs(clip.info().durationUs! / 1e6 - count / sampleRate)).toBeLessThan(0.03);
        if (!file.startsWith('avi/')) return;
        expect(md5(await pcmOf((await exported(clip, { format: 'avi' })).path, type))).toBe(md5(theirs));
      }),
  );

  // ffmpeg 5.1 reads these wrongly or not at all, so the judge is the file's own bytes, turned round.
  test.for(samples.filter(bigEndian))('$file: big-endian sound', ({ file }) =>
    withClip(openClip(join(media, file)), async (clip) => {
      const bytes = readFileSync(join(media, file));
      const at = bytes.indexOf('data') + 8;
      const expected = bytes.subarray(at, at + bytes.readUInt32BE(at - 4));
      const width = clip.sounds[0]!.info.bitsPerSample! / 8;
      for (let value = 0; value < expected.length; value += width)
        expected.subarray(value, value + width).reverse();
      expect(await pcmOf((await exported(clip, { format: 'wav' })).path, clip.sounds[0]!.type)).toEqual(
        expected,
      );
    }),
  );

  test.for(ofKind(/^(midi|cue)\//))('$file is refused as no clip', async ({ file }) => {
    await expect(openClip(join(media, file))).rejects.toThrow(/not a (video or sound )?clip/);
  });
});
