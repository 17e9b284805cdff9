import { MAX_TONE_DB, type Mix } from '@shared/player/player-status';
import { type Flags, onOff } from '../../language/table';
import { type Fade, Level } from './level';

/** Volume and tone on MCI's scale of 0 to 1000. */
export class SoundControls {
  readonly left = new Level(1000);
  readonly right = new Level(1000);
  readonly bass = new Level(500);
  readonly treble = new Level(500);
  readonly on = { left: true, right: true };
  source: NonNullable<Mix['source']> = 'stereo';

  get volume(): number {
    return (this.left.value() + this.right.value()) / 2;
  }

  /** Sets the mean of the two sides, and keeps their ratio as far as the scale allows. */
  setVolume(volume: number, fade: Fade | null): void {
    const [left, right, mean] = [this.left.value(), this.right.value(), this.volume];
    const louder = Math.min(1000, mean > 0 ? (volume * Math.max(left, right)) / mean : volume);
    const softer = 2 * volume - louder;
    this.left.set(left >= right ? louder : softer, fade);
    this.right.set(left >= right ? softer : louder, fade);
  }

  mix(aheadUs = 0): Mix {
    const side = (name: 'left' | 'right'): number => (this.on[name] ? this[name].value(aheadUs) / 1000 : 0);
    const tone = (level: Level): number => (level.value(aheadUs) / 500 - 1) * MAX_TONE_DB;
    return {
      left: side('left'),
      right: side('right'),
      muted: false,
      source: this.source,
      bassDb: tone(this.bass),
      trebleDb: tone(this.treble),
    };
  }
}

interface WithSound {
  sound: SoundControls;
}

export function switchSides(help: string, ...sides: ('left' | 'right')[]): Flags<WithSound>[string] {
  return onOff<WithSound>(
    help,
    ({ sound }, on) =>
      () =>
        sides.forEach((side) => (sound.on[side] = on)),
  );
}

export const SET_AUDIO: Flags<WithSound> = {
  'audio all': switchSides('Both channels.', 'left', 'right'),
  'audio left': switchSides('The left channel.', 'left'),
  'audio right': switchSides('The right channel.', 'right'),
};
