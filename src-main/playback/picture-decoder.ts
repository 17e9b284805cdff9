import { MAX_PICTURE_SIDE } from '@shared/media/picture-format';
import type { VideoInfo } from '@shared/player/clip-info';
import { NUT_TO_PIPE, readNut } from '../ffmpeg/nut-reader';
import type { DecodeRequest, Problems, TimedPicture } from './clip';
import { ffmpegOutput, logText } from './ffmpeg-pipes';

/** Keeps timestamps positive on their way through NUT, which would shift them all otherwise. */
const TIME_BIAS_US = 100e6;

export interface DecoderInput {
  /** Up to and including `-i` and `-map`. */
  args: string[];
  feed?: AsyncIterable<Uint8Array>;
  /** The timestamp that counts as zero. */
  originUs: number;
  /** Earlier pictures are decoded, but not scaled or handed over. */
  dropBeforeUs: number | null;
  /** A decoder that starts in mid-stream complains of what it has missed, which is no damage. */
  midStream: boolean;
}

/** One run of ffmpeg's decoder. Pictures come with the timestamps that it gives them. */
export async function* decodePictures(
  input: DecoderInput,
  request: DecodeRequest,
  { fieldOrder }: Pick<VideoInfo, 'fieldOrder'>,
  problems: Problems,
): AsyncGenerator<TimedPicture> {
  const { size, pixelFormat, matrix, deinterlace, quick, signal } = request;
  const flags = quick ? 'bilinear' : 'bicubic+accurate_rnd+full_chroma_int';
  const parity = fieldOrder === null ? 'auto' : fieldOrder === 'top-first' ? 'tff' : 'bff';
  const filters = [
    `settb=AVTB,setpts=PTS+(${TIME_BIAS_US - input.originUs})`,
    deinterlace && `yadif=parity=${parity},settb=AVTB`,
    input.dropBeforeUs !== null && `select=gte(pts\\,${Math.floor(input.dropBeforeUs + TIME_BIAS_US)})`,
    `scale=${size.width}:${size.height}:flags=${flags}${matrix ? `:out_color_matrix=${matrix}` : ''}${/^(yuv|yuyv)[^j]/.test(pixelFormat) ? ':out_range=tv' : ''}`,
    `format=${pixelFormat}`,
  ];
  const args = [
    ...['-max_pixels', String(MAX_PICTURE_SIDE ** 2), '-max_error_rate', '1', ...input.args],
    ...['-vf', filters.filter(Boolean).join(','), '-fps_mode', 'passthrough', '-enc_time_base', '1:1000000'],
    ...['-c:v', 'rawvideo', '-threads', '1', ...NUT_TO_PIPE],
  ];
  let decoded = 0;
  const onLogLine = (line: string): void => {
    if (/^\[(?!null)/.test(line) && (!input.midStream || decoded > 8))
      problems.add('pictures', `Some pictures are damaged (${logText(line)}).`);
  };
  const output = ffmpegOutput({ task: 'decode the pictures', args, feed: input.feed, signal, onLogLine });
  for await (const { timeUs, data } of readNut(output)) {
    decoded++;
    yield { timeUs: timeUs - TIME_BIAS_US, data };
  }
}

/**
 * Pictures from the one that is showing at `targetUs`. Each attempt starts further back than the one before,
 * and is given up if its first picture comes after the target: a key frame may turn out not to be one.
 */
export async function* fromShowingPicture(
  targetUs: number,
  attempts: (() => AsyncGenerator<TimedPicture>)[],
  toleranceUs = 0,
): AsyncGenerator<TimedPicture> {
  for (const attempt of attempts) {
    let showing: TimedPicture | null = null;
    let begun = false;
    for await (const picture of attempt()) {
      if (!begun && picture.timeUs < targetUs) {
        showing = picture;
        continue;
      }
      if (!begun && picture.timeUs > targetUs + toleranceUs) {
        if (showing) yield showing;
        else if (attempt !== attempts.at(-1)) break;
      }
      begun = true;
      yield picture;
    }
    if (!begun && showing) yield showing;
    if (begun || showing) return;
  }
}
