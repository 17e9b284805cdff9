import { type ReactElement, useEffect, useRef, useState } from 'react';
import type { ScreenPicture } from '@shared/media/screen-picture';
import { type VideoInfo, displaySize } from '@shared/player/clip-info';
import { StillCanvas } from '../picture/PictureCanvas';
import { ask } from './connection';
import { useSize } from './use-size';

const MOST_THUMBNAILS = 24;
/** Lets the first picture, or a window that is being resized, go first. */
const SETTLE_MS = 250;

/** Pictures from along the clip, which fill in one by one. */
export function Thumbnails({ video, durationUs }: { video: VideoInfo; durationUs: number }): ReactElement {
  const element = useRef<HTMLDivElement>(null);
  const strip = useSize(element);
  const shape = displaySize(video);
  const fitting = Math.round(strip.width / ((strip.height * shape.width) / shape.height)) || 0;
  const count = Math.min(MOST_THUMBNAILS, video.frames, Math.max(fitting, strip.width > 0 ? 1 : 0));
  // The picture covers its box, so it is as high as the box's width asks for.
  const height = Math.min(
    512,
    Math.ceil(
      (devicePixelRatio *
        Math.max(strip.height, ((strip.width / (count || 1)) * shape.height) / shape.width)) /
        16,
    ) * 16,
  );
  const [pictures, setPictures] = useState<(ScreenPicture | null)[]>([]);

  useEffect(() => {
    let wanted = true;
    const fill = async (): Promise<void> => {
      for (let index = 0; index < count && wanted; index++) {
        const picture = await ask('thumbnail', {
          timeUs: ((index + 0.5) * durationUs) / count,
          height,
        }).catch(() => null);
        if (wanted) setPictures((old) => Object.assign([...old], { [index]: picture }));
      }
    };
    const timer = setTimeout(fill, SETTLE_MS);
    return () => {
      wanted = false;
      clearTimeout(timer);
    };
  }, [count, height, durationUs]);

  return (
    <div ref={element} className="thumbnails">
      {Array.from({ length: count }, (_, index) => (
        <div key={index}>{pictures[index] && <StillCanvas picture={pictures[index]} />}</div>
      ))}
    </div>
  );
}
