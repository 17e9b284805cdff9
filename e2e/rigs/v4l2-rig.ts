/**
 * Stand-in V4L2 cameras for a child process, which gets them through `env`:
 *
 *     const rig = new V4l2Rig();
 *     const camera = rig.plug({ cutShort: [10] });
 *     await capstan(['record', out, '--video', camera.id], { env: rig.env });
 *     rig.close();
 *
 * They send the pattern that e2e/support/pattern.ts reads. A frame's number counts periods from the start of the
 * stream, so it is also the slot that the frame belongs in. The flash is on each whole second of the monotonic clock.
 * As with a real driver, a frame is lost when no buffer is queued, and a camera has one owner at a time.
 */
import { execFileSync, spawnSync } from 'node:child_process';
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { buildRig } from './build';

/** RGB formats are named by the order of their bytes. */
export type RigFormat =
  'mjpeg' | 'yuyv' | 'uyvy' | 'nv12' | 'i420' | 'grey' | 'rgb' | 'bgr' | 'bgrx' | 'xrgb';

/** Frame numbers, and spans such as `'20-29'` or, with no end, `'100-'`. */
export type Frames = (number | string)[];

export interface CameraSettings {
  name?: string;
  /** Twins share a name; with the same port too, nothing tells them apart. */
  port?: string;
  formats?: RigFormat[];
  /** Such as `'640x480'`. Changing these while it runs is a change of signal. */
  sizes?: string[];
  /** Such as `30` or `'30000/1001'`. */
  rates?: (number | string)[];
  /**
   * A TV card in place of a webcam: inputs Composite (blue panel) and S-Video (red), NTSC and PAL, interlaced,
   * any even size up to the standard's, and a crop in steps of 4, 2, 8 and 4. It ignores `sizes` and `rates`.
   */
  card?: boolean;
  /** Answers only the ioctls without which nothing could be captured, and keeps no sequence count. */
  minimal?: boolean;
  mostBuffers?: number;
  /** A file of JPEGs to send in place of the pattern; see `realisticJpegs`. */
  replay?: string;

  chroma?: 420 | 422 | 444;
  noHuffman?: boolean;
  /** Bytes after each row; an even number. */
  rowPadding?: number;
  /** Bytes after each picture, counted as used. */
  surplusBytes?: number;
  /** Sends every other frame, as in low light. */
  halfRate?: boolean;
  /** How much faster than stated it runs. */
  clockPpm?: number;

  cutShort?: Frames;
  noise?: Frames;
  empty?: Frames;
  /** Marked by the driver as in error. */
  flagged?: Frames;
  /** Lost by the driver, so that its sequence count skips. */
  lost?: Frames;
  /** Never seen by the driver, as in a gap on a tape. `['0-']` makes it fall silent. */
  absent?: Frames;
  /** While one of these is due, a read does not return. `['0-']` hangs it at once. */
  hang?: Frames;
  unplugAt?: number;

  /** By default they are on the monotonic clock. Both wraps come one second in. */
  timestamps?: 'none' | 'stuck' | 'time-of-day' | 'wrap31' | 'wrap32';
  /** Added to the timestamps from the frame `shiftFrom` on. */
  shiftUs?: number;
  shiftFrom?: number;

  busy?: boolean;
  denied?: boolean;
}

const WEBCAM: CameraSettings = {
  name: 'Rig Camera',
  formats: ['mjpeg', 'yuyv'],
  sizes: ['640x480', '320x240'],
  rates: [30, 15],
};

let pluggings = 0;

/** Each has the controls brightness, saturation, horizontal_flip, auto_exposure and exposure_time_absolute, which all show. */
export class RigCamera {
  readonly path: string;
  readonly id: string;
  private readonly stem: string;
  private plugging = 0;

  constructor(
    folder: string,
    number: number,
    private settings: CameraSettings,
  ) {
    this.path = `/dev/video${number}`;
    this.id = `v4l2:${this.path}`;
    this.stem = join(folder, `video${number}`);
    this.replug();
  }

