import { CapstanError } from '@shared/errors';
import type { SoundFormat } from '@shared/media/sound-format';
import { describeChannels } from '@shared/player/clip-text';
import type { ExportOptions, StreamPlan } from '@shared/player/export-options';
import { requireFfmpeg } from '../ffmpeg/locate';
import type { SoundTrackFormat } from '../formats/avi/avi-header';
import { samplesPerBlock } from '../formats/format-reader';
import { SAMPLE_BYTES, type SampleType } from '../formats/sample-coding';
import { withChannelMask } from '../formats/stream-formats';
import type { Clip, SoundTrack } from '../playback/clip';
import { byteRange, ffmpegOutput, wholeBlocks } from '../playback/ffmpeg-pipes';
import {
  type SoundPacket,
  storedPackets,
  storedSeconds,
  trackFormatOf,
} from '../playback/stored-sound-track';
import { requireEncoder } from './encoders';
import type { Span } from './span';
import { type WaveCodec, waveCodecNamed } from './wave-codecs';

const FEWEST_RESAMPLED = 256;

/** Sound on its way into an AVI or WAV file. */
export interface SoundPlan extends StreamPlan {
  format: SoundTrackFormat;
  bytes: number;
  notes: string[];
  /** Returns the number of samples that the packets stand for. */
  packets(signal?: AbortSignal): AsyncGenerator<SoundPacket, number>;
}

/** The tracks that the options ask for. `all` says what no choice means. */
export function chosenTracks(
  { sounds }: Clip,
  { track, audioCodec }: ExportOptions,
  all: boolean,
): SoundTrack[] {
  if (audioCodec === 'none') return [];
  if (track === undefined) return sounds.slice(0, all ? undefined : 1);
  if (sounds[track]) return [sounds[track]];
  throw new CapstanError(
    'failed',
    `The clip has no sound track ${track + 1}: it has ${sounds.length}. "capstan info" lists them.`,
  );
}

/** A track's samples in a span, exact to the sample. */
export function samplesIn(
  track: SoundTrack,
  { fromUs, toUs }: Span,
  type: SampleType,
  signal?: AbortSignal,
): AsyncGenerator<Buffer> {
  const { sampleRate, channels } = track.info;
  const sampleAt = (timeUs: number): number => Math.round((timeUs * sampleRate) / 1e6);
  const samples = toUs === null ? Infinity : sampleAt(toUs) - sampleAt(fromUs ?? 0);
  return byteRange(
    track.read({ fromUs, type, exact: true, signal }),
    0,
    samples * channels * SAMPLE_BYTES[type],
  );
}

/** ffmpeg's resampler gives nothing at all for less sound than its filter is long. */
export function paddingForResampler({ info }: SoundTrack, { durationUs }: Span): string | null {
  return (durationUs * info.sampleRate) / 1e6 < FEWEST_RESAMPLED
    ? `apad=whole_len=${FEWEST_RESAMPLED}`
    : null;
}

export async function planSound(track: SoundTrack, span: Span, options: ExportOptions): Promise<SoundPlan> {
  const { info } = track;
  const wanted = {
    sampleRate: options.sampleRate ?? info.sampleRate,
    channels: options.channels ?? info.channels,
  };
  const reshaped = wanted.sampleRate !== info.sampleRate || wanted.channels !== info.channels;
  const lossless = waveCodecNamed(`pcm_${track.type}`);
  // WAV is PCM unless more is said; AVI takes the sound as it is where it can.
  const asked = options.audioCodec ?? (options.format === 'wav' || reshaped ? lossless.name : null);
  if (asked === 'copy' && reshaped)
    throw new CapstanError('usage', 'A copy keeps the rate and the channels. Name a codec to change them.');
  const obstacle = copyObstacle(track, span, options);
  const named = asked === null || asked === 'copy' ? null : waveCodecNamed(asked);
  if (!obstacle && !reshaped && (named === null || (named.name === info.codec && track.plain)))
    return copyPlan(track, span);
  // PCM that only changes its container or byte order keeps every value.
  const samePcm =
    info.bitsPerSample === SAMPLE_BYTES[track.type] * 8 && !reshaped && (named ?? lossless) === lossless;
  if (asked === 'copy' && !samePcm)
    throw new CapstanError(
      'failed',
      `The sound cannot be copied, because ${obstacle}. Leave out --audio-codec, and it becomes PCM.`,
    );
  const plan = await encodingPlan(track, span, named ?? lossless, wanted, options);
  return { ...plan, copied: samePcm, reason: asked === null && !samePcm ? obstacle : null };
}

