import { framePeriodUs } from '@shared/media/frame-rate';
import { type PictureFormat, storedPictureBytes } from '@shared/media/picture-format';
import type { VideoInfo } from '@shared/player/clip-info';
import { findFfmpeg } from '../ffmpeg/locate';
import { AVI_FROM_PIPE, aviOnPipe, type PipedChunk } from '../formats/avi/avi-pipe';
import type { ByteSource } from '../formats/byte-source';
import { type ChunkTable, readChunk, readChunks } from '../formats/chunk-table';
import { isIntraCodec, videoCodecOf } from '../formats/codec-names';
import { checkPictureSize } from '../formats/format-reader';
import { KEY_FRAME_PEEK_BYTES, sequenceHeaders, startsKeyFrame } from '../formats/key-frames';
import type { StoredVideo } from '../formats/stored-streams';
import { type BitmapFormat, isTopRowFirst, pictureFormatOf } from '../formats/stream-formats';
import { fromTopRowFirst, jpegLayout } from '../pictures';
import type {
  Colours,
  DecodeRequest,
  PacketCopy,
  Problems,
  StoredPictures,
  TimedPicture,
  VideoPacket,
  VideoTrack,
} from './clip';
import { type ListedVideo, parseListing } from './ffmpeg-listing';
import { ffmpegOutput } from './ffmpeg-pipes';
import { type FrameTimeline, steadyTimeline } from './frame-timeline';
import { decodePictures, fromShowingPicture } from './picture-decoder';

const EMPTY = Buffer.alloc(0);
const MAX_DECODER_DELAY = 16;
const SURVEYED_FRAMES = 40;
/** How far back a whole picture is looked for, to stand in for a damaged one. */
const MAX_DAMAGED_RUN = 300;
const REORDERING_CODECS = /^(h264|hevc|mpeg4|mpeg[12]video|vc1|wmv3)$/;

interface Survey {
  listed: ListedVideo | undefined;
  /** How many chunks the decoder takes in before it gives the first picture. */
  delay: number;
}

/**
 * The pictures of an AVI file. Capstan finds the chunks and ffmpeg only decodes them, so a wrong index cannot mislead it.
 * AVI has no time of showing: the nth picture out of the decoder belongs to the nth chunk that is not empty.
 */
export class AviVideoTrack implements VideoTrack {
  readonly info: VideoInfo;
  readonly timeline: FrameTimeline;
  stored: StoredPictures | null = null;
  private readonly chunks: ChunkTable;
  /** With the codec's headers, if only the first frame has them. */
  private bitmap: BitmapFormat;
  private surveyed: Promise<Survey> | null = null;

  private constructor(
    private readonly source: ByteSource,
    private readonly video: StoredVideo,
    private readonly problems: Problems,
  ) {
    const { bitmap, rate, chunks, pixelAspect = { num: 1, den: 1 }, fieldOrder = null } = video;
    this.chunks = chunks;
    this.bitmap = bitmap;
    this.timeline = steadyTimeline(chunks.length, rate);
    const codec = videoCodecOf(bitmap) ?? bitmap.compression.replace(/[^\x21-\x7e]/g, '?');
    const size = { width: bitmap.width, height: Math.abs(bitmap.height) };
    this.info = {
      codec,
      ...size,
      rate,
      variableRate: false,
      frames: chunks.length,
      rotation: 0,
      pixelAspect,
      fieldOrder,
    };
  }

  static async open(source: ByteSource, video: StoredVideo, problems: Problems): Promise<AviVideoTrack> {
    const track = new AviVideoTrack(source, video, problems);
    const { info, bitmap } = track;
    const first =
      (video.chunks.totalBytes > 0 && (await readChunk(source, video.chunks, track.nextFilled(0)))) || EMPTY;
    const format = storedFormatOf(source, video, first);
    if (format) {
      track.stored = { format, read: (frame) => track.readStored(frame, format) };
      return track;
    }
    if (bitmap.extra.length === 0)
      track.bitmap = { ...bitmap, extra: Buffer.from(sequenceHeaders(info.codec, first)) };
    // Without ffmpeg the clip can still be described and copied.
    if (!findFfmpeg()) return track;
    const { listed } = await track.survey();
    if (!listed || listed.pixelFormat === 'none') {
      problems.add(
        'pictures',
        `ffmpeg cannot decode the pictures (${info.codec}): it lacks the codec, or they are damaged.`,
      );
      return track;
    }
    checkPictureSize(source, listed);
    const { codec, width, height, pixelAspect, fieldOrder } = listed;
    Object.assign(info, {
      codec,
      width,
      height,
      pixelAspect: video.pixelAspect ?? pixelAspect,
      fieldOrder: video.fieldOrder ?? fieldOrder,
    });
    return track;
  }

