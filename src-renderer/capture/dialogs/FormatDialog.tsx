import { type ReactElement, useState } from 'react';
import { SETTINGS_DIALOGS } from '@shared/capture/contract';
import { formatRate, framesPerSecond, parseRate } from '@shared/media/frame-rate';
import { PIXEL_FORMAT_NAMES, storedPictureBytes } from '@shared/media/picture-format';
import type { ModeRange, VideoMode } from '@shared/media/video-mode';
import { formatBytes } from '@shared/player/clip-text';
import { Picker, TextField } from '../../ui/Fields';
import { ask, useMain } from '../connection';
import { DriverDialogButton } from './DriverDialogButton';
import { type Closable, FormDialog } from './FormDialog';
import { describeRange, rangeProblem } from './stepped-value';

const isOneSize = ({ width, height }: ModeRange): boolean =>
  width.min === width.max && height.min === height.max;

export function FormatDialog({ onClose }: Closable): ReactElement | null {
  const { mode, ranges } = useMain((state) => state.camera);
  return mode && ranges.length > 0 ? <FormatForm {...{ mode, ranges, onClose }} /> : null;
}

/** Lists where the driver has a list, and fields with its range and step where it has a range. */
function FormatForm({
  mode,
  ranges,
  onClose,
}: Closable & { mode: VideoMode; ranges: ModeRange[] }): ReactElement {
  const [wanted, setWanted] = useState({
    pixelFormat: mode.pixelFormat,
    width: String(mode.width),
    height: String(mode.height),
    rate: formatRate(mode.rate),
  });
  const change = (changes: Partial<typeof wanted>): void => setWanted({ ...wanted, ...changes });
  const { pixelFormat } = wanted;
  const formats = [...new Set(ranges.map((range) => range.pixelFormat))].map((value) => ({
    value,
    name: PIXEL_FORMAT_NAMES[value],
  }));
  const family = ranges.filter((range) => range.pixelFormat === pixelFormat);
  const fitting = family.find(
    ({ width, height }) => !rangeProblem(wanted.width, width) && !rangeProblem(wanted.height, height),
  );
  const range = fitting ?? family[0] ?? ranges[0]!;
  const listsSizes = family.every(isOneSize);
  const [width, height] = listsSizes
    ? [String(range.width.min), String(range.height.min)]
    : [wanted.width, wanted.height];
  const rates = range.rates.map(formatRate);
  const rate = range.continuousRates || rates.includes(wanted.rate) ? wanted.rate : (rates[0] ?? wanted.rate);
  const [slowest, fastest] = [Math.min(...rates.map(Number)), Math.max(...rates.map(Number))];
  const exactRate = parseRate(rate.trim());
  const perSecond = exactRate ? Number(formatRate(exactRate)) : NaN;
  const problems = {
    width: rangeProblem(width, range.width),
    height: rangeProblem(height, range.height),
    rate: perSecond >= slowest && perSecond <= fastest ? null : `Must be ${slowest} to ${fastest}.`,
  };
  const valid = Object.values(problems).every((problem) => problem === null);
  const bytes = valid && storedPictureBytes({ pixelFormat, width: Number(width), height: Number(height) });
  const apply = (): Promise<void> =>
    ask('chooseMode', `${Number(width)}x${Number(height)}@${rate.trim()}:${pixelFormat}`);

  return (
    <FormDialog
      title={SETTINGS_DIALOGS.format}
      apply={valid ? apply : null}
      onClose={onClose}
      extras={<DriverDialogButton dialog="format" />}
    >
      <Picker
        label="Format"
        value={pixelFormat}
        options={formats}
        onChange={(value) => change({ pixelFormat: value })}
      />
      {listsSizes ? (
        <Picker
          label="Size"
          value={`${width}x${height}`}
          options={family.map((size) => ({
            value: `${size.width.min}x${size.height.min}`,
            name: `${size.width.min} × ${size.height.min}`,
          }))}
          onChange={(size) => change({ width: size.split('x')[0], height: size.split('x')[1] })}
        />
      ) : (
        <div className="columns">
          <TextField
            label="Width"
            value={width}
            hint={describeRange(range.width)}
            error={problems.width}
            onChange={(value) => change({ width: value })}
          />
          <TextField
            label="Height"
            value={height}
            hint={describeRange(range.height)}
            error={problems.height}
            onChange={(value) => change({ height: value })}
          />
        </div>
      )}
      {range.continuousRates ? (
        <TextField
          label="Frames a second"
          value={rate}
          hint={`${slowest} to ${fastest}`}
          error={problems.rate}
          onChange={(value) => change({ rate: value })}
        />
      ) : (
        <Picker
          label="Frames a second"
          value={rate}
          options={rates.map((value) => ({ value, name: value }))}
          onChange={(value) => change({ rate: value })}
        />
      )}
      {bytes && exactRate && (
        <p className="hint">
          Uncompressed, this takes {formatBytes(bytes * framesPerSecond(exactRate) * 3600)} an hour.
        </p>
      )}
    </FormDialog>
  );
}
