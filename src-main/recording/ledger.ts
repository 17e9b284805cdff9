import { type FrameRate, frameRate, framesPerSecond } from '@shared/media/frame-rate';
import { formatTimecode } from '@shared/player/timecode';
import { type Gap, type GapCause, type Report, REPORT_VERSION } from '@shared/recording/report';
import { emptyTally, type SlotSound, type Tally } from './slot';

const MAX_GAPS = 100_000;
/** Short gaps this close together are one stretch of a camera that runs slow. */
const SLOW_CAMERA = { gapSeconds: 0.25, betweenSeconds: 0.6 };
const TOUCHING_SECONDS = 1e-6;
/** Sound alone has no frames, so its time codes count hundredths. */
const SOUND_TIMECODE_RATE = frameRate(100);

export interface Subject {
  video:
    (Pick<Report['video'], 'device' | 'backend' | 'codec' | 'width' | 'height'> & { rate: FrameRate }) | null;
  audio: Pick<Report['audio'], 'device' | 'backend' | 'sampleRate' | 'channels' | 'bitsPerSample'> | null;
}

/** Counts what was really written, to one file or to all the files of a recording. */
export class Ledger {
  readonly startedAt = new Date();
  seconds = 0;
  captured = 0;
  inserted = 0;
  samples = 0;
  readonly tally = emptyTally();
  readonly gaps: Gap[] = [];
  private silence = 0;
  private gapsOmitted = 0;
  private readonly lastGap: Record<Gap['track'], Gap | null> = { video: null, audio: null };

  constructor(public subject: Subject) {}

  /** One frame of the file: null for a picture, else why it is empty. */
  countFrame(cause: GapCause | null): void {
    const period = 1 / framesPerSecond(this.subject.video!.rate);
    if (cause) {
      this.inserted += 1;
      const onTheWay = cause === 'driver' && this.subject.video!.backend === 'stream';
      this.addGap('video', onTheWay ? 'network' : cause, this.seconds, period, 1);
    } else {
      this.captured += 1;
    }
    this.seconds += period;
  }

  countSound({ samples, gaps }: SlotSound): void {
    const { sampleRate, channels } = this.subject.audio!;
    for (const { start, count } of gaps) {
      this.silence += count;
      this.addGap('audio', 'no-sound', (this.samples + start) / sampleRate, count / sampleRate, count);
    }
    this.samples += samples.length / channels;
    if (!this.subject.video) this.seconds = this.samples / sampleRate;
  }

  countTally(tally: Partial<Tally>): void {
    for (const [name, count] of Object.entries(tally)) this.tally[name as keyof Tally] += count;
  }

  /** Frames dropped, damaged or lost, out of all that should have been written. */
  get lossPercent(): number {
    const { dropped, thinned, damaged, lost } = this.tally;
    const losses = dropped - thinned + damaged + lost;
    return losses === 0 ? 0 : (100 * losses) / (losses + this.captured + thinned);
  }

  get correctionPpm(): number {
    return Math.round((1e6 * this.tally.soundAdded) / Math.max(1, this.tally.soundTaken)) + 0;
  }

  report(outcome: Pick<Report, 'files' | 'stopReason' | 'error'>): Report {
    const { captured, inserted, tally } = this;
    const { video, audio } = this.subject;
    const { dropped, thinned, damaged, lost, reencoded } = tally;
    const none = { device: '', backend: 'none' };
    return {
      version: REPORT_VERSION,
      ...outcome,
      startedAt: this.startedAt.toISOString(),
      seconds: microseconds(this.seconds),
      video: {
        ...(video
          ? { ...video, rate: framesPerSecond(video.rate) }
          : { ...none, codec: '', width: 0, height: 0, rate: 0 }),
        realRate: tally.beatsUs > 0 ? Number(((1e6 * tally.beats) / tally.beatsUs).toFixed(3)) : 0,
        ...{ slots: captured + inserted, captured, inserted, dropped, thinned, damaged, lost, reencoded },
      },
      audio: {
        ...(audio ?? { ...none, sampleRate: 0, channels: 0, bitsPerSample: 0 }),
        samples: this.samples,
        correctionPpm: this.correctionPpm,
        inserted: this.silence,
        dropped: tally.soundDropped,
      },
      gaps: this.gaps.map((gap) => ({
        ...gap,
        startSeconds: microseconds(gap.startSeconds),
        seconds: microseconds(gap.seconds),
      })),
      gapsOmitted: this.gapsOmitted,
    };
  }

  private addGap(
    track: Gap['track'],
    cause: GapCause,
    startSeconds: number,
    seconds: number,
    missing: number,
  ): void {
    const last = this.lastGap[track];
    const joinedCause = last && joined(last, cause, startSeconds - (last.startSeconds + last.seconds));
    if (last && joinedCause) {
      Object.assign(last, {
        cause: joinedCause,
        seconds: startSeconds + seconds - last.startSeconds,
        missing: last.missing + missing,
      });
      return;
    }
    const rate = this.subject.video?.rate ?? SOUND_TIMECODE_RATE;
    const timecode = formatTimecode(
      Math.floor((startSeconds + TOUCHING_SECONDS) * framesPerSecond(rate)),
      rate,
    );
    const gap = { track, cause, startSeconds, timecode, seconds, missing };
    this.lastGap[track] = gap;
    if (this.gaps.length < MAX_GAPS) this.gaps.push(gap);
    else this.gapsOmitted += 1;
  }
}

/** The cause of `last` once it takes in a new empty stretch; null when that is a gap of its own. */
function joined(last: Gap, cause: GapCause, betweenSeconds: number): GapCause | null {
  const touching = betweenSeconds < TOUCHING_SECONDS;
  if (touching && last.cause === cause) return cause;
  // A long gap is filled before the driver's count comes to explain it.
  if (touching && last.cause === 'no-picture' && ['driver', 'network', 'overflow'].includes(cause))
    return cause;
  const lastWasSlow =
    last.cause === 'slow-camera' || (last.cause === 'no-picture' && last.seconds < SLOW_CAMERA.gapSeconds);
  const isSlow = cause === 'slow-camera' || cause === 'no-picture';
  return lastWasSlow && isSlow && betweenSeconds < SLOW_CAMERA.betweenSeconds ? 'slow-camera' : null;
}

function microseconds(seconds: number): number {
  return Math.round(seconds * 1e6) / 1e6;
}
