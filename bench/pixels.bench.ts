import { spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from '../e2e/support/app';
import { Room } from '../src-main/formats/byte-source';
import { FFMPEG_PIXEL_FORMATS, toScreenPicture } from '../src-main/pictures';
import { storedPictureBytes } from '../src-shared/media/picture-format';
import { median, result, summary } from './measure';

const FRAMES = 200;
const RUNS = 5;
const SHOWN = { width: 1024, height: 576 };

for (const pixelFormat of ['yuy2', 'nv12', 'rgb24'] as const) {
  test(`scaling 1080p ${pixelFormat} for the preview, beside swscale`, ({ home }) => {
    const format = { pixelFormat, width: 1920, height: 1080 };
    const [data, path] = [randomBytes(storedPictureBytes(format)!), join(home, 'picture')];
    writeFileSync(path, data);
    const ffmpegMs = (filter: string) => {
      const input = [
        '-f',
        'rawvideo',
        '-pix_fmt',
        FFMPEG_PIXEL_FORMATS[pixelFormat],
        '-s',
        '1920x1080',
        '-i',
        path,
      ];
      const work = ['-filter_threads', '1', '-vf', `loop=${FRAMES - 1}:1,${filter}`, '-f', 'null', '-'];
      const { stderr } = spawnSync('ffmpeg', ['-benchmark', ...input, ...work], { encoding: 'utf8' });
      const [, user, system] = /utime=([\d.]+)s stime=([\d.]+)s/.exec(stderr)!.map(Number);
      return ((user! + system!) * 1000) / FRAMES;
    };
    const scale = `scale=${SHOWN.width}:${SHOWN.height}:flags=fast_bilinear,format=${pixelFormat === 'rgb24' ? 'bgr0' : 'yuv420p'}`;
    const room = new Room();
    const [ours, theirs] = [[] as number[], [] as number[]];
    for (let run = 0; run < RUNS; run++) {
      const before = process.cpuUsage();
      for (let frame = 0; frame < FRAMES; frame++) toScreenPicture(data, format, SHOWN, { room });
      const { user, system } = process.cpuUsage(before);
      ours.push((user + system) / 1000 / FRAMES);
      theirs.push(ffmpegMs(scale) - ffmpegMs('null'));
    }
    const ratio = median(ours) / median(theirs);
    const figures = `${summary(ours)} ms a frame against ${summary(theirs)} ms, ratio ${ratio.toFixed(2)}`;
    result(`Scaling ${pixelFormat}`, figures, 'at most 1', ratio <= 1);
  });
}
