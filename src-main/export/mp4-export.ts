import { CapstanError } from '@shared/errors';
import { formatRate } from '@shared/media/frame-rate';
import { uprightPixelAspect, uprightSize } from '@shared/player/clip-info';
import type { ExportOptions, ExportSummary, StreamPlan } from '@shared/player/export-options';
import { requireFfmpeg } from '../ffmpeg/locate';
import { fileArgument } from '../ffmpeg/process';
import { AVI_FROM_PIPE, aviOnPipe } from '../formats/avi/avi-pipe';
import { type BitmapFormat, bitmapFormatOf, waveFormatOf } from '../formats/stream-formats';
import type { Clip, SoundTrack, VideoPacket, VideoTrack } from '../playback/clip';
import { hasNoTimes } from '../playback/ffmpeg-listing';
import { ffmpegOutput, runPiped } from '../playback/ffmpeg-pipes';
import type { SoundPacket } from '../playback/stored-sound-track';
import { writeWholeFile } from '../system/pending-file';
import { requireEncoder } from './encoders';
import { type ExportPlan, type ExportRun, streamPlanOf } from './export-plan';
import { type TrackChunk, interleave } from './interleave';
import { evenSize, matrixArgs, slotPictures } from './picture-encoding';
import { chosenTracks, paddingForResampler, samplesIn } from './sound-plan';
import { type FrameSpan, type Span, leadNotes } from './span';
import { videoCodecNamed } from './video-codecs';
import { copyOf, copyRefusal } from './video-plan';

const H264_BITS_PER_PIXEL = 0.1;
const AAC_BITS_PER_CHANNEL = 80_000;
const MAX_AAC_CHANNELS = 8;

/** Pictures that reach ffmpeg's MP4 writer through a pipe. */
interface PipedVideo extends StreamPlan {
  program: string;
  bitmap: BitmapFormat;
  bytes: number;
  args: string[];
  notes: string[];
  packets(signal?: AbortSignal): AsyncGenerator<VideoPacket>;
}

export async function planMp4(
  clip: Clip,
  span: Span,
  frames: FrameSpan | null,
  options: ExportOptions,
): Promise<ExportPlan> {
  const { videoCodec, audioCodec } = options;
  if (
    videoCodec !== undefined &&
    !['copy', 'none'].includes(videoCodec) &&
    videoCodecNamed(videoCodec) !== 'h264'
  )
    throw new CapstanError(
      'usage',
      `Capstan writes MP4 with H.264, not ${videoCodec}. Export to AVI for that codec.`,
    );
  if (audioCodec !== undefined && !['copy', 'none', 'aac'].includes(audioCodec))
    throw new CapstanError(
      'usage',
      `Capstan writes MP4 with AAC, not ${audioCodec}. Export to AVI or WAV for that codec.`,
    );
  requireFfmpeg();
  const [sound] = chosenTracks(clip, options, false);
  const mayCopy = videoCodec === 'copy' || videoCodec === undefined;
  const shareable =
    !frames ||
    (clip.video!.info.codec === 'h264' && /^yuvj?420p$/.test((await clip.video!.colours()).pixelFormat));
  if (
    clip.ffmpegInput &&
    !hasNoTimes(clip.info()) &&
    span.fromUs === null &&
    (!frames || (mayCopy && (shareable || videoCodec === 'copy')))
  )
    return remuxPlan(clip, span, frames !== null, sound, options);
  if (sound && audioCodec === 'copy')
    throw new CapstanError(
      'failed',
      'The sound cannot be copied into this MP4. Leave out --audio-codec, and it becomes AAC.',
    );
  const video = frames && (await pipedVideo(clip.video!, frames, videoCodec, shareable));
  return pipedPlan(clip, frames ?? span, frames && video && { ...video, span: frames }, sound, options);
}

