const HOP_SECONDS = 0.02;
/** Half of the longest period that can be matched: about 40 Hz. */
const SEARCH_SECONDS = 0.012;
const COARSE_STEP_HZ = 11025;

/**
 * Changes the speed of stereo sound and keeps its pitch, by waveform-similarity overlap-add: each piece is taken
 * from near where the speed says, at the place that best continues the piece before. So it never drifts.
 */
export class TimeStretch {
  private readonly hop: number;
  private readonly search: number;
  private readonly coarseStep: number;
  private input = new Float32Array();
  /** Positions are in samples since the first. */
  private inputStart = 0;
  private hops = 0;
  /** Where the last piece would have gone on. */
  private continuation = 0;

  constructor(
    sampleRate: number,
    private readonly speed: number,
  ) {
    this.hop = Math.round(sampleRate * HOP_SECONDS);
    this.search = Math.round(sampleRate * SEARCH_SECONDS);
    this.coarseStep = Math.max(1, Math.round(sampleRate / COARSE_STEP_HZ));
  }

  /** Gives as much as the input so far allows. */
  process(stereo: Float32Array): Float32Array {
    const { hop, search } = this;
    const input = new Float32Array(this.input.length + stereo.length);
    input.set(this.input);
    input.set(stereo, this.input.length);
    this.input = input;
    const end = this.inputStart + input.length / 2;
    let count = 0;
    while (this.idealStart(this.hops + count) + search + 2 * hop <= end) count++;
    const output = new Float32Array(count * hop * 2);
    for (let piece = 0; piece < count; piece++) {
      const start = this.bestStart(this.idealStart(this.hops++));
      const [fading, rising] = [(this.continuation - this.inputStart) * 2, (start - this.inputStart) * 2];
      for (let value = 0; value < hop * 2; value++) {
        const share = (value >> 1) / hop;
        output[piece * hop * 2 + value] =
          input[fading + value]! * (1 - share) + input[rising + value]! * share;
      }
      this.continuation = start + hop;
    }
    const keptFrom = Math.max(
      this.inputStart,
      Math.min(end, this.continuation, this.idealStart(this.hops) - search),
    );
    this.input = input.subarray((keptFrom - this.inputStart) * 2);
    this.inputStart = keptFrom;
    return output;
  }

  private idealStart(hops: number): number {
    return Math.round(hops * this.hop * this.speed);
  }

  private bestStart(ideal: number): number {
    const [low, high] = [Math.max(this.inputStart, ideal - this.search), ideal + this.search];
    const bestAmong = (first: number, from: number, to: number, step: number): number => {
      let [best, bestLikeness] = [first, this.likeness(first)];
      for (let start = Math.max(low, from); start <= Math.min(high, to); start += step) {
        const likeness = this.likeness(start);
        if (likeness > bestLikeness) [best, bestLikeness] = [start, likeness];
      }
      return best;
    };
    const near = bestAmong(ideal, low, high, this.coarseStep);
    return bestAmong(near, near - this.coarseStep, near + this.coarseStep, 1);
  }

  private likeness(start: number): number {
    const { input } = this;
    const [old, fresh] = [(this.continuation - this.inputStart) * 2, (start - this.inputStart) * 2];
    let [product, energy] = [0, 1e-9];
    for (let value = 0; value < this.hop * 2; value += this.coarseStep * 2) {
      const [left, right] = [input[fresh + value]!, input[fresh + value + 1]!];
      product += left * input[old + value]! + right * input[old + value + 1]!;
      energy += left * left + right * right;
    }
    return product / Math.sqrt(energy);
  }
}
