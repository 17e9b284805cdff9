import { floatsOf } from '../formats/sample-coding';
import type { SoundTrack } from './clip';

/** Of a long column of plain sound only this much is read, so that a day's recording is drawn in seconds. */
const LONGEST_READ_US = 1e6;

/** The peak, from 0 to 1, of each of `columns` equal stretches of a track, in order. */
export async function* waveformPeaks(
  track: SoundTrack,
  durationUs: number,
  columns: number,
  signal: AbortSignal,
): AsyncGenerator<number> {
  const { sampleRate, channels } = track.info;
  const columnUs = durationUs / columns;
  const valuesIn = (timeUs: number): number => ((timeUs * sampleRate) / 1e6) * channels;

  async function* peaksFrom(fromUs: number, valuesEach: number, count: number): AsyncGenerator<number> {
    let [seen, done, peak] = [0, 0, 0];
    for await (const bytes of track.read({ fromUs, type: 'f32le', signal })) {
      const values = floatsOf(bytes);
      for (let at = 0; at < values.length;) {
        const end = Math.min(values.length, at + Math.max(1, Math.ceil((done + 1) * valuesEach - seen)));
        for (seen += end - at; at < end; at++) peak = Math.max(peak, Math.abs(values[at]!) || 0);
        if (seen < (done + 1) * valuesEach) continue;
        // In a very short clip one sample spans several columns.
        while (seen >= (done + 1) * valuesEach) {
          yield Math.min(1, peak);
          if (++done === count) return;
        }
        peak = 0;
      }
    }
    for (; done < count; done++, peak = 0) yield Math.min(1, peak);
  }

  if (!track.plain || columnUs <= LONGEST_READ_US) return yield* peaksFrom(0, valuesIn(columnUs), columns);
  for (let column = 0; column < columns; column++)
    yield* peaksFrom(column * columnUs, valuesIn(LONGEST_READ_US), 1);
}
