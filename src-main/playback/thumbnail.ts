import { CapstanError } from '@shared/errors';
import type { Size } from '@shared/media/picture-format';
import type { ScreenPicture } from '@shared/media/screen-picture';
import { openClip, withClip } from './open-clip';
import { pictureAt } from './screen-pictures';

/** A camera's first pictures are often dark, so the thumbnail comes from a little later. */
const THUMBNAIL_AT_US = 1_500_000;

/** A picture of about `size` and the length of a clip. The picture is null for sound alone, or when it cannot be decoded. */
export function clipThumbnail(
  path: string,
  size: Size,
): Promise<{ picture: ScreenPicture | null; seconds: number }> {
  return withClip(openClip(path), async (clip) => {
    if (clip.info().durationUs === null) await clip.measured;
    const durationUs = clip.info().durationUs ?? 0;
    const timeUs = Math.min(THUMBNAIL_AT_US, durationUs / 2);
    const shown =
      clip.video &&
      (await pictureAt(clip.video, timeUs, { size, deinterlace: false }).catch((error: unknown) => {
        if (error instanceof CapstanError) return null;
        throw error;
      }));
    return { picture: shown?.picture ?? null, seconds: durationUs / 1e6 };
  });
}
