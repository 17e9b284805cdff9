import type { ReactElement } from 'react';
import type { LiveFigures } from '@shared/capture/contract';
import { framesPerSecond } from '@shared/media/frame-rate';
import { formatBytes } from '@shared/player/clip-text';
import { roughDuration } from '@shared/recording/status';
import { Facts } from '../ui/Facts';
import { useMain } from './connection';

const GRAPH = { width: 120, height: 40 };
/** The stated rate lies this far up the graph. */
const STATED_HEIGHT = 0.8;

export function Statistics(): ReactElement {
  const status = useMain((state) => state.recording);
  const { realRate, secondsLeft, history } = useMain((state) => state.live);
  const mode = useMain((state) => state.camera.mode);
  const cameraFallback = useMain((state) => state.camera.fallbackReason);
  const microphoneFallback = useMain((state) => state.microphone.fallbackReason);
  const signed = (value: number, digits: number): string =>
    `${Number(value.toFixed(digits)) < 0 ? '−' : '+'}${Math.abs(value).toFixed(digits)}`;
  const rows: [string, string | number | null | undefined][] = [
    ['Real rate', realRate === null ? null : `${realRate.toFixed(1)} fps`],
    ['Captured', status?.captured],
    ['Inserted', status?.inserted],
    ['Dropped', status?.dropped],
    ['Damaged', status?.damaged],
    ['Lost', status?.lost],
    ['Drift', status && `${signed(status.driftMs, 1)} ms, ${signed(status.correctionPpm, 0)} ppm`],
    ['Buffer fill', status && `${Math.round(status.bufferFill * 100)}%`],
    ['Data rate', status && `${formatBytes(Math.round(status.bytesPerSecond))}/s`],
    ['Time left', secondsLeft === null ? null : roughDuration(secondsLeft)],
  ];
  return (
    <>
      <Graph history={history} statedRate={mode ? framesPerSecond(mode.rate) : 1} />
      <Facts rows={rows.map(([label, value]) => [label, value ?? '–'])} />
      {cameraFallback && <p className="hint">Pictures come through ffmpeg, because {cameraFallback}.</p>}
      {microphoneFallback && (
        <p className="hint">Sound comes through ffmpeg, because {microphoneFallback}.</p>
      )}
    </>
  );
}

function Graph({
  history,
  statedRate,
}: {
  history: LiveFigures['history'];
  statedRate: number;
}): ReactElement {
  const line = (shares: number[]): string =>
    shares
      .map(
        (share, index) =>
          `${GRAPH.width - shares.length + 1 + index},${(1 + (GRAPH.height - 2) * (1 - Math.min(1, share))).toFixed(1)}`,
      )
      .join(' ');
  return (
    <figure className="graph">
      <svg
        viewBox={`0 0 ${GRAPH.width} ${GRAPH.height}`}
        preserveAspectRatio="none"
        role="img"
        aria-label="Graph of the last minute"
      >
        <polyline className="stated" points={line(Array<number>(GRAPH.width).fill(STATED_HEIGHT))} />
        <polyline className="fill" points={line(history.map(({ bufferFill }) => bufferFill))} />
        <polyline
          className="rate"
          points={line(history.map(({ realRate }) => (STATED_HEIGHT * realRate) / statedRate))}
        />
      </svg>
      <figcaption className="hint">
        <span className="rate">Rate</span> and <span className="fill">buffer</span>, last minute
      </figcaption>
    </figure>
  );
}
