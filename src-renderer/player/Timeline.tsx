import {
  type CSSProperties,
  type PointerEvent,
  type ReactElement,
  type ReactNode,
  useRef,
  useState,
} from 'react';
import type { ClipInfo } from '@shared/player/clip-info';
import { formatClock } from '@shared/player/timecode';
import { send, useMain } from './connection';
import { Thumbnails } from './Thumbnails';
import { Waveform } from './Waveform';

const percent = (timeUs: number, durationUs: number): string =>
  `${Math.min(100, (100 * timeUs) / (durationUs || 1))}%`;

export function Timeline({ clip, durationUs }: { clip: ClipInfo; durationUs: number }): ReactElement {
  const { fromUs, toUs } = useMain((state) => state.marks);
  const stretch = (startUs: number, endUs: number): CSSProperties => ({
    left: percent(startUs, durationUs),
    width: percent(endUs - startUs, durationUs),
  });
  return (
    <Scrubber durationUs={durationUs}>
      <div className="tracks">
        {clip.video && <Thumbnails video={clip.video} durationUs={durationUs} />}
        {clip.sounds.length > 0 && <Waveform />}
        {fromUs !== null && <div className="left-out before" style={stretch(0, fromUs)} />}
        {toUs !== null && <div className="left-out after" style={stretch(toUs, durationUs)} />}
      </div>
      {clip.gaps.map(({ startUs, endUs, description }, index) => (
        <div
          key={index}
          className="gap"
          style={stretch(startUs, endUs)}
          title={`${formatClock(startUs)}, ${description}`}
        />
      ))}
    </Scrubber>
  );
}

/** Apart from its children, since it alone changes as the clip plays. */
function Scrubber({ durationUs, children }: { durationUs: number; children: ReactNode }): ReactElement {
  const timeUs = useMain((state) => state.status.timeUs);
  const [draggedUs, setDraggedUs] = useState<number | null>(null);
  const wasPlaying = useRef(false);
  const follow = ({ clientX, currentTarget }: PointerEvent): void => {
    const { left, width } = currentTarget.getBoundingClientRect();
    const pointedUs = Math.max(0, Math.min(1, (clientX - left) / width)) * durationUs;
    setDraggedUs(pointedUs);
    send('seek', pointedUs);
  };
  const shownUs = Math.min(durationUs, draggedUs ?? timeUs);
  return (
    <div
      className="timeline"
      role="slider"
      tabIndex={0}
      aria-label="Position"
      aria-valuemin={0}
      aria-valuemax={durationUs / 1e6}
      aria-valuenow={shownUs / 1e6}
      aria-valuetext={`${formatClock(shownUs, 0)} of ${formatClock(durationUs, 0)}`}
      onPointerDown={(event) => {
        if (event.button !== 0) return;
        event.currentTarget.setPointerCapture(event.pointerId);
        wasPlaying.current = useMain.getState().status.playing;
        send('pause');
        follow(event);
      }}
      onPointerMove={(event) => draggedUs !== null && follow(event)}
      onLostPointerCapture={() => {
        if (wasPlaying.current && shownUs < durationUs) send('play');
        setDraggedUs(null);
      }}
    >
      {children}
      <div className="playhead" style={{ translate: percent(shownUs, durationUs) }} />
    </div>
  );
}
