import type { FrameRate } from '../media/frame-rate';
import type { Size } from '../media/picture-format';

/** Width and height are those stored, before rotation and pixel aspect. */
export interface VideoInfo extends Size {
  /** ffmpeg's name for it. */
  codec: string;
  /** The usual rate, if it varies. */
  rate: FrameRate;
  variableRate: boolean;
  /** In AVI this counts the frames that hold the last picture. */
  frames: number;
  /** Degrees clockwise by which the picture is turned for showing. */
  rotation: 0 | 90 | 180 | 270;
  pixelAspect: { num: number; den: number };
  fieldOrder: 'top-first' | 'bottom-first' | null;
}

export interface SoundInfo {
  codec: string;
  sampleRate: number;
  channels: number;
  /** Null for compressed sound. */
  bitsPerSample: number | null;
  /** The track's title or language. */
  name: string | null;
}

/** A stretch where a picture is held or sound is missing. */
export interface GapMark {
  startUs: number;
  endUs: number;
  description: string;
}

export interface ClipInfo {
  /** An absolute path, or an http address. */
  location: string;
  container: string;
  bytes: number | null;
  /** Null for a live stream, and until a clip that states no length has been measured. */
  durationUs: number | null;
  live: boolean;
  video: VideoInfo | null;
  sounds: SoundInfo[];
  /** Title, artist and the like, by lower-case names. */
  tags: Record<string, string>;
  gaps: GapMark[];
  /** What is wrong with the clip, in whole sentences. */
  problems: string[];
}

/** The size of the decoded picture once it is turned upright. */
export function uprightSize({ width, height, rotation }: VideoInfo): Size {
  return rotation % 180 === 0 ? { width, height } : { width: height, height: width };
}

/** Width to height of a pixel of the upright picture. */
export function uprightPixelAspect({ pixelAspect, rotation }: VideoInfo): VideoInfo['pixelAspect'] {
  return rotation % 180 === 0 ? pixelAspect : { num: pixelAspect.den, den: pixelAspect.num };
}

/** The upright picture's size in square pixels. */
export function displaySize(video: VideoInfo): Size {
  const { width, height } = uprightSize(video);
  const { num, den } = uprightPixelAspect(video);
  return { width: Math.max(1, Math.round((width * num) / den)), height };
}
