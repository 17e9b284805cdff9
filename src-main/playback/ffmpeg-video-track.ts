import { type FrameRate, framePeriodUs, frameRate, rateFromDecimal } from '@shared/media/frame-rate';
import type { VideoInfo } from '@shared/player/clip-info';
import { NUT_TO_PIPE, readNut } from '../ffmpeg/nut-reader';
import { fourccOf } from '../formats/codec-names';
import type {
  Colours,
  DecodeRequest,
  PacketCopy,
  Problems,
  TimedPicture,
  VideoPacket,
  VideoTrack,
} from './clip';
import { type FfmpegSource, timedInput } from './ffmpeg-source';
import { type ListedVideo, hasNoTimes } from './ffmpeg-listing';
import { ffmpegOutput } from './ffmpeg-pipes';
import { type FrameTimeline, lastAtOrBefore, listedTimeline, steadyTimeline } from './frame-timeline';
import type { Census } from './packet-census';
import { decodePictures, fromShowingPicture } from './picture-decoder';

/** Codecs that go from another container into AVI as they are, with the filter that each needs for it. */
const COPIED_INTO_AVI: Record<string, string> = {
  h264: 'h264_mp4toannexb',
  ...Object.fromEntries(
    ['mpeg4', 'mjpeg', 'ffv1', 'utvideo', 'dvvideo', 'msmpeg4v2', 'msmpeg4v3', 'wmv1', 'wmv2'].map(
      (codec) => [codec, 'null'],
    ),
  ),
};
/** Containers with an index of key frames. In the others a seek lands anywhere near. */
const SEEKS_TO_KEY_FRAMES = /^(mov|matroska|asf|avi)$/;
/** Containers that count in milliseconds put frames up to this far off a steady rate. */
const ROUNDING_US = 1500;

/** The pictures of any clip that ffmpeg opens. Until it is measured, its rate is taken to be steady. */
export class FfmpegVideoTrack implements VideoTrack {
  readonly stored = null;
  readonly info: VideoInfo;
  timeline: FrameTimeline;
  private census: Census | null = null;

  constructor(
    private readonly source: FfmpegSource,
    private readonly listed: ListedVideo,
    private readonly problems: Problems,
  ) {
    const { codec, width, height, rotation, pixelAspect, fieldOrder } = listed;
    const rate = listed.rate ?? frameRate(25);
    const { durationUs } = source.listing;
    const frames = durationUs === null ? 0 : Math.max(1, Math.round(durationUs / framePeriodUs(rate)));
    this.info = {
      codec,
      width,
      height,
      rate,
      variableRate: false,
      frames,
      rotation,
      pixelAspect,
      fieldOrder,
    };
    this.timeline = steadyTimeline(frames || Infinity, rate);
  }

  adopt(census: Census): void {
    if (census.frameTimesUs.length === 0) return;
    if (hasNoTimes(this.source.listing)) census = fromZero(census);
    const times = census.frameTimesUs;
    const steadyAt = (rate: FrameRate): boolean =>
      times.every(
        (timeUs, frame) => Math.abs(timeUs - times[0]! - frame * framePeriodUs(rate)) <= ROUNDING_US,
      );
    const spanUs = times.at(-1)! - times[0]!;
    const average =
      spanUs > 0 ? rateFromDecimal(Math.max(0.001, ((times.length - 1) * 1e6) / spanUs)) : this.info.rate;
    const steady = [this.info.rate, average].find(steadyAt);
    const rate = steady ?? this.listed.rate ?? average;
    Object.assign(this.info, { rate, variableRate: !steady, frames: times.length });
    const endUs =
      census.videoEndUs > times.at(-1)! ? census.videoEndUs : times.at(-1)! + Math.round(framePeriodUs(rate));
    this.timeline = listedTimeline(times, endUs);
    this.census = census;
  }

  colours(): Promise<Colours> {
    return Promise.resolve(this.listed);
  }

  keyTimeUs(timeUs: number): number {
    const keys = this.census?.keyTimesUs;
    return keys ? Math.max(0, keys[lastAtOrBefore(keys, timeUs + 1)] ?? 0) : timeUs;
  }

