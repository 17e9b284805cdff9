import { CapstanError } from '@shared/errors';
import type { PictureFormat, Size } from '@shared/media/picture-format';
import type { ScreenPicture } from '@shared/media/screen-picture';
import { displaySize, uprightSize } from '@shared/player/clip-info';
import { encodeStill, fromFfmpegFrame, type StillFormat, toScreenPicture } from '../pictures';
import type { VideoTrack } from './clip';

/** Up to this many pixels, full colour costs little. Above it, 4:2:0 moves well under half the bytes. */
const FULL_COLOUR_PIXELS = 640 * 480;

/** How pictures are wanted on a screen. */
export interface View {
  /** The size at which the whole picture is drawn. Pictures are never enlarged to it. */
  size: Size;
  deinterlace: boolean;
  /** JPEG is decoded too, for a host that works on the pixels. */
  decoded?: boolean;
}

export interface ShownPicture {
  timeUs: number;
  picture: ScreenPicture;
}

/** Whether each picture can be had at once, in any order. */
export function isRandomAccess(track: VideoTrack, view: View): boolean {
  return (
    track.stored !== null &&
    !view.deinterlace &&
    !(view.decoded && track.stored.format.pixelFormat === 'mjpeg')
  );
}

/** Pictures for a screen, from the one that is showing at `fromUs`. Always through ffmpeg. */
export async function* decodedForScreen(
  track: VideoTrack,
  fromUs: number,
  view: View,
  signal?: AbortSignal,
): AsyncGenerator<ShownPicture> {
  const whole = uprightSize(track.info);
  const scale = Math.min(1, Math.max(view.size.width / whole.width, view.size.height / whole.height));
  const full = whole.width * whole.height * scale ** 2 <= FULL_COLOUR_PIXELS;
  const side = (length: number): number =>
    full ? Math.max(1, Math.round(length * scale)) : Math.max(2, Math.round((length * scale) / 2) * 2);
  const size = { width: side(whole.width), height: side(whole.height) };
  const layout = full ? { pixelFormat: 'bgr0' } : { pixelFormat: 'yuv420p', matrix: 'bt601' as const };
  for await (const { timeUs, data } of track.decode({
    fromUs,
    size,
    ...layout,
    deinterlace: view.deinterlace,
    quick: true,
    signal,
  }))
    yield { timeUs, picture: { encoding: full ? 'BGRX' : 'I420', ...size, data } };
}

/** The picture that is showing at a time; null when there is none that can be decoded. */
export async function pictureAt(
  track: VideoTrack,
  timeUs: number,
  view: View,
  signal?: AbortSignal,
): Promise<ShownPicture | null> {
  if (track.stored && isRandomAccess(track, view)) {
    const stored = await track.stored.read(track.timeline.frameAt(timeUs));
    return (
      stored && {
        timeUs: stored.timeUs,
        picture: toScreenPicture(stored.data, track.stored.format, view.size),
      }
    );
  }
  for await (const shown of decodedForScreen(track, timeUs, view, signal)) return shown;
  return null;
}

/** The picture that is showing at a time as an image file: at full size, upright, in square pixels. */
export async function stillAt(
  track: VideoTrack,
  timeUs: number,
  kind: StillFormat,
  deinterlace = false,
): Promise<Uint8Array> {
  const size = displaySize(track.info);
  if (track.stored && !deinterlace && size.width === track.info.width) {
    const stored = await track.stored.read(track.timeline.frameAt(timeUs));
    if (stored) return encodeStill(stored.data, track.stored.format, kind);
  }
  const format: PictureFormat = { pixelFormat: 'rgb24', ...size };
  for await (const { data } of track.decode({ fromUs: timeUs, size, pixelFormat: 'bgr24', deinterlace }))
    return encodeStill(fromFfmpegFrame(data, format), format, kind);
  throw new CapstanError('bad-file', 'This frame is damaged and cannot be decoded. Try another.');
}
