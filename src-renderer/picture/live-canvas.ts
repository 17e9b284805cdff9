import type { CanvasMessage, PictureMessage } from '@shared/ipc/contract';
import { MAX_PICTURE_SIDE, type Size } from '@shared/media/picture-format';
import { drawPicture } from './draw-picture';

/** Draws what comes over the port, outside React. Returns the function that stops it. */
export function feedCanvas(canvas: HTMLCanvasElement, port: MessagePort): () => void {
  const say = (message: CanvasMessage): void => port.postMessage(message);
  let shown: Size = { width: 1, height: 1 };
  let drawing = Promise.resolve();
  let drawn = 0;

  const draw = async ({ picture, frame }: PictureMessage): Promise<void> => {
    // Asking now lets the next picture travel while this one is decoded.
    say('ready');
    await drawPicture(canvas, picture, shown);
    if (!picture) return void delete canvas.dataset.frame;
    canvas.dataset.frame = String(frame);
    canvas.dataset.drawn = String(++drawn);
  };
  port.onmessage = ({ data }: MessageEvent<PictureMessage>) => {
    // A picture that cannot be decoded leaves the last one standing.
    drawing = drawing.then(() => draw(data)).catch(() => undefined);
  };

  const devicePixels = (cssPixels: number): number =>
    Math.max(1, Math.min(MAX_PICTURE_SIDE, Math.round(cssPixels * devicePixelRatio)));
  const observer = new ResizeObserver(() => {
    shown = { width: devicePixels(canvas.clientWidth), height: devicePixels(canvas.clientHeight) };
    say(shown);
  });
  observer.observe(canvas);
  say('ready');

  return () => {
    observer.disconnect();
    port.onmessage = null;
  };
}
