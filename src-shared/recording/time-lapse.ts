import { roughDuration } from './status';

export const MOST_FRAMES_AVERAGED = 100;

/** What a time-lapse comes to. With no duration, what an hour of it does. */
export function describeTimeLapse(everySeconds: number, playRate: number, durationSeconds?: number): string {
  const span = durationSeconds ?? Math.max(3600, everySeconds);
  const frames = Math.max(1, Math.round(span / everySeconds));
  const seconds = frames / playRate;
  const lead = durationSeconds === undefined ? 'Each ' : '';
  return `${lead}${spanText(span)} makes ${frames} ${frames === 1 ? 'frame' : 'frames'}, which ${frames === 1 ? 'plays' : 'play'} for ${spanText(seconds)}.`;
}

function spanText(seconds: number): string {
  return seconds < 120 ? `${Number(seconds.toFixed(2))} s` : roughDuration(seconds).replace(' 0 min', '');
}
