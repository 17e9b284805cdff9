import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { displaySize } from '@shared/player/clip-info';
import { openClip, withClip } from '../../src-main/playback/open-clip';
import { PictureReader } from '../../src-main/playback/picture-reader';
import { pictureAt, stillAt } from '../../src-main/playback/screen-pictures';
import { clipThumbnail } from '../../src-main/playback/thumbnail';
import {
  type ClipRecipe,
  decodedNumbers,
  decodedSums,
  pictureSums,
  numberedClip,
  numbersIn,
  range,
  stripeNumber,
} from '../support/clips';
import { ffmpeg } from '../support/judge';
import { handMadeAvi } from '../support/riff-files';
import { scratchFolder } from '../support/scratch';

const X264 = '-c:v libx264 -pix_fmt yuv420p -bf 3 -g 24 -sc_threshold 0';
const VIEW = { size: { width: 160, height: 96 }, deinterlace: false };
const own = (frames: number[]) => frames.map((frame) => [frame, frame]);

const KINDS: [name: string, output: string, codec: string, recipe?: ClipRecipe][] = [
  ['b-frames.avi', X264, 'h264'],
  ['open-gop.avi', `${X264} -x264-params open-gop=1`, 'h264'],
  ['headers-once.avi', '-c:v mpeg4 -q:v 4 -bf 2 -g 24 -flags +global_header', 'mpeg4'],

  ['divx3.avi', '-c:v msmpeg4 -q:v 4 -g 24', 'msmpeg4v3'],
  ['video1.avi', '-c:v msvideo1', 'msvideo1'],
  ['huffyuv.avi', '-c:v huffyuv', 'huffyuv'],
  ['ffv1.avi', '-c:v ffv1 -g 24', 'ffv1'],
  ['utvideo.avi', '-c:v utvideo', 'utvideo'],
  ['dv.avi', '-c:v dvvideo -pix_fmt yuv420p -s 720x576', 'dvvideo', { frames: 30 }],
  ['ntsc.mp4', X264, 'h264', { rate: '30000/1001' }],
  ['open-gop.mkv', `${X264} -x264-params open-gop=1`, 'h264', { rate: '24000/1001' }],
  [
    'variable.mov',
    `${X264} -fps_mode passthrough -enc_time_base 1:600`,
    'h264',
    { filter: 'settb=1/600,setpts=N*10+floor(N/7)*137' },
  ],
  ['vp9.webm', '-c:v libvpx-vp9 -deadline realtime -cpu-used 8 -g 24', 'vp9'],
  ['mpeg2.mpg', '-c:v mpeg2video -q:v 4 -bf 2 -g 12', 'mpeg2video'],
  ['broadcast.ts', X264, 'h264'],
  ['bare.h264', X264, 'h264', { sound: null }],
  ['windows.wmv', '-c:v wmv2 -q:v 4 -g 24', 'wmv2'],
];

test.for(KINDS)('%s: every seek lands on the frame asked for', async ([name, output, codec, recipe]) => {
  const frames = recipe?.frames ?? 75;
  const path = await numberedClip(scratchFolder(), name, output, { frames, ...recipe });
  await withClip(openClip(path), async (clip) => {
    await clip.measured;
    const video = clip.video!;
    expect(video.info).toMatchObject({ codec, frames, variableRate: name.startsWith('variable') });
    expect(await decodedNumbers(video, 0)).toEqual(own(range(0, frames)));
    const targets = [23, 24, 47, frames - 1].filter((frame) => frame < frames);
    expect((await Promise.all(targets.map((frame) => decodedNumbers(video, frame, 1)))).flat()).toEqual(
      own(targets),
    );
    expect(clip.info().problems).toEqual([]);
  });
});

test('Xvid with packed B-frames: a seek near a key frame gives the very picture that playing gives', async () => {
  const path = join(scratchFolder(), 'packed.avi');
  await ffmpeg(...'-f lavfi -i testsrc2=s=160x96:d=1.2 -c:v libxvid -q:v 4 -bf 2 -g 12'.split(' '), path);
  await withClip(openClip(path), async ({ video }) => {
    const played = await decodedSums(video!, 0);
    expect(played.map(({ sum }) => sum)).toEqual(await pictureSums(path));
    const near = played.filter(({ frame }) => frame >= 11 && frame <= 18);
    expect((await Promise.all(near.map(({ frame }) => decodedSums(video!, frame, 1)))).flat()).toEqual(near);
  });
});

