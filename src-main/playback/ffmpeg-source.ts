import { CapstanError } from '@shared/errors';
import { FfmpegProcess, fileArgument } from '../ffmpeg/process';
import { badFile } from '../formats/byte-source';
import { checkPictureSize } from '../formats/format-reader';
import { type Listing, parseListing } from './ffmpeg-listing';
import { logText, throwIfCancelled } from './ffmpeg-pipes';

/** Formats that hold their own sound and pictures. Playlists and scripts, which name other files, are left out. */
const DEMUXERS = [
  'avi,wav,w64,mp3,mov,matroska,mpeg,mpegts,mpegvideo,asf,ogg,flv,dv,nut,mxf,rm,wtv,ivf,yuv4mpegpipe,h264,hevc,m4v,gif,flic',
  'flac,aac,ac3,eac3,dts,aiff,au,caf,amr,wv,ape,tta,voc',
].join(',');
const NETWORK_TIMEOUT_US = 15e6;
const MAX_LOG_LINES = 5000;

/** A file or an http address, as ffmpeg sees it. */
export interface FfmpegSource {
  location: string;
  /** Options, ending in `-i` and the clip. */
  input: string[];
  listing: Listing;
  /** It has no length, and each reading begins wherever the stream is then. */
  live: boolean;
  /** Its timestamps start afresh or leap, as in files joined end to end. Known once its packets have been counted. */
  spliced: boolean;
}

export function isAddress(location: string): boolean {
  return /^https?:\/\//i.test(location);
}

export async function openFfmpegSource(location: string, signal?: AbortSignal): Promise<FfmpegSource> {
  const remote = isAddress(location);
  const reach = remote
    ? [
        '-protocol_whitelist',
        'http,https,tcp,tls',
        '-rw_timeout',
        String(NETWORK_TIMEOUT_US),
        '-analyzeduration',
        '1000000',
      ]
    : ['-protocol_whitelist', 'file'];
  const name = remote ? location.replace(/^\w+/, (scheme) => scheme.toLowerCase()) : fileArgument(location);
  const input = [...reach, '-format_whitelist', DEMUXERS, '-fflags', '+genpts', '-i', name];
  const log: string[] = [];
  // With no output named, ffmpeg describes its input and stops.
  const ffmpeg = new FfmpegProcess(input, {
    logLevel: 'info',
    signal,
    onLogLine: (line) => log.length < MAX_LOG_LINES && log.push(line),
  });
  ffmpeg.output.resume();
  await ffmpeg.exited;
  throwIfCancelled(signal);
  const listing = parseListing(log);
  if (!listing) throw refusal(location, log);
  for (const video of listing.videos) checkPictureSize({ name: location }, video);
  if (listing.videos.length + listing.sounds.length === 0)
    throw badFile(
      { name: location },
      'it holds no picture or sound that can be decoded. It is damaged, or not a clip.',
    );
  return { location, input, listing, live: remote && listing.durationUs === null, spliced: false };
}

/**
 * Options that read the clip from a time or from before it, and the timestamp that then counts as zero.
 * What comes before the time is the caller's to drop.
 */
export function timedInput(source: FfmpegSource, timeUs: number): { args: string[]; originUs: number } {
  const { input, listing, spliced } = source;
  if (!spliced)
    return { args: ['-copyts', ...seekArgs(source, timeUs), ...input], originUs: listing.startUs };
  // ffmpeg closes the jumps as it meets them. It closes them alike only if it always reads every stream from the start.
  return { args: [...input, ...everyStream(listing), '-c', 'copy', '-f', 'null', '-'], originUs: 0 };
}

/** The picture first, if there is one, and then the sounds. */
export function everyStream({ videos, sounds }: Listing): string[] {
  return [...videos.slice(0, 1), ...sounds].flatMap(({ stream }) => ['-map', `0:${stream}`]);
}

function seekArgs({ listing }: FfmpegSource, timeUs: number): string[] {
  if (timeUs <= 0) return [];
  return [
    '-noaccurate_seek',
    '-seek_timestamp',
    '1',
    '-ss',
    ((listing.startUs + timeUs + 1) / 1e6).toFixed(6),
  ];
}

function refusal(location: string, log: string[]): CapstanError {
  const said = log.join('\n');
  const refuse = (why: string): CapstanError => badFile({ name: location }, why);
  if (/^\[(hls|dash|concat|sdp|imf) /m.test(said))
    return refuse('it is a playlist, not a clip. Open one of the clips that it names.');
  if (/moov atom not found/.test(said))
    return refuse('it has no index ("moov"), so it was never finished or is not a clip.');
  if (!isAddress(location) || /Invalid data|not on whitelist/.test(said))
    return refuse('it is not a video or sound clip of any kind that Capstan knows, or its start is damaged.');
  const why = logText(log.at(-1) ?? 'no answer')
    .split(': ')
    .at(-1);
  return new CapstanError('failed', `Cannot open ${location}: ${why}. Check the address and the network.`);
}
