import type { DeviceControl, DeviceInfo, SourceOptions, SourceSettings } from '@shared/media/devices';
import { framePeriodUs, frameRate } from '@shared/media/frame-rate';
import { PIXEL_FORMATS, storedPictureBytes } from '@shared/media/picture-format';
import type { ModeRange, VideoMode } from '@shared/media/video-mode';
import { chooseMode, offersMode } from '../modes';
import { checkSettings } from '../settings-check';
import {
  type BufferState,
  type CapturedFrame,
  QUEUE_LIMIT_BYTES,
  type StartOptions,
  type StreamListener,
  type VideoSource,
} from '../sources';
import { encodeCellJpeg } from './cell-jpeg';
import { expandCells } from './cell-raw';
import { MARK_US } from './layout';
import { Metronome } from './metronome';
import { type Cells, type Moment, Painter } from './painter';

export const TEST_CAMERA: DeviceInfo = {
  id: 'test',
  name: 'Test pattern',
  backend: 'test',
  stableKey: 'test',
};

const SIDES = { min: 16, max: 4096, step: 2 };
const RANGES: ModeRange[] = PIXEL_FORMATS.filter((format) => format !== 'pal8').map((pixelFormat) => ({
  pixelFormat,
  width: SIDES,
  height: SIDES,
  rates: [frameRate(1), frameRate(240)],
  continuousRates: true,
  naturalSize: { width: 1280, height: 720 },
}));

const CONTROLS = [
  { id: 'brightness', name: 'Brightness', min: -100, max: 100, defaultValue: 0 },
  { id: 'contrast', name: 'Contrast', min: 0, max: 200, defaultValue: 100 },
  { id: 'saturation', name: 'Saturation', min: 0, max: 200, defaultValue: 100 },
] as const;
type Levels = Record<(typeof CONTROLS)[number]['id'], number>;

/** Returns a function that draws the pattern in a mode's stored form. */
export function patternRenderer(mode: VideoMode): (moment: Moment, levels?: Levels) => Uint8Array {
  const compressed = mode.pixelFormat === 'mjpeg';
  const painter = new Painter(mode, compressed || (mode.width >= 320 && mode.height >= 180) ? 8 : 2);
  return (moment, levels) => {
    const cells = levels ? adjust(painter.paint(moment), levels) : painter.paint(moment);
    return compressed ? encodeCellJpeg(cells, mode) : expandCells(cells, mode);
  };
}

/** The camera `test`. Its frames fall on multiples of their period, so at a whole rate one falls on each beep. */
export class TestCamera implements VideoSource {
  readonly info = TEST_CAMERA;
  readonly fallbackReason = null;
  private mode = chooseMode(RANGES);
  private readonly levels: Levels = { brightness: 0, contrast: 100, saturation: 100 };
  private metronome: Metronome | null = null;
  private frameNumber = 0;
  private bufferCount = 0;

  async modes(): Promise<ModeRange[]> {
    return RANGES;
  }

  async supports(mode: VideoMode): Promise<boolean> {
    return offersMode(RANGES, mode);
  }

  async setMode(mode: VideoMode): Promise<VideoMode> {
    return (this.mode = chooseMode(RANGES, mode));
  }

  async start(listener: StreamListener<CapturedFrame>, options: StartOptions = {}): Promise<void> {
    await this.stop();
    this.bufferCount = options.bufferCount ?? 4;
    const render = patternRenderer(this.mode);
    const periodUs = framePeriodUs(this.mode.rate);
    const backlog = Math.floor(Math.min(QUEUE_LIMIT_BYTES / this.frameBytes(), 30e6 / periodUs));
    this.metronome = new Metronome(periodUs, backlog, ({ index, skipped }) => {
      const timeUs = Math.round(index * periodUs);
      const frameNumber = (this.frameNumber += skipped + 1) - 1;
      const intoSecondUs = timeUs % 1e6;
      const flash = intoSecondUs < Math.max(MARK_US, Math.floor(periodUs));
      listener.onData({
        data: render({ frameNumber, phase: intoSecondUs / 1e6, flash }, this.levels),
        deviceTimeUs: timeUs,
        arrivalUs: timeUs,
        sequence: frameNumber,
        overflowed: skipped,
        keyFrame: true,
        damaged: false,
      });
    });
  }

  buffers(): BufferState {
    const bytesEach = this.frameBytes();
    const queuedBytes = (this.metronome?.backlog() ?? 0) * bytesEach;
    return { count: this.bufferCount, bytesEach, queuedBytes, queueLimitBytes: QUEUE_LIMIT_BYTES };
  }

  async stop(): Promise<void> {
    this.metronome?.stop({ catchUp: true });
  }

  async reset(): Promise<void> {
    this.metronome?.stop({ catchUp: false });
    this.frameNumber = 0;
  }

  close(): Promise<void> {
    return this.reset();
  }

  async options(): Promise<SourceOptions> {
    const controls = CONTROLS.map((control): DeviceControl => ({
      ...control,
      kind: 'range',
      step: 1,
      value: this.levels[control.id],
      inactive: false,
    }));
    return { input: null, standard: null, crop: null, controls, dialogs: [] };
  }

  async apply(settings: SourceSettings): Promise<void> {
    checkSettings(this.info.name, await this.options(), settings);
    Object.assign(this.levels, settings.controls);
  }

  private frameBytes(): number {
    return storedPictureBytes(this.mode) ?? Math.ceil((this.mode.width * this.mode.height) / 16) + 1024;
  }
}

function adjust(cells: Cells, levels: Levels): Cells {
  if (CONTROLS.every(({ id, defaultValue }) => levels[id] === defaultValue)) return cells;
  const remap = (plane: Uint8Array, percent: number, lift: number): Uint8Array => {
    const table = Uint8ClampedArray.from(
      { length: 256 },
      (_, level) => 128 + ((level - 128) * percent) / 100 + lift,
    );
    return plane.map((level) => table[level]!);
  };
  return {
    ...cells,
    y: remap(cells.y, levels.contrast, levels.brightness),
    cb: remap(cells.cb, levels.saturation, 0),
    cr: remap(cells.cr, levels.saturation, 0),
  };
}