  async colours(): Promise<Colours> {
    return (await this.survey()).listed ?? { pixelFormat: 'yuv420p', matrix: 'bt601' };
  }

  keyTimeUs(timeUs: number): number {
    return this.timeline.timeOf(this.flaggedKey(this.timeline.frameAt(timeUs)));
  }

  async *decode(request: DecodeRequest): AsyncGenerator<TimedPicture> {
    if (this.chunks.totalBytes === 0) return;
    const delay = isIntraCodec(this.info.codec) ? 0 : (await this.survey()).delay;
    const target = this.showing(this.timeline.frameAt(request.fromUs));
    // A deinterlacer looks at the picture before, and the key frame of an open group is stored ahead of its place.
    const start = await this.keyAtOrBefore(
      this.filledBefore(target, delay > 0 ? delay + 1 : request.deinterlace ? 1 : 0),
    );
    const earlier = async (): Promise<number> =>
      this.keyAtOrBefore(this.filledBefore(start, MAX_DECODER_DELAY));
    const run = (from: () => Promise<number>, first: number | null) => () =>
      this.decodeRun(from, first, delay, request);
    yield* fromShowingPicture(this.timeline.timeOf(target), [
      run(() => Promise.resolve(start), target),
      run(earlier, null),
      ...(start > 0 && !isIntraCodec(this.info.codec) ? [run(() => Promise.resolve(0), null)] : []),
    ]);
  }

  async copy(from: number, to: number): Promise<PacketCopy | { obstacle: string }> {
    const { chunks, info } = this;
    if (this.video.paletteChanges.length > 0) return { obstacle: 'its palette changes as it plays' };
    const intra = isIntraCodec(info.codec);
    const reordered =
      REORDERING_CODECS.test(info.codec) && (!findFfmpeg() || (await this.survey()).delay > 0);
    const first = from === 0 || chunks.totalBytes === 0 ? from : Math.min(from, this.showing(from));
    if (reordered && (from > 0 || to < chunks.length))
      return { obstacle: 'its frames depend on later ones, which a cut would take away' };
    const key = from === 0 ? 0 : await this.keyAtOrBefore(first);
    if (!intra && from > 0 && key < first)
      return { obstacle: `the cut falls between key frames (the one before it is frame ${key})` };
    return {
      bitmap: from > 0 ? this.bitmap : this.video.bitmap,
      bytes: chunks.bytesBefore(to) - chunks.bytesBefore(first),
      reordered,
      packets: (_, lent) => this.packets(from, to, first, lent),
    };
  }

  /** A cut that begins on an empty frame begins with the picture that the frame holds, that of `first`. */
  private async *packets(from: number, to: number, first: number, lent = false): AsyncGenerator<VideoPacket> {
    const intra = isIntraCodec(this.info.codec);
    for await (const chunk of readChunks(this.source, this.chunks, from, to, lent)) {
      const index = chunk.index === from ? first : chunk.index;
      const data =
        (index === chunk.index ? chunk.data : await readChunk(this.source, this.chunks, index)) ??
        this.damaged(index);
      yield {
        data,
        key: data.length > 0 && (intra || this.chunks.isKey(index) || this.chunks.bytesBefore(index) === 0),
      };
    }
  }

