import type { SteppedRange } from '@shared/media/video-mode';

export function describeRange({ min, max, step }: SteppedRange): string {
  return `${min} to ${max}${step > 1 ? `, in steps of ${step}` : ''}`;
}

/** Null when the typed text is one of the range's values. */
export function rangeProblem(text: string, range: SteppedRange): string | null {
  const value = /^-?\d+$/.test(text.trim()) ? Number(text) : NaN;
  const fits =
    value >= range.min && value <= range.max && (value - range.min) % Math.max(1, range.step) === 0;
  return fits ? null : `Must be ${describeRange(range)}.`;
}
