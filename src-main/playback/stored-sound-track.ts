import type { SoundInfo } from '@shared/player/clip-info';
import { AVI_FROM_PIPE, aviOnPipe, type PipedChunk } from '../formats/avi/avi-pipe';
import type { SoundTrackFormat } from '../formats/avi/avi-header';
import type { ByteSource } from '../formats/byte-source';
import { readChunks, readStreamBytes } from '../formats/chunk-table';
import { soundCodecOf } from '../formats/codec-names';
import { samplesPerBlock } from '../formats/format-reader';
import {
  type PlainCoding,
  SAMPLE_BYTES,
  type SampleType,
  convertSamples,
  plainCodingOf,
  silence,
} from '../formats/sample-coding';
import type { StoredSound } from '../formats/stored-streams';
import { channelMaskOf } from '../formats/stream-formats';
import type { Problems, SoundRequest, SoundTrack } from './clip';
import { byteRange, ffmpegOutput, logText, throwIfCancelled, wholeBlocks } from './ffmpeg-pipes';

const PIECE_SECONDS = 0.25;
/** Up to here, decoding from the very start takes no noticeable time. */
const NEAR_START_SECONDS = 30;
/** A decoder that starts in mid-stream needs a moment to settle. */
const PRE_ROLL_SECONDS = 0.5;

/** A stretch of compressed or plain sound as the file holds it. */
export interface SoundPacket {
  data: Buffer;
  /** Where it begins in the track. */
  seconds: number;
}

/** How long a byte lasts, or a chunk at a variable bit rate. */
function unitSeconds({ format, packetSeconds }: StoredSound): number {
  if (packetSeconds) return packetSeconds.num / packetSeconds.den;
  const blockSamples = samplesPerBlock(format);
  return blockSamples
    ? blockSamples / format.sampleRate / format.blockAlign
    : 1 / (format.bytesPerSecond || Infinity);
}

export function storedSeconds(sound: StoredSound): number {
  return unitSeconds(sound) * (sound.packetSeconds ? sound.chunks.length : sound.chunks.totalBytes);
}

export function trackFormatOf(sound: StoredSound): SoundTrackFormat {
  const { format, packetSeconds } = sound;
  const wave = { ...format, blockAlign: format.blockAlign || 1, bytesPerSecond: format.bytesPerSecond || 1 };
  return packetSeconds
    ? { wave, samplesPerChunk: Math.max(1, Math.round(unitSeconds(sound) * format.sampleRate)) }
    : { wave };
}

/** The stored sound between two times, each moved to the nearest place where a block begins. */
export async function* storedPackets(
  sound: StoredSound & { source: ByteSource },
  fromSeconds = 0,
  toSeconds = Infinity,
): AsyncGenerator<SoundPacket> {
  const { source, chunks, format, packetSeconds } = sound;
  const unit = unitSeconds(sound);
  const block = packetSeconds ? 1 : format.blockAlign || 1;
  const [from, to] = [fromSeconds, toSeconds].map(
    (seconds) => Math.round(seconds / unit / block || 0) * block,
  ) as [number, number];
  if (packetSeconds) {
    for await (const { index, data } of readChunks(source, chunks, from, to))
      yield { data: data ?? Buffer.alloc(0), seconds: index * unit };
    return;
  }
  let position = from;
  const pieceBytes = Math.min(2 ** 20, PIECE_SECONDS / unit);
  for await (const data of readStreamBytes(source, chunks, { from, to, blockBytes: block, pieceBytes })) {
    yield { data, seconds: position * unit };
    position += data.length;
  }
}

/** A sound track of an AVI or WAV file. PCM, float, A-law and µ-law need no ffmpeg. */
export class StoredSoundTrack implements SoundTrack {
  readonly info: SoundInfo;
  readonly type: SampleType;
  readonly plain: boolean;
  readonly channelMask: number | undefined;
  private readonly coding: PlainCoding | null;

