import type { ScreenPicture } from '@shared/media/screen-picture';
import { decodeBmp } from '../../../formats/bmp';
import type { VideoTrack } from '../../../playback/clip';
import { stillAt } from '../../../playback/screen-pictures';
import type { Transport } from '../common/transport';
import type { Display } from './display';
import type { Incoming } from './frame-buffer';
import { bitmapOfScreen } from './pixels';

/** A picture that the player has shown. It was made for the screen, so an exact one is decoded again. */
export function clipPicture({ clip }: Transport, picture: ScreenPicture, frame: number): Incoming {
  const video = clip.video as VideoTrack;
  return {
    frame,
    forScreen: () => picture,
    bitmap: async (exact) =>
      exact && !clip.info().live
        ? decodeBmp(await stillAt(video, video.timeline.timeOf(frame), 'bmp'), 'the frame')
        : bitmapOfScreen(picture),
  };
}

/** Has the player make the pictures that a display needs. */
export function fitView({ player }: Transport, { neededSize, buffer }: Display): void {
  player.setView({ size: neededSize, deinterlace: false, decoded: !buffer.plain });
}
