/** Frames a second, as an exact fraction such as 30000/1001. */
export interface FrameRate {
  num: number;
  den: number;
}

const NTSC_BASES = [12, 15, 24, 30, 48, 60, 120, 240];

export function frameRate(num: number, den = 1): FrameRate {
  let [divisor, rest] = [num, den];
  while (rest !== 0) [divisor, rest] = [rest, divisor % rest];
  return { num: num / divisor, den: den / divisor };
}

export function framesPerSecond(rate: FrameRate): number {
  return rate.num / rate.den;
}

export function framePeriodUs(rate: FrameRate): number {
  return (1_000_000 * rate.den) / rate.num;
}

/** The rate that a rounded period stands for: 33367 µs is 30000/1001, and 66667 µs is 15. */
export function rateFromPeriodUs(periodUs: number): FrameRate {
  const usual = [frameRate(Math.max(1, Math.round(2_000_000 / periodUs)), 2), ...NTSC_BASES.map(ntscRate)];
  return (
    usual.find((rate) => Math.abs(framePeriodUs(rate) - periodUs) < 1) ??
    frameRate(1_000_000, Math.round(periodUs))
  );
}

/** The rate that a decimal stands for: 29.97 is 30000/1001. */
export function rateFromDecimal(perSecond: number): FrameRate {
  const ntsc = NTSC_BASES.map(ntscRate).find((rate) => Math.abs(framesPerSecond(rate) - perSecond) < 0.005);
  return ntsc ?? frameRate(Math.round(perSecond * 1000), 1000);
}

/** Reads `30`, `29.97` or `30000/1001`; null when the text is no rate. */
export function parseRate(text: string): FrameRate | null {
  const fraction = /^(\d{1,9})\/(\d{1,9})$/.exec(text);
  if (fraction) {
    const [num, den] = [Number(fraction[1]), Number(fraction[2])];
    return num > 0 && den > 0 ? frameRate(num, den) : null;
  }
  return /^\d{1,6}(\.\d+)?$/.test(text) && Number(text) >= 0.001 ? rateFromDecimal(Number(text)) : null;
}

/** For people: `30`, `29.97`. */
export function formatRate(rate: FrameRate): string {
  return String(Number(framesPerSecond(rate).toFixed(3)));
}

function ntscRate(base: number): FrameRate {
  return frameRate(base * 1000, 1001);
}
