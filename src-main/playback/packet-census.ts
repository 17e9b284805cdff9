import { createInterface } from 'node:readline';
import { Readable } from 'node:stream';
import type { Problems } from './clip';
import { ffmpegOutput, logText } from './ffmpeg-pipes';
import { type FfmpegSource, everyStream, timedInput } from './ffmpeg-source';

const KEY_FLAG = 1;
const CORRUPT_FLAG = 2;
/** Set on packets that an edit list leaves out. */
const DISCARD_FLAG = 4;
/** Containers whose clock may be set anew at any point. */
const MAY_BE_SPLICED = /^(mpeg|mpegts|ogg)$/;
/** ffmpeg's own measure of a leap forwards. */
const LEAP_US = 10e6;
/** ffmpeg holds a timestamp still where it would go backwards. A packet or two like that is only jitter. */
const STALLED_PACKETS = 4;

/** What reading every packet of a clip, without decoding any, tells. Times are the clip's. */
export interface Census {
  /** In rising order. */
  frameTimesUs: Float64Array;
  keyTimesUs: Float64Array;
  videoEndUs: number;
  videoBytes: number;
  /** The file holds frames that are decoded but not shown. */
  trimmed: boolean;
  reordered: boolean;
  /** The timestamps start afresh or leap, so that the times above are of no use. */
  spliced: boolean;
  endUs: number;
}

export async function takeCensus(
  source: FfmpegSource,
  problems: Problems,
  signal: AbortSignal,
): Promise<Census> {
  const { listing } = source;
  const video = listing.videos[0];
  const { args, originUs } = timedInput(source, 0);
  const output = ffmpegOutput({
    task: 'read the clip',
    args: [...args, ...everyStream(listing), '-c', 'copy', '-f', 'framecrc', 'pipe:1'],
    signal,
    onLogLine: (line) => {
      if (/^\[(?!framecrc|null)/.test(line))
        problems.add('container', `The clip is damaged or cut short (${logText(line)}).`);
    },
  });
  const tickUs: number[] = [];
  const [times, keys]: [number[], number[]] = [[], []];
  const census = { videoEndUs: 0, videoBytes: 0, trimmed: false, reordered: false, spliced: false, endUs: 0 };
  const clocks: { dts: number; stalled: number }[] = [];
  const watchesClocks = !source.spliced && MAY_BE_SPLICED.test(listing.container);
  const text = Readable.from(output);
  for await (const line of createInterface({ input: text })) {
    const timeBase = /^#tb (\d+): (\d+)\/(\d+)/.exec(line);
    if (timeBase) tickUs[Number(timeBase[1])] = (1e6 * Number(timeBase[2])) / Number(timeBase[3]);
    if (line.startsWith('#')) continue;
    const [stream = 0, dts = 0, pts = 0, ticks = 0, bytes = 0] = line.split(',', 5).map(Number);
    const flags = parseInt(/F=0x(\w+)/.exec(line)?.[1] ?? '1', 16);
    // A missing timestamp is printed as the most negative number there is.
    const timeUs = Math.round((pts < -(2 ** 62) ? dts : pts) * (tickUs[stream] ?? 0)) - originUs;
    if (watchesClocks && dts > -(2 ** 62)) {
      const last = clocks[stream] ?? { dts, stalled: -1 };
      const stalled = dts <= last.dts ? last.stalled + 1 : 0;
      clocks[stream] = { dts, stalled };
      // A still picture that is held while the sound goes on is no leap.
      const leaps = dts > last.dts && timeUs - census.endUs > LEAP_US;
      census.spliced = stalled >= STALLED_PACKETS || leaps;
      if (census.spliced) break;
    }
    const isVideo = video !== undefined && stream === 0;
    if (flags & CORRUPT_FLAG) problems.add('container', 'The clip is damaged or cut short.');
    if (isVideo && flags & KEY_FLAG) keys.push(timeUs);
    if (flags & DISCARD_FLAG || Math.abs(timeUs) > 2 ** 52) {
      census.trimmed ||= isVideo;
      continue;
    }
    const endUs = timeUs + Math.round(ticks * (tickUs[stream] ?? 0));
    census.endUs = Math.max(census.endUs, endUs);
    // The leading frames of a stream that begins in an open group cannot be decoded.
    if (!isVideo || timeUs < (keys[0] ?? 0)) continue;
    census.reordered ||= timeUs < (times.at(-1) ?? -Infinity);
    census.videoEndUs = Math.max(census.videoEndUs, endUs);
    census.videoBytes += bytes;
    times.push(timeUs);
  }
  text.destroy();
  const frameTimesUs = Float64Array.from(times)
    .sort()
    .filter((timeUs, index, all) => timeUs !== all[index - 1]);
  return { ...census, frameTimesUs, keyTimesUs: Float64Array.from(keys).sort() };
}