test('an index that calls every frame a key frame, or none at all, does not spoil a seek', async () => {
  const path = await numberedClip(scratchFolder(), 'clip.avi', '-c:v mpeg4 -q:v 4 -g 24', { sound: null });
  const file = readFileSync(path);
  const index = file.lastIndexOf('idx1');
  for (let entry = index + 8; entry < file.length; entry += 16) file[entry + 4] = 0x10;
  for (const bytes of [file, file.subarray(0, index)]) {
    writeFileSync(path, bytes);
    expect(await withClip(openClip(path), ({ video }) => decodedNumbers(video!, 41, 2))).toEqual(
      own([41, 42]),
    );
  }
});

test('empty frames hold the last picture', async () => {
  const filter = "select='not(between(n,20,29))'";
  const path = await numberedClip(
    scratchFolder(),
    'gap.avi',
    '-c:v mpeg4 -q:v 4 -g 16 -fps_mode passthrough',
    { filter },
  );
  await withClip(openClip(path), async (clip) => {
    expect(await decodedNumbers(clip.video!, 25, 2)).toEqual(own([19, 30]));
    expect(clip.info().gaps).toMatchObject([{ startUs: 800_000, endUs: 1_200_000 }]);
  });
});

test('stepping back through a long group gives each frame in turn', async () => {
  const path = await numberedClip(scratchFolder(), 'long.mkv', '-c:v libx264 -pix_fmt yuv420p -g 250', {
    frames: 130,
  });
  await withClip(openClip(path), async (clip) => {
    await clip.measured;
    const reader = new PictureReader(clip.video!, VIEW, true);
    const wanted = [...range(0, 130).reverse(), 1, 2, 100, 101, 99];
    const found = [];
    for (const [step, frame] of wanted.entries()) {
      const { data, width, height } = (await reader.at(frame, frame === wanted[step - 1]! - 1))!;
      found.push(stripeNumber((x, y) => data[(Math.floor(y * height) * width + Math.floor(x * width)) * 4]!));
    }
    await reader.close();
    expect(found).toEqual(wanted);
  });
});

test('a turned clip with wide pixels is shown upright and in shape', async () => {
  const folder = scratchFolder();
  const sideways = await numberedClip(folder, 'sideways.mp4', X264, {
    filter: 'transpose=cclock,setsar=1/2',
  });
  const file = readFileSync(sideways);
  // The track's matrix, made a quarter turn clockwise.
  const matrix = file.indexOf('tkhd') + 44;
  for (const [cell, value] of [0, 0x10000, 0, -0x10000, 0].entries())
    file.writeInt32BE(value, matrix + cell * 4);
  writeFileSync(sideways, file);
  await withClip(openClip(sideways), async (clip) => {
    await clip.measured;
    expect([clip.video!.info.rotation, displaySize(clip.video!.info)]).toEqual([
      90,
      { width: 320, height: 96 },
    ]);
    writeFileSync(
      join(folder, 'still.png'),
      await stillAt(clip.video!, clip.video!.timeline.timeOf(37), 'png'),
    );
    expect(await numbersIn(join(folder, 'still.png'))).toEqual([37]);
  });
});

test.for([2, -2])('RGB of width 62 and height %i is the right way up', async (height) => {
  const rows = [Buffer.alloc(188, 10), Buffer.alloc(188, 200)];
  const path = join(scratchFolder(), 'rows.avi');
  writeFileSync(
    path,
    handMadeAvi({ width: 62, height, chunks: [['00db', Buffer.concat(height > 0 ? rows : rows.reverse())]] }),
  );
  const { picture } = await clipThumbnail(path, VIEW.size);
  expect([picture!.data[0], picture!.data.at(-2)]).toEqual([200, 10]);
});

test('a change of palette holds from its frame on, after a seek too', async () => {
  const frame: [string, Buffer] = ['00db', Buffer.alloc(8, 1)];
  const toRed: [string, Buffer] = ['00pc', Buffer.from([1, 1, 0, 0, 255, 0, 0, 0])];
  const path = join(scratchFolder(), 'palette.avi');
  writeFileSync(
    path,
    handMadeAvi({
      bits: 8,
      palette: Buffer.from([0, 0, 0, 0, 255, 0, 0, 0]),
      chunks: [frame, toRed, frame, frame],
    }),
  );
  await withClip(openClip(path), async ({ video }) => {
    const colourAt = async (timeUs: number) => [
      ...(await pictureAt(video!, timeUs, VIEW))!.picture.data.subarray(0, 3),
    ];
    expect([await colourAt(0), await colourAt(200_000)]).toEqual([
      [255, 0, 0],
      [0, 0, 255],
    ]);
  });
});