  private async readStored(frame: number, format: PictureFormat): Promise<TimedPicture | null> {
    if (this.chunks.totalBytes === 0) return null;
    for (let index = this.showing(frame), tried = 0; tried < MAX_DAMAGED_RUN; tried++) {
      const data = await readChunk(this.source, this.chunks, index);
      if (data && isWholePicture(data, format))
        return {
          timeUs: this.timeline.timeOf(index),
          data: isTopRowFirst(this.bitmap) ? fromTopRowFirst(data, format) : data,
        };
      this.damaged(index);
      if (this.chunks.bytesBefore(index) === 0) break;
      index = this.filledBefore(index, 1);
    }
    return null;
  }

  private async *decodeRun(
    from: () => Promise<number>,
    firstWanted: number | null,
    delay: number,
    request: DecodeRequest,
  ): AsyncGenerator<TimedPicture> {
    const start = this.nextFilled(await from());
    const periodUs = framePeriodUs(this.video.rate);
    // No chunk pushes out the last pictures, so their times are guesses: they can only be counted.
    const lastTimed = this.filledBefore(this.showing(this.chunks.length - 1), delay);
    const firstUntimed = delay > 0 ? this.nextFilled(lastTimed + 1) : lastTimed;
    const lastDue = Math.min(firstUntimed, this.chunks.length - 1);
    let unwanted = 0;
    if (firstWanted !== null && firstWanted <= lastTimed)
      for (let index = start; index < firstWanted; index = this.nextFilled(index + 1)) unwanted++;
    const input = {
      args: this.inputArgs(),
      feed: this.feed(start, this.chunks.length),
      originUs: 0,
      dropBeforeUs: unwanted > 0 ? (unwanted + delay - 0.5) * periodUs : null,
      midStream: this.chunks.bytesBefore(start) > 0,
    };
    let [frame, ordinal] = [start, 0];
    for await (const { timeUs, data } of decodePictures(input, request, this.info, this.problems)) {
      // A picture bears the time of the chunk that pushed it out of the decoder.
      const due = Math.round(timeUs / periodUs) - delay;
      // These belong before the key frame, and lack the picture that they depend on.
      if (due < 0 && input.midStream) continue;
      for (; ordinal < due && this.nextFilled(frame + 1) <= lastDue; ordinal++)
        frame = this.nextFilled(frame + 1);
      if (frame >= this.chunks.length) return;
      yield { timeUs: this.timeline.timeOf(frame), data };
      [frame, ordinal] = [this.nextFilled(frame + 1), ordinal + 1];
    }
  }

  private inputArgs(): string[] {
    // Strictness makes the H.264 decoder take its delay from the headers, so that it is the same after every seek.
    const strict = this.info.codec === 'h264' ? ['-strict', '1'] : [];
    return ['-fflags', '+nofillin+noparse', '-copyts', ...strict, ...AVI_FROM_PIPE];
  }

  /** The chunks that are not empty, after every change that the palette has had. */
  private feed(from: number, to: number): AsyncGenerator<Uint8Array> {
    const { source, chunks } = this;
    const { paletteChanges, paletteChangeFrames, rate } = this.video;
    const damaged = (index: number): Buffer => this.damaged(index);
    async function* filled(): AsyncGenerator<PipedChunk> {
      let change = 0;
      for await (const { index, data } of readChunks(source, chunks, from, to)) {
        for (; change < paletteChanges.length && paletteChangeFrames[change]! <= index; change++)
          yield {
            track: 0,
            data: (await readChunk(source, paletteChanges, change)) ?? EMPTY,
            paletteChange: true,
          };
        if (data?.length !== 0) yield { track: 0, data: data ?? damaged(index) };
      }
    }
    return aviOnPipe({ video: { bitmap: this.bitmap, rate }, sounds: [] }, filled());
  }

