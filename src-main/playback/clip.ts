import type { PictureFormat, Size } from '@shared/media/picture-format';
import type { ClipInfo, SoundInfo, VideoInfo } from '@shared/player/clip-info';
import type { Report } from '@shared/recording/report';
import type { ByteSource } from '../formats/byte-source';
import type { SampleType } from '../formats/sample-coding';
import type { StoredSound } from '../formats/stored-streams';
import type { BitmapFormat } from '../formats/stream-formats';
import type { FrameTimeline } from './frame-timeline';

/** Anything that can be played or exported. Times count from the start of the clip. */
export interface Clip {
  /** As far as it is known now. */
  info(): ClipInfo;
  readonly video: VideoTrack | null;
  readonly sounds: readonly SoundTrack[];
  readonly report: Report | null;
  /**
   * Resolves once the length and the frame numbers are as exact as they will get: true if they are exact,
   * false for a long or endless stream, which is not read through. Playing need not wait for it. Never rejects.
   */
  readonly measured: Promise<boolean>;
  /** The arguments with which ffmpeg opens the clip, unless Capstan reads it itself. */
  readonly ffmpegInput: readonly string[] | null;
  close(): Promise<void>;
}

export interface TimedPicture {
  timeUs: number;
  data: Buffer;
}

export interface DecodeRequest {
  fromUs: number;
  /** Of the upright picture. */
  size: Size;
  /** ffmpeg's name. */
  pixelFormat: string;
  /** For YUV: converts to this matrix. Otherwise the clip's own is kept. */
  matrix?: 'bt601' | 'bt709';
  deinterlace?: boolean;
  /** Trades the last bit of colour for speed. */
  quick?: boolean;
  signal?: AbortSignal;
}

/** How decoded pictures come. */
export interface Colours {
  pixelFormat: string;
  matrix: 'bt601' | 'bt709';
  /** Set for wide colour, as phones record HDR, and then overrules `matrix`. The transfer has ffmpeg's name. */
  bt2020?: { transfer: string };
}

/** Pictures that lie in the file in the engine's stored form, and so need no ffmpeg. */
export interface StoredPictures {
  format: PictureFormat;
  /** The picture that shows at a frame, which is an earlier one where the frame is empty or damaged. */
  read(frame: number): Promise<TimedPicture | null>;
}

/** One frame as the file holds it. Empty where the last picture is held. */
export interface VideoPacket {
  data: Uint8Array;
  key: boolean;
}

export interface PacketCopy {
  bitmap: BitmapFormat;
  bytes: number;
  /** The frames are stored in another order than they are shown. */
  reordered: boolean;
  /** With `lent`, a packet's bytes may be overwritten once the next is asked for. */
  packets(signal?: AbortSignal, lent?: boolean): AsyncGenerator<VideoPacket>;
}

export interface VideoTrack {
  readonly info: VideoInfo;
  /** Replaced by the exact one when the clip has been measured. */
  readonly timeline: FrameTimeline;
  readonly stored: StoredPictures | null;
  colours(): Promise<Colours>;
  /** When the last key frame at or before a time is shown. */
  keyTimeUs(timeUs: number): number;
  /** Raw pictures, top row first, from the one that is showing at `fromUs`. A held picture comes only once. */
  decode(request: DecodeRequest): AsyncGenerator<TimedPicture>;
  /** The frames from `from` up to `to` as an AVI file can hold them, or why they cannot be copied. */
  copy(from: number, to: number): Promise<PacketCopy | { obstacle: string }>;
}

export interface SoundRequest {
  /** A time before the track's start gives silence first. Null: from the track's own first sample, whenever that is. */
  fromUs: number | null;
  type: SampleType;
  /** Decodes from the very start if that is the only way to be exact to the sample. */
  exact?: boolean;
  signal?: AbortSignal;
}

export interface SoundTrack {
  readonly info: SoundInfo;
  /** The narrowest type that loses nothing; 16 bits for lossy sound. */
  readonly type: SampleType;
  /** Which speaker each channel is for, as in WAVE_FORMAT_EXTENSIBLE. Without it, the usual ones. */
  readonly channelMask?: number;
  /** Set when Capstan reads the file itself. */
  readonly stored: (StoredSound & { source: ByteSource }) | null;
  /** Any place can be read at once, with no decoder. */
  readonly plain: boolean;
  /** Interleaved samples at the track's rate, a whole number of them in each piece. */
  read(request: SoundRequest): AsyncGenerator<Buffer>;
}

/** Keeps what is wrong with a clip, each kind once. */
export class Problems {
  private readonly byKind = new Map<string, string>();

  constructor(known: readonly string[] = []) {
    for (const problem of known) this.add(problem, problem);
  }

  add(kind: string, problem: string): void {
    if (!this.byKind.has(kind)) this.byKind.set(kind, problem);
  }

  list(): string[] {
    return [...this.byKind.values()];
  }
}
