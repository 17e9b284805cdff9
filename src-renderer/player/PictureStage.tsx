import { type ReactElement, useEffect, useMemo, useRef } from 'react';
import { type VideoInfo, uprightPixelAspect, uprightSize } from '@shared/player/clip-info';
import { destinationOf, panned, sourceOf, wholePictureIn } from '@shared/player/framing';
import { boxOf } from '../picture/box';
import { PictureCanvas } from '../picture/PictureCanvas';
import { useMain, usePage } from './connection';
import { perform, place, zoom } from './perform';
import { useSize } from './use-size';

const WHEEL_PIXELS_TO_DOUBLE = 400;
/** From this enlargement on, the picture's own pixels are shown as they are. */
const BLOCKY_FROM = 4;

/** The picture. The wheel zooms about the pointer, and dragging pans. */
export function PictureStage({ video }: { video: VideoInfo }): ReactElement {
  const element = useRef<HTMLDivElement>(null);
  const size = useSize(element);
  const keepAspect = useMain((state) => state.switches.keepAspect);
  const framing = usePage((page) => page.framing);
  const { width, height } = uprightSize(video);
  const { num, den } = uprightPixelAspect(video);
  const stage = useMemo(
    () => ({ size, picture: { width, height }, pixelAspect: num / den, keepAspect }),
    [size, width, height, num, den, keepAspect],
  );
  useEffect(() => {
    // A zoomed picture keeps its middle in the middle of the window.
    place(
      ({ destination }, { size: old }) =>
        destination &&
        panned(
          destination,
          (stage.size.width - old.width) / 2,
          (stage.size.height - old.height) / 2,
          stage.size,
        ),
    );
    usePage.setState({ stage });
  }, [stage]);

  const destination = destinationOf(framing, stage);
  const whole = wholePictureIn(destination, sourceOf(framing, stage), stage.picture);
  const blocky = framing.destination !== null && whole.height >= height * BLOCKY_FROM;
  return (
    <div
      ref={element}
      className={`stage ${framing.destination ? 'pannable' : ''}`}
      onDoubleClick={() => perform('fullScreen')}
      onWheel={({ deltaY, clientX, clientY, currentTarget }) => {
        const { left, top } = currentTarget.getBoundingClientRect();
        zoom(2 ** (-deltaY / WHEEL_PIXELS_TO_DOUBLE), { x: clientX - left, y: clientY - top });
      }}
      onPointerDown={({ currentTarget, pointerId }) => currentTarget.setPointerCapture(pointerId)}
      onPointerMove={({ buttons, movementX, movementY }) => {
        if (buttons === 1)
          place((now) => now.destination && panned(now.destination, movementX, movementY, size));
      }}
    >
      {size.width > 0 && (
        <div className="destination" style={boxOf(destination)}>
          <PictureCanvas
            label="Picture"
            style={{ ...boxOf(whole), imageRendering: blocky ? 'pixelated' : undefined }}
          />
        </div>
      )}
    </div>
  );
}
