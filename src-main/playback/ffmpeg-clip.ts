import { messageOf } from '@shared/errors';
import type { ClipInfo } from '@shared/player/clip-info';
import { SAMPLE_BYTES } from '../formats/sample-coding';
import { type Clip, Problems, type SoundRequest, type SoundTrack } from './clip';
import type { ListedSound } from './ffmpeg-listing';
import { byteRange, ffmpegOutput, logText, wholeBlocks } from './ffmpeg-pipes';
import { type FfmpegSource, isAddress, openFfmpegSource, timedInput } from './ffmpeg-source';
import { FfmpegVideoTrack } from './ffmpeg-video-track';
import { takeCensus } from './packet-census';

/** A larger clip on the network is not fetched whole just to number its frames. */
const MAX_MEASURED_DOWNLOAD_BYTES = 64e6;
const NEAR_START_US = 30e6;
const PRE_ROLL_US = 1e6;

/** A clip that ffmpeg reads. It can be played at once, while its packets are counted behind. */
export async function openFfmpegClip(
  location: string,
  bytes: number | null,
  signal?: AbortSignal,
): Promise<Clip> {
  const source = await openFfmpegSource(location, signal);
  const { listing, live, input } = source;
  const problems = new Problems();
  const video = listing.videos[0] ? new FfmpegVideoTrack(source, listing.videos[0], problems) : null;
  const sounds = listing.sounds.map((listed) => soundTrack(source, listed, problems));
  const closing = new AbortController();
  let { durationUs } = listing;

  async function measure(): Promise<boolean> {
    const downloadBytes = (((durationUs ?? Infinity) / 1e6) * (listing.bitsPerSecond ?? Infinity)) / 8;
    if (isAddress(location) && !(downloadBytes <= MAX_MEASURED_DOWNLOAD_BYTES)) return false;
    try {
      let census = await takeCensus(source, problems, closing.signal);
      if (census.spliced) {
        source.spliced = true;
        problems.add(
          'spliced',
          'Its timestamps jump, as in joined files. The parts play one after another, and seeking is slow.',
        );
        census = await takeCensus(source, problems, closing.signal);
      }
      video?.adopt(census);
      const videoEndUs = census.frameTimesUs.length > 0 ? video!.timeline.timeOf(video!.info.frames) : 0;
      durationUs = Math.max(census.endUs, videoEndUs);
      return true;
    } catch (error) {
      if (!closing.signal.aborted)
        problems.add('container', `The clip cannot be read to its end (${messageOf(error)}).`);
      return false;
    }
  }

  const measured = measure();
  const info = (): ClipInfo => ({
    location,
    container: listing.container === 'mov' ? 'mp4/mov' : listing.container,
    bytes,
    durationUs,
    live,
    video: video?.info ?? null,
    sounds: sounds.map((sound) => sound.info),
    tags: listing.tags,
    gaps: [],
    problems: problems.list(),
  });
  const close = async (): Promise<void> => {
    closing.abort();
    await measured;
  };
  return { info, video, sounds, report: null, measured, ffmpegInput: input, close };
}

function soundTrack(
  source: FfmpegSource,
  { stream, type: ownType, channelMask, ...info }: ListedSound,
  problems: Problems,
): SoundTrack {
  const { sampleRate, channels } = info;
  const { listing, input, live } = source;

  function read({ fromUs, type, exact, signal }: SoundRequest): AsyncGenerator<Buffer> {
    const startUs = live ? 0 : (fromUs ?? 0);
    const midStream = !exact && !source.spliced && startUs > NEAR_START_US;
    // Beside pictures, or after a seek, timestamps say where the sound belongs. Otherwise counting samples is exact.
    const timed = !live && fromUs !== null && (midStream || listing.videos.length > 0);
    const firstSample = Math.round((startUs * sampleRate) / 1e6);
    const reading = timedInput(source, midStream ? startUs - PRE_ROLL_US : 0);
    const origin = (reading.originUs / 1e6).toFixed(6);
    const align = `asetpts=PTS-(${origin})/TB,aresample=async=1:min_comp=0.00001:min_hard_comp=0.04:first_pts=${midStream ? firstSample : 0}`;
    const args = [
      ...['-max_error_rate', '1', ...(timed ? reading.args : input)],
      ...['-map', `0:${stream}`, ...(timed ? ['-af', align] : [])],
      ...[
        '-ar',
        String(sampleRate),
        '-ac',
        String(channels),
        '-flush_packets',
        live ? '1' : '0',
        '-f',
        type,
        'pipe:1',
      ],
    ];
    const onLogLine = (line: string): void => {
      if (!midStream && !live && /^\[(?![suf]\d|null)/.test(line))
        problems.add('sound', `Some of the sound is damaged (${logText(line)}).`);
    };
    const sampleBytes = SAMPLE_BYTES[type] * channels;
    const output = ffmpegOutput({ task: `decode the sound (${info.codec})`, args, signal, onLogLine });
    return wholeBlocks(byteRange(output, midStream ? 0 : firstSample * sampleBytes), sampleBytes);
  }

  return { info, type: ownType, channelMask, stored: null, plain: false, read };
}