/** The whole of a clip whose pictures MP4 holds as they are. */
function remuxPlan(
  clip: Clip,
  span: Span,
  withVideo: boolean,
  sound: SoundTrack | undefined,
  options: ExportOptions,
): ExportPlan {
  const reshaped = options.sampleRate !== undefined || options.channels !== undefined;
  if (options.audioCodec === 'copy' && reshaped)
    throw new CapstanError('usage', 'A copy keeps the rate and the channels. Name a codec to change them.');
  const copied =
    options.audioCodec === 'copy' ||
    (options.audioCodec === undefined && sound?.info.codec === 'aac' && !reshaped);
  const { video, bytes } = clip.info();
  const seconds = span.durationUs / 1e6;
  const summary: ExportSummary = {
    seconds,
    video:
      withVideo && video ? { codec: video.codec, copied: true, reason: null, frames: video.frames } : null,
    sounds: sound ? [copied ? { codec: sound.info.codec, copied, reason: null } : aacPlan(options)] : [],
    estimatedBytes: Math.round(
      (withVideo && bytes) || (sound ? (aacBitRate(sound, options) * seconds) / 8 : 0),
    ),
    notes: [],
  };
  const streams = [
    ...(withVideo ? ['-map', '0:V:0', '-c:v', 'copy'] : []),
    ...(sound
      ? [
          '-map',
          `0:a:${clip.sounds.indexOf(sound)}`,
          ...(copied ? ['-c:a', 'copy'] : aacArgs(sound, options)),
        ]
      : []),
  ];
  const write = (run: ExportRun): Promise<string[]> =>
    writeMp4(run, async (output) => {
      const args = ['-progress', 'pipe:1', ...clip.ffmpegInput!, ...streams, ...output];
      for await (const text of ffmpegOutput({ task: 'write the MP4 file', args, signal: run.signal })) {
        const doneUs = /out_time_us=(\d+)/.exec(text.toString())?.[1];
        if (doneUs) run.onWritten(Number(doneUs) / 1e6);
      }
    });
  return { summary, write };
}

async function pipedVideo(
  track: VideoTrack,
  span: FrameSpan,
  asked: string | undefined,
  shareable: boolean,
): Promise<PipedVideo> {
  let reason: string | null = null;
  if (asked === undefined || asked === 'copy') {
    const copy = shareable ? await copyOf(track, span) : { obstacle: 'MP4 for sharing holds H.264 in 4:2:0' };
    if ('bitmap' in copy && !copy.reordered)
      return {
        ...copy,
        codec: 'h264',
        copied: true,
        reason,
        program: requireFfmpeg(),
        args: ['-c:v', 'copy'],
        notes: [],
      };
    reason = 'obstacle' in copy ? copy.obstacle : 'AVI does not say in which order its frames are shown';
    if (asked === 'copy') throw copyRefusal(reason);
  }
  const { info } = track;
  const size = evenSize(uprightSize(info));
  const aspect = uprightPixelAspect(info);
  const deinterlace = info.fieldOrder !== null;
  async function* packets(signal?: AbortSignal): AsyncGenerator<VideoPacket> {
    let last: Buffer | undefined;
    for await (const picture of slotPictures(track, span, {
      size,
      pixelFormat: 'yuv420p',
      deinterlace,
      signal,
    }))
      yield { data: (last = picture ?? last!), key: true };
  }
  return {
    codec: 'h264',
    copied: false,
    reason,
    program: await requireEncoder('libx264'),
    bitmap: bitmapFormatOf({ pixelFormat: 'i420', ...size }),
    bytes: (span.slots * size.width * size.height * H264_BITS_PER_PIXEL) / 8,
    args: [
      ...[
        '-vf',
        `setsar=${aspect.num}/${aspect.den}:max=65535`,
        '-c:v',
        'libx264',
        '-preset',
        'veryfast',
        '-crf',
        '20',
      ],
      ...matrixArgs(await track.colours()),
    ],
    notes: [
      ...(deinterlace ? ['The interlaced pictures are deinterlaced.'] : []),
      ...(info.variableRate ? [`The variable frame rate becomes ${formatRate(span.rate)} fps.`] : []),
    ],
    packets,
  };
}

