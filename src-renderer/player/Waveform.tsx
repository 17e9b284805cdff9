import { type ReactElement, useMemo } from 'react';
import { WAVEFORM_COLUMNS } from '@shared/player/player-contract';
import { useMain } from './connection';

/** Even silence shows as a line. */
const THINNEST = 0.015;

/** The sound's peaks, as far as they have been read. */
export function Waveform(): ReactElement {
  const peaks = useMain((state) => state.waveform);
  const outline = useMemo(() => {
    // The root lifts quiet sound into sight, as a meter in decibels would.
    const edge = (sign: number): string[] =>
      peaks.map(
        (peak, column) => `${column + 0.5},${(sign * Math.max(THINNEST, Math.sqrt(peak))).toFixed(3)}`,
      );
    return [...edge(-1), ...edge(1).reverse()].join(' ');
  }, [peaks]);
  return (
    <svg
      className="waveform"
      viewBox={`0 -1 ${WAVEFORM_COLUMNS} 2`}
      preserveAspectRatio="none"
      data-columns={peaks.length}
      aria-hidden
    >
      <polygon points={outline} />
    </svg>
  );
}