  /** Takes effect at once, also while it runs. `undefined` clears a setting. */
  set(changes: CameraSettings): void {
    this.settings = { ...this.settings, ...changes };
    const lines = Object.entries({ ...this.settings, plugging: this.plugging }).map(
      ([name, value]) => `${name}=${value ?? ''}\n`,
    );
    mkdirSync(this.stem, { recursive: true });
    writeFileSync(join(this.stem, 'name'), `${this.settings.name}\n`);
    writeFileSync(`${this.stem}.new`, lines.join(''));
    renameSync(`${this.stem}.new`, `${this.stem}.settings`);
  }

  unplug(): void {
    this.plugging = 0;
    this.set({});
  }

  /** It comes back with its controls, input and standard at their defaults. */
  replug(changes: CameraSettings = {}): void {
    if (this.plugging > 0) changes = { unplugAt: undefined, ...changes };
    this.plugging = ++pluggings;
    this.set(changes);
  }

  /** What it was told: `buffers 8`, `start 640x480 mjpeg`, `stop`, `buffers 0`, `Brightness 20`, `input 1`, `standard PAL`. */
  log(): string[] {
    return existsSync(`${this.stem}.log`)
      ? readFileSync(`${this.stem}.log`, 'utf8').split('\n').slice(0, -1)
      : [];
  }

  /** Whether any process holds its buffers, which is when a real camera's light is on. */
  isOn(): boolean {
    if (!existsSync(`${this.stem}.owner`)) return false;
    // Trying the lock would, for a moment, make the camera busy.
    const { stdout } = spawnSync('find', [
      '/proc',
      '-maxdepth',
      '3',
      '-path',
      '/proc/[0-9]*/fd/*',
      '-lname',
      `${this.stem}.owner`,
    ]);
    return stdout.length > 0;
  }
}

export class V4l2Rig {
  readonly env: { LD_PRELOAD: string; CAPSTAN_RIG_CAMERAS: string };
  private readonly folder = mkdtempSync(join(tmpdir(), 'capstan-cameras-'));
  private count = 0;

  constructor() {
    const library = buildRig({
      name: 'v4l2-camera.so',
      inputs: ['e2e/rigs/v4l2/preload.cc', 'e2e/rigs/v4l2', 'e2e/rigs/pattern.h'],
      flags: [
        '-shared',
        '-fPIC',
        '-U_FORTIFY_SOURCE',
        '-fno-threadsafe-statics',
        '-fno-delete-null-pointer-checks',
        '-ldl',
      ],
    });
    this.env = { LD_PRELOAD: library, CAPSTAN_RIG_CAMERAS: this.folder };
  }

  /** Adds the next of /dev/video0, /dev/video1 and so on. Child processes that already run see it too. */
  plug(settings: CameraSettings = {}): RigCamera {
    const number = this.count++;
    return new RigCamera(this.folder, number, { ...WEBCAM, port: `usb-rig-${number + 1}`, ...settings });
  }

  /** Settings for a 30 fps camera whose JPEGs are as large, and as hard to decode, as a webcam's. They carry no numbers. */
  realisticJpegs(size = '1920x1080'): CameraSettings {
    const replay = join(this.folder, `realistic-${size}.mjpeg`);
    const scene = ['-f', 'lavfi', '-i', `testsrc2=s=${size}:r=30,noise=alls=9:allf=t`, '-frames:v', '30'];
    if (!existsSync(replay)) {
      const stills = mkdtempSync(join(this.folder, 'stills-'));
      execFileSync('ffmpeg', ['-nostdin', '-v', 'error', ...scene, join(stills, '%02d.ppm')]);
      // ffmpeg's own 4:2:2 has sampling factors that no webcam uses, and that Chromium's capture cannot decode.
      const jpeg = (name: string) =>
        execFileSync('cjpeg', ['-sample', '2x1', '-quality', '70', join(stills, name)]);
      writeFileSync(replay, Buffer.concat(readdirSync(stills).sort().map(jpeg)));
      rmSync(stills, { recursive: true });
    }
    return { replay, formats: ['mjpeg'], sizes: [size], rates: [30] };
  }

  close(): void {
    rmSync(this.folder, { recursive: true, force: true });
  }
}