function pipedPlan(
  clip: Clip,
  span: Span,
  video: (PipedVideo & { span: FrameSpan }) | null,
  sound: SoundTrack | undefined,
  options: ExportOptions,
): ExportPlan {
  const seconds = span.durationUs / 1e6;
  const summary: ExportSummary = {
    seconds,
    video: video && { ...streamPlanOf(video), frames: video.span.slots },
    sounds: sound ? [aacPlan(options)] : [],
    estimatedBytes: Math.round(
      (video?.bytes ?? 0) + (sound ? (aacBitRate(sound, options) * seconds) / 8 : 0),
    ),
    notes: [...(video?.notes ?? []), ...leadNotes(sound && video ? video.span : null)],
  };
  const sounds = sound ? [{ wave: waveFormatOf({ ...sound.info, bitsPerSample: 16 }) }] : [];
  async function* soundPackets(track: SoundTrack, signal?: AbortSignal): AsyncGenerator<SoundPacket> {
    let bytes = 0;
    for await (const data of samplesIn(track, span, 's16le', signal)) {
      yield { data, seconds: bytes / sounds[0]!.wave.bytesPerSecond };
      bytes += data.length;
    }
  }
  async function* chunks(run: ExportRun): AsyncGenerator<TrackChunk> {
    const pictures = video && { packets: video.packets(run.signal), rate: video.span.rate };
    for await (const chunk of interleave(pictures, sound ? [soundPackets(sound, run.signal)] : [])) {
      yield chunk;
      run.onWritten(chunk.seconds);
    }
  }
  const padding = sound && paddingForResampler(sound, span);
  const tags = Object.entries(clip.info().tags).flatMap(([name, text]) => [
    '-metadata',
    `${name}=${text.slice(0, 2000).replaceAll('\0', '')}`,
  ]);
  const write = (run: ExportRun): Promise<string[]> =>
    writeMp4(run, (output) =>
      runPiped({
        task: 'write the MP4 file',
        args: [
          '-fflags',
          '+genpts',
          ...AVI_FROM_PIPE,
          ...(video?.args ?? []),
          ...(sound ? aacArgs(sound, options) : []),
          ...(padding ? ['-af', padding] : []),
          ...tags,
          ...output,
        ],
        feed: aviOnPipe(
          { video: video && { bitmap: video.bitmap, rate: video.span.rate }, sounds },
          chunks(run),
        ),
        program: video?.program,
        signal: run.signal,
      }),
    );
  return { summary, write };
}

function aacPlan({ audioCodec }: ExportOptions): StreamPlan {
  return {
    codec: 'aac',
    copied: false,
    reason: audioCodec === undefined ? 'MP4 for sharing holds AAC' : null,
  };
}

function aacChannels({ info }: SoundTrack, options: ExportOptions): number {
  return options.channels ?? (info.channels > MAX_AAC_CHANNELS ? 2 : info.channels);
}

function aacBitRate(sound: SoundTrack, options: ExportOptions): number {
  return (
    aacChannels(sound, options) *
    Math.min(AAC_BITS_PER_CHANNEL, Math.max(24_000, 3 * (options.sampleRate ?? sound.info.sampleRate)))
  );
}

function aacArgs(sound: SoundTrack, options: ExportOptions): string[] {
  const rate = options.sampleRate === undefined ? [] : ['-ar', String(options.sampleRate)];
  return [
    '-c:a',
    'aac',
    '-b:a',
    String(aacBitRate(sound, options)),
    '-ac',
    String(aacChannels(sound, options)),
    ...rate,
  ];
}

async function writeMp4(
  { path, replace }: ExportRun,
  run: (outputArgs: string[]) => Promise<void>,
): Promise<string[]> {
  // With its index at the front, the file plays while it is still being downloaded.
  await writeWholeFile(path, replace, (temporaryPath) =>
    run(['-movflags', '+faststart', '-f', 'mp4', '-y', fileArgument(temporaryPath)]),
  );
  return [path];
}