test.for(['yuvj420p', 'yuvj422p', 'yuvj444p'])(
  '%s JPEG with no Huffman tables gets them, and a broken one holds the last',
  async (colours) => {
    const folder = scratchFolder();
    const source = await numberedClip(
      folder,
      'source.avi',
      `-c:v mjpeg -huffman default -pix_fmt ${colours}`,
      { frames: 6 },
    );
    const whole = await ffmpeg(
      '-i',
      source,
      '-vf',
      'select=eq(n\\,5)',
      '-frames:v',
      '1',
      '-huffman',
      'default',
      '-f',
      'mjpeg',
      '-',
    );
    const tables = whole.indexOf(Buffer.from([0xff, 0xc4]));
    const bare = Buffer.concat([
      whole.subarray(0, tables),
      whole.subarray(tables + 2 + whole.readUInt16BE(tables + 2)),
    ]);
    const path = join(folder, 'camera.avi');
    writeFileSync(
      path,
      handMadeAvi({
        width: 160,
        height: 96,
        compression: 'MJPG',
        chunks: [
          ['00dc', bare],
          ['00dc', bare.subarray(0, 700)],
        ],
      }),
    );
    await withClip(openClip(path), async (clip) => {
      const { timeUs, picture } = (await pictureAt(clip.video!, 100_000, VIEW))!;
      expect([
        timeUs,
        picture.encoding,
        Buffer.from(picture.data).includes(Buffer.from([0xff, 0xc4])),
      ]).toEqual([0, 'jpeg', true]);
      writeFileSync(join(folder, 'shown.jpg'), picture.data);
      expect(await numbersIn(join(folder, 'shown.jpg'))).toEqual([5]);
      expect(clip.info().problems).toEqual([expect.stringContaining('Frame 1 is damaged')]);
    });
  },
);

test('deinterlacing takes the comb away, and keeps the frame', async () => {
  const filter = "geq=lum='if(gt(Y,60),255*mod(Y,2),lum(X,Y))':cb=128:cr=128";
  const path = await numberedClip(scratchFolder(), 'comb.avi', '-c:v rawvideo -pix_fmt yuv420p', {
    frames: 8,
    filter,
  });
  await withClip(openClip(path), async ({ video }) => {
    const look = async (deinterlace: boolean) => {
      const request = { fromUs: 200_000, size: VIEW.size, pixelFormat: 'gray', deinterlace };
      for await (const { data } of video!.decode(request))
        return [
          stripeNumber((x) => data[1600 + Math.floor(x * 160)]!),
          Math.abs(data[80 * 160]! - data[81 * 160]!) > 100,
        ];
    };
    expect([await look(false), await look(true)]).toEqual([
      [5, true],
      [5, false],
    ]);
  });
});

test.for([
  ['joined.mpg', '-c:v mpeg2video -q:v 4 -bf 2 -f vob', 0],
  ['leaping.ts', X264, 5000],
] as const)('%s: files joined end to end play one after the other', async ([name, output, leapSeconds]) => {
  const folder = scratchFolder();
  const recipe = { frames: 24, sound: 'sine=r=48000' };
  const parts = await Promise.all(
    [0, leapSeconds].map((offset, part) =>
      numberedClip(folder, part + name, `${output} -output_ts_offset ${offset}`, recipe),
    ),
  );
  writeFileSync(join(folder, name), Buffer.concat(parts.map((part) => readFileSync(part))));
  await withClip(openClip(join(folder, name)), async (clip) => {
    await clip.measured;
    expect(clip.info().durationUs! / 1e6).toBeCloseTo(1.95, 0);
    expect(await decodedNumbers(clip.video!, 20)).toEqual(range(20, 48).map((frame) => [frame, frame % 24]));
    let samples = 0;
    for await (const piece of clip.sounds[0]!.read({ fromUs: 0, type: 'u8' })) samples += piece.length;
    expect(samples / 48_000).toBeCloseTo(1.95, 0);
    expect(clip.info().problems.join()).toMatch(/timestamps jump/);
  });
});

test('a slide that is held for long over sound is no jump in time', async () => {
  const path = join(scratchFolder(), 'slides.ts');
  const inputs = '-f lavfi -i testsrc2=s=64x48:d=12.2 -f lavfi -i sine=d=12.2';
  await ffmpeg(...`${inputs} -vf select='not(between(t,1,12))' -fps_mode passthrough`.split(' '), path);
  await withClip(openClip(path), async (clip) => {
    await clip.measured;
    expect(clip.info().problems).toEqual([]);
    expect(clip.info().durationUs! / 1e6).toBeCloseTo(12.2, 1);
  });
});