function copyObstacle(
  { stored, plain, info }: SoundTrack,
  { fromUs, toUs }: Span,
  { format }: ExportOptions,
): string | null {
  if (!stored)
    return `Capstan does not move ${info.codec} from another container into ${format.toUpperCase()}`;
  if (stored.bigEndian) return 'it is stored big-endian';
  if (stored.startUs !== 0 && fromUs !== null) return 'it does not start with the first picture';
  if (!plain && (Boolean(fromUs) || toUs !== null)) return `${info.codec} cannot be cut exactly`;
  if (format === 'wav' && stored.packetSeconds && info.codec !== 'mp3')
    return `WAV cannot hold ${info.codec} at a variable bit rate`;
  return null;
}

function copyPlan({ stored, info }: SoundTrack, { fromUs, toUs }: Span): SoundPlan {
  const sound = stored!;
  const whole = storedSeconds(sound);
  const [from, to] = [(fromUs ?? 0) / 1e6, (toUs ?? Infinity) / 1e6];
  const share = whole > 0 ? Math.max(0, Math.min(whole, to) - from) / whole : 1;
  const sampleAt = (seconds: number): number => Math.round(Math.min(whole, seconds) * info.sampleRate);
  async function* packets(): AsyncGenerator<SoundPacket, number> {
    for await (const { data, seconds } of storedPackets(sound, from, to))
      yield { data, seconds: seconds - from };
    return sampleAt(to) - sampleAt(from);
  }
  return {
    codec: info.codec,
    copied: true,
    reason: null,
    format: trackFormatOf(sound),
    bytes: sound.chunks.totalBytes * share,
    notes: [],
    packets,
  };
}

async function encodingPlan(
  track: SoundTrack,
  span: Span,
  codec: WaveCodec,
  wanted: SoundFormat,
  options: ExportOptions,
): Promise<Omit<SoundPlan, 'copied' | 'reason'>> {
  const { info } = track;
  const target = codec.nearest(wanted);
  const shape = `${target.sampleRate} Hz, ${describeChannels(target.channels)}`;
  if (
    (options.sampleRate ?? target.sampleRate) !== target.sampleRate ||
    (options.channels ?? target.channels) !== target.channels
  )
    throw new CapstanError(
      'usage',
      `${codec.name} cannot hold that rate or so many channels. The nearest is ${shape}.`,
    );
  const reshaped = target.sampleRate !== info.sampleRate || target.channels !== info.channels;
  const program = codec.encoder
    ? await requireEncoder(codec.encoder)
    : reshaped || !track.plain
      ? requireFfmpeg()
      : undefined;
  const wave = withChannelMask(
    codec.format(target),
    target.channels === info.channels ? track.channelMask : undefined,
  );
  const viaFfmpeg = codec.encoder !== null || reshaped;
  const type = reshaped && !track.plain ? 'f32le' : viaFfmpeg ? track.type : codec.type;
  const padding = target.sampleRate !== info.sampleRate && paddingForResampler(track, span);
  const blockSamples = samplesPerBlock(wave);

  async function* packets(signal?: AbortSignal): AsyncGenerator<SoundPacket, number> {
    let [bytesIn, bytesOut] = [0, 0];
    async function* source(): AsyncGenerator<Buffer> {
      for await (const piece of samplesIn(track, span, type, signal)) {
        bytesIn += piece.length;
        yield piece;
      }
    }
    const args = [
      ...['-f', type, '-ar', String(info.sampleRate), '-ac', String(info.channels), '-i', 'pipe:0'],
      ...[
        '-map',
        '0:a',
        '-ar',
        String(target.sampleRate),
        '-ac',
        String(target.channels),
        '-c:a',
        codec.encoder ?? codec.name,
      ],
      ...(padding ? ['-af', `${padding},aresample=${target.sampleRate},atrim=end=${span.durationUs}us`] : []),
      ...(codec.name.startsWith('adpcm') ? ['-block_size', String(wave.blockAlign)] : []),
      ...['-f', 'data', 'pipe:1'],
    ];
    const output = viaFfmpeg
      ? ffmpegOutput({ task: `encode the sound as ${codec.name}`, args, feed: source(), program, signal })
      : source();
    // Short chunks keep an AVI file's sound close to its pictures.
    const pieceBytes = Math.ceil(wave.bytesPerSecond / 4 / wave.blockAlign) * wave.blockAlign;
    for await (const blocks of wholeBlocks(output, wave.blockAlign))
      for (let at = 0; at < blocks.length; at += pieceBytes) {
        const data = blocks.subarray(at, at + pieceBytes);
        yield { data, seconds: bytesOut / wave.bytesPerSecond };
        bytesOut += data.length;
      }
    const held = (bytesOut / wave.blockAlign) * (blockSamples ?? 1);
    const given = Math.round(
      (bytesIn / SAMPLE_BYTES[type] / info.channels) * (target.sampleRate / info.sampleRate),
    );
    return blockSamples ? Math.min(held, given) : held;
  }

  const notes = reshaped ? [`The sound is converted to ${shape}.`] : [];
  return {
    codec: codec.name,
    format: { wave },
    bytes: (wave.bytesPerSecond * span.durationUs) / 1e6,
    notes,
    packets,
  };
}
