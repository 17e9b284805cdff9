import { type ReactElement, useEffect, useRef } from 'react';
import { on, useMain } from './connection';

const FLOOR_DB = -60;
const CLIP_HELD_MS = 1500;

/** Peak meters, moved outside React. A channel that has clipped stays amber for a moment. */
export function LevelMeters(): ReactElement {
  const channels = useMain((state) => Math.min(2, state.microphone.format?.channels ?? 2));
  const group = useRef<HTMLDivElement>(null);
  useEffect(() => {
    const clippedUntil: number[] = [];
    return on('levels', (peaks) =>
      group.current?.querySelectorAll<HTMLElement>('[role=meter]').forEach((meter, channel) => {
        const peak = peaks[channel] ?? 0;
        const decibels = Math.round(Math.max(FLOOR_DB, Math.min(0, 20 * Math.log10(peak))));
        if (peak >= 0.999) clippedUntil[channel] = performance.now() + CLIP_HELD_MS;
        meter.ariaValueNow = String(decibels);
        meter.style.setProperty('--level', String(1 - decibels / FLOOR_DB));
        meter.classList.toggle('clipped', performance.now() < (clippedUntil[channel] ?? 0));
      }),
    );
  }, []);
  return (
    <div className="meters" ref={group}>
      {(channels === 1 ? ['Sound'] : ['Left', 'Right']).map((name) => (
        <div
          key={name}
          role="meter"
          aria-label={`${name} peak, in decibels`}
          aria-valuemin={FLOOR_DB}
          aria-valuemax={0}
          aria-valuenow={FLOOR_DB}
        />
      ))}
    </div>
  );
}