  async *decode(request: DecodeRequest): AsyncGenerator<TimedPicture> {
    const { source, timeline, census } = this;
    const { input, listing, live } = source;
    const map = ['-map', `0:${this.listed.stream}`];
    if (live) {
      const stream = {
        args: [...input, ...map],
        originUs: -request.fromUs,
        dropBeforeUs: null,
        midStream: true,
      };
      for await (const { timeUs, data } of decodePictures(stream, request, this.info, this.problems))
        yield { timeUs: this.nearestFrameTime(timeUs), data };
      return;
    }
    const target = timeline.frameAt(request.fromUs);
    const targetUs = timeline.timeOf(target);
    const halfFrameUs = (targetUs - timeline.timeOf(Math.max(0, target - 1))) / 2;
    const keyUs = this.keyTimeUs(request.deinterlace ? targetUs - 2 * halfFrameUs : targetUs);
    const firstTryUs = SEEKS_TO_KEY_FRAMES.test(listing.container)
      ? Math.max(keyUs, targetUs - (request.deinterlace ? 2 * halfFrameUs : 0))
      : keyUs - 700_000;
    const { info, problems } = this;
    const snap = (timeUs: number): number => this.nearestFrameTime(timeUs);
    async function* run(seekUs: number, dropBeforeUs: number | null): AsyncGenerator<TimedPicture> {
      const { args, originUs } = timedInput(source, seekUs);
      const decoder = { args: [...args, ...map], originUs, dropBeforeUs, midStream: seekUs > 0 };
      for await (const { timeUs, data } of decodePictures(decoder, request, info, problems))
        yield { timeUs: snap(timeUs), data };
    }
    const attempts = [() => run(target === 0 ? 0 : firstTryUs, target === 0 ? null : targetUs - halfFrameUs)];
    if (target > 0)
      for (const backUs of [2e6, 15e6, Infinity]) attempts.push(() => run(keyUs - backUs, null));
    yield* fromShowingPicture(targetUs, attempts, census ? 0 : 2 * halfFrameUs);
  }

  async copy(from: number, to: number): Promise<PacketCopy | { obstacle: string }> {
    const { census, info } = this;
    const compression = Object.hasOwn(COPIED_INTO_AVI, info.codec) ? fourccOf(info.codec) : null;
    if (!compression) return { obstacle: `Capstan does not put ${info.codec} in AVI` };
    if (!census) return { obstacle: 'a stream is not read through beforehand' };
    if (hasNoTimes(this.source.listing))
      return { obstacle: 'a bare stream does not say when its frames are shown' };
    if (info.rotation !== 0) return { obstacle: 'AVI cannot say that a picture is turned' };
    if (info.variableRate) return { obstacle: 'AVI has no variable frame rate' };
    if (census.trimmed) return { obstacle: 'the clip hides frames that others depend on' };
    const intra = census.keyTimesUs.length === info.frames;
    const startUs = this.timeline.timeOf(from);
    if (census.reordered && (from > 0 || to < info.frames))
      return { obstacle: 'its frames depend on later ones, which a cut would take away' };
    const key = this.timeline.frameAt(this.keyTimeUs(startUs));
    if (!intra && key !== from)
      return { obstacle: `the cut falls between key frames (the one before it is frame ${key})` };

    const { source, listed } = this;
    const args = [
      ...source.input,
      '-map',
      `0:${listed.stream}`,
      '-c',
      'copy',
      '-bsf:v',
      COPIED_INTO_AVI[info.codec]!,
      ...NUT_TO_PIPE,
    ];
    const read = (signal?: AbortSignal): ReturnType<typeof readNut> =>
      readNut(ffmpegOutput({ task: 'copy the pictures', args, signal }));
    let described;
    for await (const { stream } of read()) {
      described = stream;
      break;
    }
    if (!described) return { obstacle: 'ffmpeg finds no frames to copy' };
    async function* packets(signal?: AbortSignal): AsyncGenerator<VideoPacket> {
      let frame = 0;
      for await (const { data, keyFrame } of read(signal)) {
        if (frame++ >= from) yield { data, key: keyFrame };
        if (frame === to) return;
      }
    }
    const { width, height } = info;
    // Ut Video names its pixel format in the FOURCC.
    const tag = info.codec === 'utvideo' ? described.fourcc : compression;
    const bitmap = {
      width,
      height,
      bitCount: 24,
      compression: tag,
      imageBytes: width * height * 3,
      extra: described.extraData,
      paletteEntries: 0,
    };
    return {
      bitmap,
      bytes: (census.videoBytes * (to - from)) / info.frames,
      reordered: census.reordered,
      packets,
    };
  }

  /** By the newest timeline, which may come while the clip is playing. */
  private nearestFrameTime(timeUs: number): number {
    const { timeline } = this;
    const frame = timeline.frameAt(timeUs);
    const [before, after] = [
      timeline.timeOf(frame),
      timeline.timeOf(Math.min(frame + 1, timeline.frames - 1)),
    ];
    return timeUs - before <= after - timeUs ? before : after;
  }
}

/** The packets of a bare stream are counted from before zero by the decoder's delay, and its pictures from zero. */
function fromZero(census: Census): Census {
  const shifted = (timeUs: number): number => timeUs - census.frameTimesUs[0]!;
  return {
    ...census,
    frameTimesUs: census.frameTimesUs.map(shifted),
    keyTimesUs: census.keyTimesUs.map(shifted),
    videoEndUs: shifted(census.videoEndUs),
  };
}
