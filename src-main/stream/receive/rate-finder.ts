import { type FrameRate, frameRate, framePeriodUs, framesPerSecond } from '@shared/media/frame-rate';
import type { PictureFormat } from '@shared/media/picture-format';
import type { SoundFormat } from '@shared/media/sound-format';
import type { CapturedSound } from '../../devices/sources';
import type { Reception } from './reception';

const MEASURING_MS = 700;
const MOST_MEASURED = { pictures: 60, bytes: 256 * 2 ** 20 };
const USUAL_RATES = [5, 10, 15, 20, 25, 30, 40, 50, 60, 90, 120, 240];
const RATE_WITHOUT_EVIDENCE = 30;
/** A sender this much faster than a usual rate is taken to mean that rate. */
const TOLERANCE = 1.015;
/** How much later than it came a picture may be placed, so that two that came together both get a slot. */
const MOST_DEFERRED_US = 1_000_000;
/** ffmpeg moves the second of two equal timestamps on by one tick of its clock. */
const SAME_TIME_US = 1000;

/** The slowest usual rate that has a slot for each picture. */
export function rateFor(timesUs: number[]): FrameRate {
  // The median over all pairs is not misled by a slow start, or by pictures that come in bunches.
  const periods = timesUs.flatMap((timeUs, index) =>
    timesUs.slice(0, index).map((earlierUs, at) => (timeUs - earlierUs) / (index - at)),
  );
  const periodUs = periods.sort((a, b) => a - b)[periods.length >> 1];
  if (periodUs === undefined) return frameRate(RATE_WITHOUT_EVIDENCE);
  return frameRate(USUAL_RATES.find((rate) => rate * TOLERANCE * periodUs >= 1e6) ?? USUAL_RATES.at(-1)!);
}

export interface UnratedStream {
  name: string;
  codec: string;
  picture: PictureFormat;
  /** The times are those of arrival, not of capture. */
  byArrival: boolean;
}

/** Feeds a reception from a stream that does not state its rate. The first pictures are held while that is measured. */
export class RateFinder {
  private held: { data: Uint8Array | null; timeUs: number }[] | null = [];
  private heldSound: CapturedSound[] = [];
  private sound: SoundFormat | null = null;
  private readonly timer = setTimeout(() => this.settle(), MEASURING_MS);
  private periodUs = 0;
  private lastUs = -Infinity;
  private recentUs: number[] = [];

  /** Make it when the first picture has come. */
  constructor(
    private readonly reception: Reception,
    readonly stream: UnratedStream,
  ) {}

  addPicture(data: Uint8Array | null, timeUs: number): void {
    const { held } = this;
    if (held) {
      // Joining an RTSP stream, ffmpeg guesses the first picture's time, and gives it that of the second.
      if (!this.stream.byArrival && held.length === 1 && timeUs - held[0]!.timeUs < SAME_TIME_US) held.pop();
      const count = held.push({ data, timeUs });
      if (count >= MOST_MEASURED.pictures || count * (data?.length ?? 0) > MOST_MEASURED.bytes) this.settle();
      return;
    }
    this.lastUs = this.stream.byArrival ? this.freeTimeUs(timeUs) : timeUs;
    this.reception.addPicture({ data, timeUs: this.lastUs, lost: 0 });
  }

  addSound(block: CapturedSound, format: SoundFormat): void {
    this.sound = format;
    if (this.held) this.heldSound.push(block);
    else this.reception.addSound(block, format);
  }

  /** Decides now, and hands over what was held. */
  settle(): void {
    const { held, reception, sound } = this;
    if (!held) return;
    clearTimeout(this.timer);
    this.held = null;
    const { picture } = this.stream;
    const measured = rateFor(held.map(({ timeUs }) => timeUs));
    // Keeping the rate of the sender before keeps a recording in one file.
    const before = reception.format?.mode;
    const samePicture =
      before?.width === picture.width &&
      before.height === picture.height &&
      before.pixelFormat === picture.pixelFormat;
    const rate =
      samePicture && framesPerSecond(before.rate) >= framesPerSecond(measured) ? before.rate : measured;
    this.useRate(rate);
    for (const block of this.heldSound.splice(0)) reception.addSound(block, sound!);
    for (const { data, timeUs } of held) this.addPicture(data, timeUs);
  }

  private useRate(rate: FrameRate): void {
    const { name, codec, picture } = this.stream;
    [this.periodUs, this.lastUs] = [framePeriodUs(rate), -Infinity];
    this.reception.describe({ name, codec, mode: { ...picture, rate }, sound: this.sound });
  }

  /** The time of arrival, or the next free slot's. A sender that has outgrown its rate gets a higher one. */
  private freeTimeUs(arrivalUs: number): number {
    this.recentUs = [...this.recentUs.slice(1 - MOST_MEASURED.pictures / 2), arrivalUs];
    if (this.lastUs + this.periodUs > arrivalUs + MOST_DEFERRED_US) {
      const rate = rateFor(this.recentUs);
      if (framePeriodUs(rate) < this.periodUs) this.useRate(rate);
    }
    return Math.min(Math.max(arrivalUs, this.lastUs + this.periodUs), arrivalUs + MOST_DEFERRED_US);
  }
}
