import { Unplug } from 'lucide-react';
import { type ReactElement, type ReactNode, useEffect, useRef } from 'react';
import type { MethodState } from '@shared/capture/contract';
import { drawPicture } from '../../picture/draw-picture';
import { EmptyState } from '../../ui/EmptyState';
import { ask, useMain } from '../connection';

/** The other cameras are shown at about half their rate, which leaves the computer to the recording. */
const PAUSE_MS = 50;

/** The first camera's preview, and beside it those that are recorded with it. */
export function SideBySide({ children }: { children: ReactNode }): ReactElement {
  const others = useMain((state) => state.methodState.others);
  const columns = Math.ceil(Math.sqrt(others.length + 1));
  return (
    <div className="side-by-side" style={{ gridTemplateColumns: `repeat(${columns}, minmax(0, 1fr))` }}>
      {children}
      {others.map((camera, index) => (
        <OtherPreview key={camera.id} camera={camera} number={index + 1} />
      ))}
    </div>
  );
}

/** What has been done to keep a camera on the shared clock. `number` counts from 0. */
export function Corrections({ number }: { number: number }): ReactElement | null {
  const own = useMain((state) => state.recording?.cameras?.[number]);
  if (!own) return null;
  return (
    <span className="badge">
      {own.phase === 'done' ? 'Ended' : `${own.inserted} inserted, ${own.dropped} dropped`}
    </span>
  );
}

function OtherPreview({
  camera: { id, name, problem },
  number,
}: {
  camera: MethodState['others'][number];
  number: number;
}): ReactElement {
  const canvas = useRef<HTMLCanvasElement>(null);
  useEffect(() => {
    const element = canvas.current!;
    let shown = true;
    const draw = async (): Promise<void> => {
      const side = (length: number): number => Math.max(2, Math.round(length * devicePixelRatio));
      const size = { width: side(element.clientWidth), height: side(element.clientHeight) };
      await drawPicture(element, await ask('pictureOf', { id, ...size }), size);
    };
    // A window that is out of sight gets no animation frames, and so decodes nothing.
    const next = (): unknown =>
      shown && setTimeout(requestAnimationFrame, PAUSE_MS, () => void draw().then(next, next));
    next();
    return () => void (shown = false);
  }, [id]);
  return (
    <div className="stage">
      <canvas ref={canvas} role="img" aria-label={`View ${number + 1}: ${name}`} />
      {problem && <EmptyState icon={Unplug} title={name} detail={problem} />}
      <div className="badges">
        <span className="badge">{name}</span>
        <Corrections number={number} />
      </div>
    </div>
  );
}
