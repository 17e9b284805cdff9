/** The monotonic clock that all capture times are on: CLOCK_MONOTONIC, or the performance counter on Windows. */
export function nowUs(): number {
  return Number(process.hrtime.bigint() / 1000n);
}