  constructor(
    readonly stored: StoredSound & { source: ByteSource },
    private readonly problems: Problems,
  ) {
    const { format, bigEndian, name } = stored;
    this.coding = plainCodingOf(format, bigEndian);
    this.channelMask = channelMaskOf(format);
    this.plain = this.coding !== null;
    this.type = this.coding?.type ?? 's16le';
    const { sampleRate, channels, bitsPerSample } = format;
    this.info = {
      codec: soundCodecOf(format, bigEndian),
      sampleRate,
      channels,
      bitsPerSample: this.plain ? bitsPerSample : null,
      name,
    };
  }

  async *read(request: SoundRequest): AsyncGenerator<Buffer> {
    const { fromUs, type, signal } = request;
    const { sampleRate, channels } = this.info;
    const first = fromUs === null ? 0 : Math.round(((fromUs - this.stored.startUs) * sampleRate) / 1e6);
    for (let quiet = -first; quiet > 0; quiet -= 4096) yield silence(type, Math.min(quiet, 4096) * channels);
    const fromSeconds = Math.max(0, first) / sampleRate;
    if (!this.coding) return yield* this.decodeRoundHoles(fromSeconds, request);
    const { blockAlign } = this.stored.format;
    for await (const { data } of storedPackets(this.stored, fromSeconds)) {
      throwIfCancelled(signal);
      yield convertSamples(
        this.coding.decode(data.subarray(0, data.length - (data.length % blockAlign))),
        this.type,
        type,
      );
    }
  }

  /** A decoder passes over a hole as if it took no time, so each whole stretch is decoded by itself, with silence between. */
  private async *decodeRoundHoles(fromSeconds: number, request: SoundRequest): AsyncGenerator<Buffer> {
    const { chunks, packetSeconds, holes = [] } = this.stored;
    const { sampleRate, channels } = this.info;
    const sampleBytes = SAMPLE_BYTES[request.type] * channels;
    const secondsAt = (chunk: number): number =>
      unitSeconds(this.stored) * (packetSeconds ? chunk : chunks.bytesBefore(chunk));
    let begins = 0;
    for (const hole of holes) {
      const [from, ends, resumes] = [Math.max(fromSeconds, begins), secondsAt(hole.from), secondsAt(hole.to)];
      let samples = Math.round(resumes * sampleRate) - Math.round(from * sampleRate);
      if (from < ends)
        for await (const piece of byteRange(
          this.decode(from, { begins, ends }, request),
          0,
          samples * sampleBytes,
        )) {
          samples -= piece.length / sampleBytes;
          yield piece;
        }
      for (; samples > 0; samples -= 4096) yield silence(request.type, Math.min(samples, 4096) * channels);
      begins = resumes;
    }
    yield* this.decode(Math.max(fromSeconds, begins), { begins, ends: Infinity }, request);
  }

  private async *decode(
    fromSeconds: number,
    { begins, ends }: { begins: number; ends: number },
    { type, exact, signal }: SoundRequest,
  ): AsyncGenerator<Buffer> {
    const { sampleRate, channels } = this.info;
    const midStream = !exact && fromSeconds - begins > NEAR_START_SECONDS;
    const packets = storedPackets(this.stored, midStream ? fromSeconds - PRE_ROLL_SECONDS : begins, ends);
    const first = await packets.next();
    if (first.done) return;
    async function* chunks(data: Buffer): AsyncGenerator<PipedChunk> {
      yield { track: 0, data };
      for await (const packet of packets) yield { track: 0, data: packet.data };
    }
    const output = ffmpegOutput({
      task: `decode the sound (${this.info.codec})`,
      args: [
        '-max_error_rate',
        '1',
        ...AVI_FROM_PIPE,
        '-ar',
        String(sampleRate),
        '-ac',
        String(channels),
        '-f',
        type,
        'pipe:1',
      ],
      feed: aviOnPipe({ video: null, sounds: [trackFormatOf(this.stored)] }, chunks(first.value.data)),
      signal,
      onLogLine: (line) => {
        if (!midStream && line.startsWith('['))
          this.problems.add('sound', `Some of the sound is damaged (${logText(line)}).`);
      },
    });
    const sampleBytes = SAMPLE_BYTES[type] * channels;
    const skipped = Math.max(0, Math.round((fromSeconds - first.value.seconds) * sampleRate));
    yield* wholeBlocks(byteRange(output, skipped * sampleBytes), sampleBytes);
  }
}
