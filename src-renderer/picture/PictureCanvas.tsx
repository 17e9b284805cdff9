import { type CanvasHTMLAttributes, type ReactElement, useEffect, useRef } from 'react';
import type { ScreenPicture } from '@shared/media/screen-picture';
import { drawPicture } from './draw-picture';
import { feedCanvas } from './live-canvas';
import { picturePort } from './picture-channel';

type CanvasProps = CanvasHTMLAttributes<HTMLCanvasElement>;

/** The window's moving picture. CSS must give it a size that does not depend on the picture. */
export function PictureCanvas({ label, ...rest }: { label: string } & CanvasProps): ReactElement {
  const canvas = useRef<HTMLCanvasElement>(null);
  useEffect(() => {
    const element = canvas.current!;
    const feeding = picturePort.then((port) => feedCanvas(element, port));
    return () => void feeding.then((stop) => stop());
  }, []);
  return <canvas ref={canvas} role="img" aria-label={label} {...rest} />;
}

/** A small still picture, such as a thumbnail. */
export function StillCanvas({ picture, ...rest }: { picture: ScreenPicture } & CanvasProps): ReactElement {
  const canvas = useRef<HTMLCanvasElement>(null);
  useEffect(() => {
    const element = canvas.current!;
    const shown = {
      width: Math.max(1, element.clientWidth * devicePixelRatio),
      height: Math.max(1, element.clientHeight * devicePixelRatio),
    };
    drawPicture(element, picture, shown).catch(() => undefined);
  }, [picture]);
  return <canvas ref={canvas} aria-hidden {...rest} />;
}
