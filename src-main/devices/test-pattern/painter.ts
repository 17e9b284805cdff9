import type { Size } from '@shared/media/picture-format';
import { BAR_COLOURS, BARS_BOTTOM, CODE_COLUMNS, CODE_ROWS, CODE_TOP, frameCode } from './layout';

/** A picture made of square cells of one colour each, in full-range YCbCr. */
export interface Cells {
  columns: number;
  rows: number;
  /** In pixels. */
  side: number;
  y: Uint8Array;
  cb: Uint8Array;
  cr: Uint8Array;
}

export interface Moment {
  frameNumber: number;
  /** How much of the second has gone, from 0 to 1. */
  phase: number;
  flash: boolean;
}

/** Five rows of three dots for each digit, one octal figure a row. */
const DIGITS = [0o75557, 0o26227, 0o71747, 0o71717, 0o55711, 0o74717, 0o74757, 0o71111, 0o75757, 0o75717];
const INK = { normal: 245, flash: 30 };
const CODE_LUMA = [20, 170] as const;

/** Draws the pattern. All that moves is in the luma, so that 4:2:2 shows no fringes. */
export class Painter {
  private readonly backdrops: Record<'normal' | 'flash', Cells>;
  private readonly ring: { cell: number; turn: number; cover: number }[] = [];
  private readonly codeBlocks: { cell: number; bit: number }[] = [];
  /** The picture's size in cells, which need not be whole. */
  private readonly extent: Size;

  constructor(size: Size, side: number) {
    this.extent = { width: size.width / side, height: size.height / side };
    this.backdrops = { normal: this.backdrop(side, false), flash: this.backdrop(side, true) };
    const { width, height } = this.extent;
    const radius = Math.min(width * 0.13, height * 0.24);
    this.eachCell((cell, x, y) => {
      if (y >= CODE_TOP) {
        const row = Math.min(CODE_ROWS - 1, Math.floor(((y - CODE_TOP) / (1 - CODE_TOP)) * CODE_ROWS));
        this.codeBlocks.push({ cell, bit: 31 - row * CODE_COLUMNS - Math.floor(x * CODE_COLUMNS) });
      }
      const [dx, dy] = [(x - 0.23) * width, (y - (BARS_BOTTOM + CODE_TOP) / 2) * height];
      const cover = Math.min(1, radius * 0.14 + 0.5 - Math.abs(Math.hypot(dx, dy) - radius));
      if (cover > 0) this.ring.push({ cell, cover, turn: (Math.atan2(dx, -dy) / (2 * Math.PI) + 1) % 1 });
    });
  }

  paint({ frameNumber, phase, flash }: Moment): Cells {
    const look = flash ? 'flash' : 'normal';
    const cells = { ...this.backdrops[look], y: this.backdrops[look].y.slice() };
    for (const { cell, turn, cover } of this.ring) {
      const glow = 0.12 + 0.88 * (1 - ((phase - turn + 1) % 1)) ** 3;
      cells.y[cell] = cells.y[cell]! + (INK[look] - cells.y[cell]!) * glow * cover;
    }
    this.writeNumber(cells, frameNumber, INK[look]);
    const code = frameCode(frameNumber);
    for (const { cell, bit } of this.codeBlocks) cells.y[cell] = CODE_LUMA[(code >>> bit) & 1]!;
    return cells;
  }

  private writeNumber({ y: luma, columns }: Cells, frameNumber: number, ink: number): void {
    const { width, height } = this.extent;
    const room = width * 0.54;
    const full = String(frameNumber).padStart(5, '0');
    const dot = Math.max(1, Math.floor(Math.min(room / (full.length * 4), height * 0.07)));
    const fitting = Math.floor((room + dot) / (4 * dot));
    if (fitting === 0 || height < 10) return;
    const text = full.slice(-fitting);
    const left = Math.round(width * 0.69 - ((text.length * 4 - 1) * dot) / 2);
    const top = Math.round((height * (BARS_BOTTOM + CODE_TOP)) / 2 - 2.5 * dot);
    [...text].forEach((digit, place) => {
      for (let index = 0; index < 15; index++) {
        if (!((DIGITS[Number(digit)]! >> (14 - index)) & 1)) continue;
        const corner = (top + Math.floor(index / 3) * dot) * columns + left + (place * 4 + (index % 3)) * dot;
        for (let row = 0; row < dot; row++)
          luma.fill(ink, corner + row * columns, corner + row * columns + dot);
      }
    });
  }

  private backdrop(side: number, flash: boolean): Cells {
    const [columns, rows] = [Math.ceil(this.extent.width), Math.ceil(this.extent.height)];
    const plane = (): Uint8Array => new Uint8Array(columns * rows);
    const cells = { columns, rows, side, y: plane(), cb: plane(), cr: plane() };
    const colourAt = (column: number, x: number, y: number): readonly [number, number, number] => {
      // Bars change colour between pairs of cells, where the chroma does.
      const bar = Math.floor((((column | 1) * BAR_COLOURS.length) / this.extent.width) * 0.9999);
      if (y < BARS_BOTTOM) return BAR_COLOURS[Math.min(bar, BAR_COLOURS.length - 1)]!;
      if (y >= CODE_TOP) return [0, 0, 0];
      return flash ? [240, 242, 246] : [16 + 12 * x, 24 + 22 * y, 44 + 22 * x + 18 * y];
    };
    this.eachCell((cell, x, y) => {
      const [red, green, blue] = colourAt(cell % columns, x, y);
      const luma = 0.299 * red + 0.587 * green + 0.114 * blue;
      cells.y[cell] = Math.round(luma);
      cells.cb[cell] = Math.round(128 + (blue - luma) / 1.772);
      cells.cr[cell] = Math.round(128 + (red - luma) / 1.402);
    });
    return cells;
  }

  /** Visits each cell with its centre, as fractions of the picture. */
  private eachCell(visit: (cell: number, x: number, y: number) => void): void {
    const { width, height } = this.extent;
    for (let row = 0, cell = 0; row < height; row++) {
      for (let column = 0; column < width; column++) {
        visit(cell++, Math.min(0.9999, (column + 0.5) / width), (row + 0.5) / height);
      }
    }
  }
}
