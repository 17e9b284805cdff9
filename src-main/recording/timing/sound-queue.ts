import type { SlotSound } from '../slot';
import type { SoundSink } from './sound-follower';

type Piece = { samples: Float32Array } | { count: number; isGap: boolean };

/** Sound that is in place and waits to be cut into slots. */
export class SoundQueue implements SoundSink {
  /** Samples already cut. */
  taken = 0;
  private readonly pieces: Piece[] = [];

  constructor(private readonly channels: number) {}

  sound(samples: Float32Array): void {
    this.pieces.push({ samples });
  }

  silence(count: number, isGap: boolean): void {
    this.pieces.push({ count, isGap });
  }

  /** The caller knows that this many are there. */
  take(count: number): SlotSound {
    const { channels } = this;
    const slot: SlotSound = { samples: new Float32Array(count * channels), gaps: [] };
    for (let filled = 0; filled < count;) {
      const piece = this.pieces[0]!;
      const length = 'samples' in piece ? piece.samples.length / channels : piece.count;
      const used = Math.min(length, count - filled);
      if ('samples' in piece) {
        slot.samples.set(piece.samples.subarray(0, used * channels), filled * channels);
        piece.samples = piece.samples.subarray(used * channels);
      } else {
        if (piece.isGap) slot.gaps.push({ start: filled, count: used });
        piece.count -= used;
      }
      if (used === length) this.pieces.shift();
      filled += used;
    }
    this.taken += count;
    return slot;
  }
}