  /** Has ffmpeg decode the first picture, once, to learn what the headers do not say. */
  private survey(): Promise<Survey> {
    const run = async (): Promise<Survey> => {
      const first = this.nextFilled(0);
      let key = first;
      while (key < this.chunks.length && !this.chunks.isKey(key)) key++;
      const start = key < this.chunks.length && key - first < 600 ? key : first;
      let end = start;
      for (let count = 0; count < SURVEYED_FRAMES; count++) end = this.nextFilled(end + 1);
      const log: string[] = [];
      const output = [
        '-frames:v',
        '1',
        '-fps_mode',
        'passthrough',
        '-enc_time_base',
        '1:1000000',
        '-f',
        'framecrc',
        'pipe:1',
      ];
      const job = {
        task: 'decode the pictures',
        args: [...this.inputArgs(), ...output],
        feed: this.feed(start, end),
      };
      let listed = '';
      try {
        for await (const text of ffmpegOutput({
          ...job,
          logLevel: 'info',
          onLogLine: (line) => log.length < 400 && log.push(line),
        }))
          listed += text.toString();
      } catch {
        // The log still says what it could make of the stream.
      }
      const video = parseListing(log)?.videos[0];
      const firstUs = Number(/^0,\s*-?\d+,\s*(\d+)/m.exec(listed)?.[1] ?? 0);
      const delay = REORDERING_CODECS.test(video?.codec ?? '')
        ? Math.round(firstUs / framePeriodUs(this.video.rate))
        : 0;
      return { listed: video, delay: Math.min(MAX_DECODER_DELAY, delay) };
    };
    return (this.surveyed ??= run());
  }

  private flaggedKey(frame: number): number {
    if (isIntraCodec(this.info.codec)) return frame;
    while (frame > 0 && !(this.chunks.isKey(frame) && this.chunks.size(frame) > 0)) frame--;
    return frame;
  }

  /** Some programs flag every frame as a key frame, so the frame itself has the last word. */
  private async keyAtOrBefore(frame: number): Promise<number> {
    for (let key = this.flaggedKey(frame); ; key = this.flaggedKey(key - 1)) {
      if (key === 0 || isIntraCodec(this.info.codec)) return key;
      const head = await this.source.read(
        this.chunks.offset(key),
        Math.min(this.chunks.size(key), KEY_FRAME_PEEK_BYTES),
      );
      if (startsKeyFrame(this.info.codec, head) !== false) return key;
    }
  }

  /** The first chunk from `frame` on that is not empty; the number of frames when there is none. */
  private nextFilled(frame: number): number {
    return this.chunks.indexAtByte(this.chunks.bytesBefore(frame));
  }

  /** The chunk whose picture shows at a frame. Empty frames at the very start show the first picture. */
  private showing(frame: number): number {
    return this.chunks.indexAtByte(Math.max(0, this.chunks.bytesBefore(frame + 1) - 1));
  }

  private filledBefore(frame: number, count: number): number {
    for (; count > 0 && frame > 0; count--) frame = this.showing(frame - 1);
    return frame;
  }

  private damaged(frame: number): Buffer {
    this.problems.add(
      'frame',
      `Frame ${frame} is damaged, and others may be. The picture before is held in their place.`,
    );
    return EMPTY;
  }
}

/** Null when the pictures need ffmpeg. */
function storedFormatOf(
  source: ByteSource,
  { bitmap, paletteChanges }: StoredVideo,
  first: Buffer,
): PictureFormat | null {
  if (videoCodecOf(bitmap) === 'mjpeg') {
    const jpeg = jpegLayout(first);
    if (jpeg) checkPictureSize(source, jpeg);
    const format: PictureFormat = {
      pixelFormat: 'mjpeg',
      width: bitmap.width,
      height: Math.abs(bitmap.height),
    };
    // Capture cards store two JPEGs in a frame, one for each field.
    const agrees = jpeg ? jpeg.width === format.width && jpeg.height === format.height : !findFfmpeg();
    return agrees || first.length === 0 ? format : null;
  }
  const format = paletteChanges.length === 0 ? pictureFormatOf(bitmap) : null;
  if (format?.pixelFormat === 'pal8' && bitmap.paletteEntries === 0) return null;
  return format && (first.length === 0 || first.length === storedPictureBytes(format)) ? format : null;
}

function isWholePicture(data: Buffer, format: PictureFormat): boolean {
  if (format.pixelFormat !== 'mjpeg') return data.length >= storedPictureBytes(format)!;
  const jpeg = jpegLayout(data);
  return jpeg?.width === format.width && jpeg.height === format.height;
}
