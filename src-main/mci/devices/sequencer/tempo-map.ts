import type { MidiFile } from '../../../formats/midi-file';

const USUAL_QUARTER_US = 500_000;

/** Between ticks and time, with the file's changes of tempo. */
export class TempoMap {
  /** How much faster than written it is played. */
  speed = 1;
  private readonly steps: { tick: number; timeUs: number; tickUs: number }[];
  /** Ticks in a beat, or in a frame. */
  private readonly unit: number;
  private readonly periodUs: number;

  constructor({ division, tempos }: MidiFile) {
    if ('smpte' in division) {
      [this.unit, this.periodUs] = [division.ticksPerFrame, 1e6];
      const rate = division.smpte === 29 ? 30_000 / 1001 : division.smpte;
      this.steps = [{ tick: 0, timeUs: 0, tickUs: 1e6 / rate / this.unit }];
      return;
    }
    [this.unit, this.periodUs] = [division.ticksPerQuarter, 60e6];
    this.steps = [{ tick: 0, timeUs: 0, tickUs: USUAL_QUARTER_US / this.unit }];
    for (const { tick, quarterUs } of tempos)
      this.steps.push({ tick, timeUs: this.timeOf(tick), tickUs: quarterUs / this.unit });
  }

  timeOf(tick: number): number {
    const step = this.steps.findLast((other) => other.tick <= tick) ?? this.steps[0]!;
    return (step.timeUs + (tick - step.tick) * step.tickUs) / this.speed;
  }

  tickAt(timeUs: number): number {
    const step = this.stepAt(timeUs);
    return step.tick + (timeUs * this.speed - step.timeUs) / step.tickUs;
  }

  /** Beats a minute, or for SMPTE files frames a second. */
  tempoAt(timeUs: number): number {
    return (this.periodUs / (this.stepAt(timeUs).tickUs * this.unit)) * this.speed;
  }

  private stepAt(timeUs: number): TempoMap['steps'][number] {
    return this.steps.findLast((step) => step.timeUs <= timeUs * this.speed + 1) ?? this.steps[0]!;
  }
}
