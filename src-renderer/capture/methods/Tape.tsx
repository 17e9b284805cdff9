import { type ReactElement, useEffect, useState } from 'react';
import { OWN_FIELDS } from '@shared/parameters/own-fields';
import { Checkbox } from '../../ui/Fields';
import { on, useMain } from '../connection';
import { changeMethod } from './method-fields';

const [BLACK, WHITE] = [16, 235];

export function TapeFields(): ReactElement {
  const { deinterlace, listen } = useMain((state) => state.method);
  const { videoCodec, aspect, sampleRate } = useMain((state) => state.parameters);
  const compressed = useMain((state) => state.camera.mode?.pixelFormat === 'mjpeg');
  const codec = OWN_FIELDS.videoCodec.choices.find(({ value }) => value === videoCodec)!.name;
  return (
    <>
      <div className="stack tape-switches">
        <div className="row">
          <Checkbox
            label="Deinterlace"
            value={deinterlace}
            onChange={(deinterlace) => changeMethod({ deinterlace })}
          />
          <Checkbox label="Listen" value={listen} onChange={(listen) => changeMethod({ listen })} />
        </div>
        <p className="hint">
          The file: {codec}, both fields, {aspect === 'source' ? '' : `${aspect}, `}
          {sampleRate / 1000} kHz.
          {compressed && ' This mode is already compressed: choose an uncompressed one if there is one.'}
        </p>
      </div>
      <Histogram />
    </>
  );
}

function Histogram(): ReactElement {
  const [counts, setCounts] = useState<number[]>([]);
  const live = useMain((state) => state.camera.status === 'on');
  useEffect(() => on('histogram', setCounts), []);
  const shown = live ? counts : [];
  const most = Math.max(1, ...shown);
  const sum = (from: number, to: number): number =>
    shown.slice(from, to).reduce((total, count) => total + count, 0);
  const share = (from: number, to: number): string =>
    `${((100 * sum(from, to)) / Math.max(1, sum(0, 256))).toFixed(1)}%`;
  // By their square roots, so that a few clipped highlights show beside a large flat area.
  const bars = (legal: boolean): string =>
    shown
      .map((count, level) =>
        count > 0 && (level >= BLACK && level <= WHITE) === legal
          ? `M${level + 0.5} 40v${-1 - 39 * Math.sqrt(count / most)}`
          : '',
      )
      .join('');
  return (
    <figure className="histogram">
      <svg viewBox="0 0 256 40" preserveAspectRatio="none" role="img" aria-label="Histogram of brightness">
        <rect x={BLACK} width={WHITE + 1 - BLACK} height={40} />
        <path d={bars(true)} />
        <path className="outside" d={bars(false)} />
      </svg>
      <figcaption className="hint">
        <span>
          Below {BLACK}: {share(0, BLACK)}
        </span>
        <span>
          Above {WHITE}: {share(WHITE + 1, 256)}
        </span>
      </figcaption>
    </figure>
  );
}
