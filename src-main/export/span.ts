import { CapstanError } from '@shared/errors';
import { type FrameRate, framePeriodUs, frameRate, framesPerSecond } from '@shared/media/frame-rate';
import type { ExportOptions } from '@shared/player/export-options';
import { formatClock } from '@shared/player/timecode';
import type { Clip, VideoTrack } from '../playback/clip';
import { frameFrom } from '../playback/frame-timeline';

/** Sound that leads the first picture by more than this is kept, with that picture held. */
const LONGEST_DROPPED_LEAD_US = 250_000;
/** Up to this, such a lead is only the silence that an encoder puts first. */
const ENCODER_LEAD_US = 100_000;
const MAX_SLOT_RATE = 121;

/** The part of a clip that is exported. */
export interface Span {
  /** Null: from each sound track's own first sample. */
  fromUs: number | null;
  /** Null: each stream to its own end. */
  toUs: number | null;
  durationUs: number;
}

/** A span that begins and ends with a frame, laid out in the equal slots that AVI has. */
export interface FrameSpan extends Span {
  fromUs: number;
  fromFrame: number;
  toFrame: number;
  rate: FrameRate;
  slots: number;
  /** How much of the clip's start is left out, since it comes before the first picture. */
  droppedLeadUs: number;
  /** False for a stream whose frames have not been counted. */
  exact: boolean;
  slotAt(timeUs: number): number;
}

export function soundSpan(clip: Clip, { fromUs = 0, toUs }: ExportOptions): Span {
  const { durationUs, live } = clip.info();
  if (live && (toUs === undefined || fromUs > 0))
    throw new CapstanError(
      'usage',
      'A live stream has no end and no past. Say how long to take with --to, and leave out --from.',
    );
  if (toUs !== undefined && toUs <= fromUs)
    throw new CapstanError(
      'usage',
      `The end (${formatClock(toUs)}) must come after the start (${formatClock(fromUs)}).`,
    );
  const clipEndUs = durationUs ?? toUs ?? 0;
  if (fromUs > 0 && fromUs >= clipEndUs)
    throw new CapstanError(
      'failed',
      `The start (${formatClock(fromUs)}) is past the end of the clip, which lasts ${formatClock(clipEndUs)}. Choose an earlier time.`,
    );
  const cutsEnd = toUs !== undefined && (live || toUs < clipEndUs);
  return {
    fromUs: fromUs > 0 || cutsEnd ? fromUs : null,
    toUs: cutsEnd ? toUs : null,
    durationUs: (cutsEnd ? toUs : clipEndUs) - fromUs,
  };
}

/** Takes the frames that begin inside the span. The sound is cut at the same frames, so the two stay in step. */
export function frameSpan(span: Span, { timeline, info }: VideoTrack, exact: boolean): FrameSpan {
  const fromFrame = frameFrom(timeline, span.fromUs ?? 0);
  const toFrame = span.toUs === null ? timeline.frames : frameFrom(timeline, span.toUs);
  if (toFrame <= fromFrame)
    throw new CapstanError('failed', 'No frame begins between those times. Choose a longer span.');
  const [firstUs, endUs] = [timeline.timeOf(fromFrame), timeline.timeOf(toFrame)];
  const rate = info.variableRate
    ? slotRate(info.rate, toFrame - fromFrame, (frame) => timeline.timeOf(fromFrame + frame) - firstUs)
    : info.rate;
  const periodUs = framePeriodUs(rate);
  const leadUs = firstUs - (span.fromUs ?? 0);
  const leadSlots = fromFrame === 0 && leadUs > LONGEST_DROPPED_LEAD_US ? Math.floor(leadUs / periodUs) : 0;
  const fromUs = Math.round(firstUs - leadSlots * periodUs);
  const slotAt = (timeUs: number): number => Math.round((timeUs - fromUs) / periodUs);
  const slots = info.variableRate
    ? Math.max(slotAt(endUs), slotAt(timeline.timeOf(toFrame - 1)) + 1)
    : leadSlots + toFrame - fromFrame;
  // Sound that goes on after the last picture is cut where the user said.
  const toUs = span.toUs === null ? null : toFrame === timeline.frames ? Math.max(endUs, span.toUs) : endUs;
  const durationUs = (toUs ?? (span.fromUs ?? 0) + span.durationUs) - fromUs;
  const droppedLeadUs = fromFrame === 0 ? fromUs - (span.fromUs ?? 0) : 0;
  return { fromUs, toUs, durationUs, fromFrame, toFrame, rate, slots, droppedLeadUs, exact, slotAt };
}

export function leadNotes(span: FrameSpan | null): string[] {
  if (!span || span.droppedLeadUs <= ENCODER_LEAD_US) return [];
  return [`The ${(span.droppedLeadUs / 1e6).toFixed(2)} s of sound before the first picture are left out.`];
}

/** The lowest steady rate that gives every frame a slot of its own. */
function slotRate(usual: FrameRate, frames: number, timeOf: (frame: number) => number): FrameRate {
  const fits = (rate: FrameRate): boolean => {
    const periodUs = framePeriodUs(rate);
    for (let frame = 1; frame < frames; frame++)
      if (Math.round(timeOf(frame) / periodUs) === Math.round(timeOf(frame - 1) / periodUs)) return false;
    return true;
  };
  const candidates = [usual, ...[25, 30, 50, 60, 100, 120].map((perSecond) => frameRate(perSecond))].filter(
    (rate) =>
      rate === usual ||
      (framesPerSecond(rate) > framesPerSecond(usual) && framesPerSecond(rate) < MAX_SLOT_RATE),
  );
  return candidates.find(fits) ?? candidates.at(-1)!;
}
