const HALF_TAPS = 24;
const TAPS = 2 * HALF_TAPS;
const PHASES = 256;

let kernel: Float32Array | undefined;

/**
 * Stretches sound by a ratio near 1 that may change with every block, without a seam. The libraries on offer
 * fix their ratio when opened. Until it is first stretched, the sound passes bit for bit.
 */
export class Resampler {
  /** Input that later output still needs, beginning with the past. */
  private input: Float32Array;
  /** Where in `input` the next output sample lies. */
  private position = HALF_TAPS;
  private readonly taps = new Float32Array(TAPS);

  constructor(private readonly channels: number) {
    this.input = new Float32Array(HALF_TAPS * channels);
  }

  /** Samples taken in that have not come out yet. */
  get pending(): number {
    return this.input.length / this.channels - this.position;
  }

  /** `stretch` is output samples for each input sample. */
  process(samples: Float32Array, stretch: number): Float32Array {
    const { channels } = this;
    const input = new Float32Array(this.input.length + samples.length);
    input.set(this.input);
    input.set(samples, this.input.length);
    const count = Math.max(0, Math.ceil((input.length / channels - HALF_TAPS - this.position) * stretch));
    const untouched = stretch === 1 && Number.isInteger(this.position);
    const output = untouched
      ? input.slice(this.position * channels, (this.position + count) * channels)
      : this.interpolate(input, count, 1 / stretch);
    this.position += count / stretch;
    const spent = Math.max(0, Math.floor(this.position) - HALF_TAPS);
    this.input = input.subarray(spent * channels);
    this.position -= spent;
    return output;
  }

  /** Gives out what is pending, and starts afresh. */
  drain(): Float32Array {
    const rest = this.process(new Float32Array(HALF_TAPS * this.channels), 1);
    this.input = new Float32Array(HALF_TAPS * this.channels);
    this.position = HALF_TAPS;
    return rest;
  }

  private interpolate(input: Float32Array, count: number, step: number): Float32Array {
    const { channels, taps } = this;
    const table = (kernel ??= windowedSinc());
    const output = new Float32Array(count * channels);
    for (let index = 0; index < count; index++) {
      const position = this.position + index * step;
      const whole = Math.floor(position);
      const phase = (position - whole) * PHASES;
      const row = Math.floor(phase) * TAPS;
      const blend = phase - Math.floor(phase);
      for (let tap = 0; tap < TAPS; tap++)
        taps[tap] = table[row + tap]! + blend * (table[row + TAPS + tap]! - table[row + tap]!);
      for (let channel = 0; channel < channels; channel++) {
        let sum = 0;
        for (
          let tap = 0, at = (whole - HALF_TAPS + 1) * channels + channel;
          tap < TAPS;
          tap++, at += channels
        )
          sum += taps[tap]! * input[at]!;
        output[index * channels + channel] = sum;
      }
    }
    return output;
  }
}

/** One row of taps for each fraction of a sample, under a Blackman-Harris window. */
function windowedSinc(): Float32Array {
  return Float32Array.from({ length: (PHASES + 1) * TAPS }, (_, index) => {
    const distance = (index % TAPS) - (HALF_TAPS - 1) - Math.floor(index / TAPS) / PHASES;
    const angle = (Math.PI * distance) / HALF_TAPS;
    const window =
      0.35875 + 0.48829 * Math.cos(angle) + 0.14128 * Math.cos(2 * angle) + 0.01168 * Math.cos(3 * angle);
    return distance === 0 ? 1 : (window * Math.sin(Math.PI * distance)) / (Math.PI * distance);
  });
}
