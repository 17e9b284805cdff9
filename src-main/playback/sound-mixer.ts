import type { Mix } from '@shared/player/player-status';

const BASS_HZ = 200;
const TREBLE_HZ = 3500;
const HALF_POWER = Math.SQRT1_2;

type Gains = [left: number, right: number];
const SPEAKER_GAINS: Record<string, Gains> = {
  L: [1, 0],
  R: [0, 1],
  C: [HALF_POWER, HALF_POWER],
  B: [0, 0],
  l: [HALF_POWER, 0],
  r: [0, HALF_POWER],
  c: [0.5, 0.5],
};
/** The usual speakers for each number of channels: front in capitals, the rest in small letters, B for the bass. */
const SPEAKERS: Record<number, string> = {
  3: 'LRC',
  4: 'LRlr',
  5: 'LRClr',
  6: 'LRCBlr',
  7: 'LRCBclr',
  8: 'LRCBlrlr',
};

export function toStereo(samples: Float32Array, channels: number): Float32Array {
  if (channels === 2) return samples;
  const gains = Array.from({ length: channels }, (_, channel): Gains =>
    channels === 1 ? [1, 1] : SPEAKER_GAINS[SPEAKERS[channels]?.[channel] ?? 'LR'[channel % 2]!]!,
  );
  const scale = 1 / gains.reduce((sum, [left]) => sum + left, 0);
  const stereo = new Float32Array((samples.length / channels) * 2);
  for (let from = 0, to = 0; from < samples.length; to += 2)
    for (const [left, right] of gains) {
      const value = samples[from++]! * scale;
      stereo[to]! += value * left;
      stereo[to + 1]! += value * right;
    }
  return stereo;
}

/** Converts stereo by straight lines between samples. It serves only for rates that no loudspeaker takes. */
export function rateConverter(fromRate: number, toRate: number): (stereo: Float32Array) => Float32Array {
  if (fromRate === toRate) return (stereo) => stereo;
  let position = 0;
  let last = [0, 0];
  return (stereo) => {
    const output: number[] = [];
    const samples = stereo.length / 2;
    for (; position <= samples - 1; position += fromRate / toRate) {
      const [before, share] = [Math.floor(position), position - Math.floor(position)];
      for (const side of [0, 1])
        output.push(
          (stereo[before * 2 + side] ?? last[side]!) * (1 - share) +
            (stereo[before * 2 + 2 + side] ?? 0) * share,
        );
    }
    position -= samples;
    if (samples > 0) last = [stereo.at(-2)!, stereo.at(-1)!];
    return Float32Array.from(output);
  };
}

/** A first-order low-pass filter, by the bilinear transform, so that it lets nothing through at the top of the band. */
function lowPass(hz: number, sampleRate: number): (value: number) => number {
  const slope = Math.tan(Math.PI * Math.min(hz / sampleRate, 0.25));
  let state = 0;
  return (value) => {
    const step = ((value - state) * slope) / (1 + slope);
    state += 2 * step;
    return state - step;
  };
}

/** Volume, bass and treble. At their middle settings the sound passes unchanged. */
export class SoundMixer {
  private readonly sides: Record<'bass' | 'belowTreble', (value: number) => number>[];
  private gains: Gains | null = null;

  constructor(sampleRate: number) {
    this.sides = [0, 1].map(() => ({
      bass: lowPass(BASS_HZ, sampleRate),
      belowTreble: lowPass(TREBLE_HZ, sampleRate),
    }));
  }

  apply(
    stereo: Float32Array,
    { left, right, muted, bassDb, trebleDb, source = 'stereo' }: Mix,
  ): Float32Array {
    const wanted: Gains = muted ? [0, 0] : [left, right];
    const from = this.gains ?? wanted;
    this.gains = wanted;
    // Each shelf adds or takes away a share of what a first-order filter lets through.
    const [bass, treble] = [10 ** (bassDb / 20) - 1, 10 ** (trebleDb / 20) - 1];
    const output = new Float32Array(stereo.length);
    for (let index = 0; index < stereo.length; index++) {
      const side = index & 1;
      const [first, second] = [stereo[index - side]!, stereo[index - side + 1]!];
      const chosen =
        source === 'stereo'
          ? stereo[index]!
          : source === 'average'
            ? (first + second) / 2
            : source === 'left'
              ? first
              : second;
      // A float file may hold anything, and one NaN would stay in the filters for good.
      const value = Math.max(-16, Math.min(16, chosen)) || 0;
      const low = this.sides[side]!.bass(value);
      const high = value - this.sides[side]!.belowTreble(value);
      // A change of volume is spread over the piece, since a step would click.
      const gain = from[side]! + ((wanted[side]! - from[side]!) * index) / stereo.length;
      output[index] = Math.max(-1, Math.min(1, (value + bass * low + treble * high) * gain));
    }
    return output;
  }
}
