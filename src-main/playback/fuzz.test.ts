import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { CapstanError } from '@shared/errors';
import { numberedClip, soundClip } from '../../e2e/support/clips';
import { MemorySink } from '../../e2e/support/memory-sink';
import { handMadeAvi } from '../../e2e/support/riff-files';
import { scratchFolder } from '../../e2e/support/scratch';
import { encodeAviHeader } from '../formats/avi/avi-header';
import { AviWriter } from '../formats/avi/avi-writer';
import { type ByteSource, memorySource } from '../formats/byte-source';
import { bitmapFormatOf, waveFormatOf } from '../formats/stream-formats';
import { readStreams } from './open-clip';
import { pictureAt } from './screen-pictures';
import { storedClip } from './stored-clip';
import { storedPackets, trackFormatOf } from './stored-sound-track';

const RUNS = Number(process.env.CAPSTAN_FUZZ_RUNS ?? 600);
const NOTABLE = [
  0, 1, 3, 4, 7, 8, 0xffff, 0x10000, 0x0fffffff, 0x10000001, 0x7fffffff, 0x80000000, 0xfffffffe, 0xffffffff,
];
const IDS = [
  'LIST',
  'RIFF',
  'movi',
  'rec ',
  'idx1',
  'indx',
  '00dc',
  '00pc',
  '01wb',
  'strh',
  'data',
  'ds64',
  'fmt ',
];

async function ownRecording() {
  const sink = new MemorySink();
  const video = {
    bitmap: bitmapFormatOf({ pixelFormat: 'yuy2', width: 4, height: 2 }),
    rate: { num: 25, den: 1 },
    pixelAspect: { num: 2, den: 1 },
  };
  const sounds = [{ wave: waveFormatOf({ sampleRate: 8000, channels: 2, bitsPerSample: 24 }) }];
  const writer = await AviWriter.create(
    sink,
    { video, sounds, tags: { INAM: 'title' } },
    { riffBytes: 700, indexCapacity: 4 },
  );
  for (let frame = 0; frame < 20; frame++) {
    await writer.append(0, Buffer.alloc(frame % 5 === 3 ? 0 : 16, frame));
    await writer.append(1, Buffer.alloc(12, frame));
  }
  await writer.finish();
  return sink.contents();
}

const tiny = { frames: 4, size: '32x16' };
const SEEDS: [string, (folder: string) => Promise<Buffer | string>][] = [
  ['an OpenDML recording', ownRecording],
  ['MJPEG with MP3', (folder) => numberedClip(folder, 'a.avi', '-c:v mjpeg -c:a libmp3lame -b:a 32k', tiny)],
  [
    'a palette in rec lists',
    async () => {
      const chunks = [0, 1, 2].flatMap((n): [string, Buffer][] => [
        ['00db', Buffer.alloc(8, n)],
        ['01wb', Buffer.alloc(9, n)],
      ]);
      return handMadeAvi({ chunks, bits: 8, palette: Buffer.alloc(16, 9), inRecLists: true, soundStart: 3 });
    },
  ],
  ['extensible RF64', (folder) => soundClip(folder, 'a.wav', '-c:a pcm_s24le -rf64 always', 'sine=d=0.01')],
  ['ADPCM', (folder) => soundClip(folder, 'a.wav', '-c:a adpcm_ms -block_size 64', 'sine=d=0.01')],
];

/** Does all that Capstan does with a file by itself. */
async function useFully(source: ByteSource, salvage: boolean) {
  const streams = await readStreams(source, { salvage });
  if (!streams) return;
  const clip = await storedClip(streams, null);
  expect(clip.info().durationUs).toSatisfy(Number.isFinite);
  encodeAviHeader({ video: streams.video, sounds: streams.sounds.map(trackFormatOf) });
  const { video } = clip;
  if (video) {
    const copy = await video.copy(0, video.info.frames);
    if ('packets' in copy)
      for await (const packet of copy.packets()) expect(packet.data.length).toBeLessThan(source.size);
    const view = { size: { width: 64, height: 64 }, deinterlace: false };
    if (video.stored) for (const timeUs of [0, clip.info().durationUs!]) await pictureAt(video, timeUs, view);
  }
  for (const sound of clip.sounds) {
    const pieces = sound.plain ? sound.read({ fromUs: null, type: 'f32le' }) : storedPackets(sound.stored!);
    for await (const piece of pieces)
      expect(('data' in piece ? piece.data : piece).length).toBeLessThan(source.size * 4);
  }
}

test.for(SEEDS)(
  'mutations of %s are read or refused, with bounded work',
  { timeout: 120_000 + RUNS * 20 },
  async ([, make]) => {
    const made = await make(scratchFolder());
    const seed = typeof made === 'string' ? readFileSync(made) : made;
    vi.stubEnv('CAPSTAN_FFMPEG', '/nonexistent');
    // Most of a header is reserved space, so mutations go to the words near bytes that are in use.
    const places = [...seed.keys()].filter(
      (at) =>
        at % 2 === 0 && at + 4 <= seed.length && seed.subarray(Math.max(0, at - 12), at + 12).some(Boolean),
    );
    const word = fc.oneof(
      fc.constantFrom(...NOTABLE),
      fc.nat(300),
      fc.nat(0xffffffff),
      fc.constantFrom(...IDS.map((id) => Buffer.from(id).readUInt32LE())),
    );
    const place = fc.noBias(fc.oneof(fc.nat(places.length - 1), fc.nat(Math.min(160, places.length - 1))));
    const mutations = fc.array(fc.tuple(place, word), { minLength: 1, maxLength: 5 });
    let opened = 0;
    const property = fc.asyncProperty(
      mutations,
      fc.option(place, { freq: 2 }),
      fc.boolean(),
      async (changes, cut, salvage) => {
        const file = Buffer.from(seed);
        for (const [at, value] of changes) file.writeUInt32LE(value, places[at]!);
        const plain = memorySource(cut === null ? file : file.subarray(0, places[cut]));
        let reads = 0;
        const read: ByteSource['read'] = (at, length) => {
          if (++reads > 5000 || !(at >= 0) || !(length >= 0))
            throw new Error(`Read ${reads} asks for ${length} bytes at ${at}`);
          return plain.read(at, length);
        };
        const before = process.memoryUsage().arrayBuffers;
        try {
          await useFully({ ...plain, read }, salvage);
          opened++;
        } catch (error) {
          if (!(error instanceof CapstanError)) throw error;
        }
        expect(process.memoryUsage().arrayBuffers - before).toBeLessThan(32e6);
      },
    );
    await fc.assert(property, { seed: 20_251, numRuns: RUNS }).finally(() => vi.unstubAllEnvs());
    expect(opened).toBeGreaterThan(RUNS / 5);
  },
);
