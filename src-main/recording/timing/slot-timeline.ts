/** How far from its stated rate a camera may be and still set the clock. Beyond it, the file keeps real time. */
const MAX_RATE_ERROR = 0.005;
const MAX_PULL = 0.007;
const PHASE_GAIN = 1 / 64;
const RATE_GAIN = PHASE_GAIN ** 2 / 4;
const SETTLING_FRAMES = 16;
/** A frame this far from its slot, in periods, may belong to another. */
const DOUBT = 0.6;
/** On a shared clock it is all but half, so that no two cameras are ever more than a frame apart. */
const SHARED_DOUBT = 0.51;
const LOOK_AHEAD_US = 150_000;
/** Two unexplained slips within this many slots mean that the camera is not keeping its rate. */
const UNSTEADY_SLOTS = 200;

export interface Timed {
  timeUs: number;
  /** Frames that the driver says came just before this one and were lost. */
  skipped: number;
}

export interface SlotClock {
  followsCamera: boolean;
  /** Fixes the moment of slot 0, and with it all the others. Frames from before it are passed over. */
  originUs?: number;
}

/**
 * Gives each frame its slot by its capture time. It locks onto the camera's own beat, so a steady camera fills
 * slot after slot however its clock differs from ours. Slots count from 0; a surplus frame gets the last slot again.
 */
export class SlotTimeline<Frame extends Timed> {
  private slot = -1;
  /** When the newest slot was captured, with the jitter smoothed out. */
  private slotTimeUs = 0;
  private periodUs: number;
  private placed = 0;
  private lastSlip = -Infinity;
  private unsteadyUntil = 0;
  private readonly held: Frame[] = [];

  constructor(
    private readonly statedPeriodUs: number,
    private readonly clock: SlotClock,
    private readonly onPlaced: (frame: Frame, slot: number) => void,
  ) {
    this.periodUs = statedPeriodUs;
  }

  get begun(): boolean {
    return this.slot >= 0;
  }

  /** The place of a moment, in slots and fractions of one. */
  slotAt(timeUs: number): number {
    return this.slot + (timeUs - this.slotTimeUs) / this.periodUs;
  }

  /** A frame that is off its slot is held until the next few show whether it was only stamped late or early. */
  push(frame: Frame): void {
    if (!this.begun && this.firstSlot(frame) < 0) return;
    this.held.push(frame);
    for (let head = this.held[0]; head; head = this.held[0]) {
      const decided = frame.timeUs - head.timeUs >= LOOK_AHEAD_US || this.held.length > 64;
      if (!decided && this.slipOfHeld() !== 0) return;
      this.placeHead();
    }
  }

  /** No more frames are coming for now. */
  flush(): void {
    while (this.held.length > 0) this.placeHead();
  }

  private firstSlot({ timeUs }: Frame): number {
    return Math.round((timeUs - (this.clock.originUs ?? timeUs)) / this.periodUs) + 0;
  }

  /** By how many slots the oldest held frame misses the one that its count gives it. */
  private slipOfHeld(): number {
    if (!this.begun) return 0;
    let expected = this.slot;
    const errors = this.held.map(({ timeUs, skipped }) => this.slotAt(timeUs) - (expected += 1 + skipped));
    // A true slip moves all later frames too, so the least error among them is the one to believe.
    const error = errors[0]! > 0 ? Math.max(0, Math.min(...errors)) : Math.min(0, Math.max(...errors));
    return Math.abs(error) < (this.clock.originUs === undefined ? DOUBT : SHARED_DOUBT)
      ? 0
      : Math.round(error);
  }

  private placeHead(): void {
    const slip = this.slipOfHeld();
    const frame = this.held.shift()!;
    if (this.begun) {
      if (slip !== 0) this.noteSlip();
      this.advance(Math.max(0, 1 + frame.skipped + slip), frame.timeUs);
    } else {
      this.slot = this.firstSlot(frame);
      this.slotTimeUs = (this.clock.originUs ?? frame.timeUs) + this.slot * this.periodUs;
    }
    this.placed += 1;
    this.onPlaced(frame, this.slot);
  }

  private noteSlip(): void {
    if (this.slot - this.lastSlip < UNSTEADY_SLOTS) {
      this.unsteadyUntil = this.slot + UNSTEADY_SLOTS;
      this.periodUs = this.statedPeriodUs;
    }
    this.lastSlip = this.slot;
  }

  private advance(slots: number, timeUs: number): void {
    this.slot += slots;
    this.slotTimeUs += slots * this.periodUs;
    if (slots === 0 || this.slot < this.unsteadyUntil || this.clock.originUs !== undefined) return;
    const stated = this.statedPeriodUs;
    const errorUs = clampAround(timeUs - this.slotTimeUs, 0, stated * DOUBT);
    if (this.placed < SETTLING_FRAMES) {
      // The mean of the first frames, so that the jitter of the very first does not stay.
      this.slotTimeUs += errorUs / (this.placed + 1);
    } else if (this.clock.followsCamera) {
      this.slotTimeUs += clampAround(errorUs * PHASE_GAIN, stated - this.periodUs, stated * MAX_PULL);
      this.periodUs = clampAround(this.periodUs + errorUs * RATE_GAIN, stated, stated * MAX_RATE_ERROR);
    }
  }
}

function clampAround(value: number, centre: number, reach: number): number {
  return Math.max(centre - reach, Math.min(centre + reach, value));
}
