import { type ReactElement, useState } from 'react';
import { SETTINGS_DIALOGS } from '@shared/capture/contract';
import type { Choices, Rectangle, SourceOptions, SourceSettings } from '@shared/media/devices';
import type { SteppedRange } from '@shared/media/video-mode';
import { Button } from '../../ui/Button';
import { Picker, TextField } from '../../ui/Fields';
import { useAttempt } from '../../ui/use-attempt';
import { ask, useMain } from '../connection';
import { PictureControls } from '../PictureControls';
import { DriverDialogButton } from './DriverDialogButton';
import { type Closable, LiveDialog } from './FormDialog';
import { describeRange, rangeProblem } from './stepped-value';

const SIDES = { x: 'Left', y: 'Top', width: 'Width', height: 'Height' } as const;

export function SourceDialog({ onClose }: Closable): ReactElement {
  const options = useMain((state) => state.camera.options);
  const { problem, attempt } = useAttempt();
  const apply = (settings: SourceSettings): void => attempt(() => ask('applySource', settings));
  return (
    <LiveDialog title={SETTINGS_DIALOGS.source} onClose={onClose}>
      <p className="hint">Changes show at once, and are remembered for this camera.</p>
      {problem}
      <DriverDialogButton dialog="source" />
      <ChoicePicker label="Input" choices={options?.input} onChange={(input) => apply({ input })} />
      <ChoicePicker
        label="TV standard"
        choices={options?.standard}
        onChange={(standard) => apply({ standard })}
      />
      {options?.crop && (
        <CropFields
          key={JSON.stringify(options.crop)}
          crop={options.crop}
          onApply={(crop) => apply({ crop })}
        />
      )}
      <PictureControls />
    </LiveDialog>
  );
}

function ChoicePicker({
  label,
  choices,
  onChange,
}: {
  label: string;
  choices: Choices | null | undefined;
  onChange(id: string): void;
}): ReactElement | null {
  if (!choices || choices.options.length < 2) return null;
  return (
    <Picker
      label={label}
      value={choices.current}
      options={choices.options.map(({ id, name }) => ({ value: id, name }))}
      onChange={onChange}
    />
  );
}

function CropFields({
  crop: { bounds, steps, current },
  onApply,
}: {
  crop: NonNullable<SourceOptions['crop']>;
  onApply(crop: Rectangle): void;
}): ReactElement {
  const sides = Object.keys(SIDES) as (keyof Rectangle)[];
  const [texts, setTexts] = useState({
    x: String(current.x),
    y: String(current.y),
    width: String(current.width),
    height: String(current.height),
  });
  const typed = {
    x: Number(texts.x),
    y: Number(texts.y),
    width: Number(texts.width),
    height: Number(texts.height),
  };
  const stepped = (min: number, limit: number, step: number): SteppedRange => ({
    min,
    max: min + Math.max(0, Math.floor((limit - min) / step)) * step,
    step,
  });
  const ranges = {
    x: stepped(bounds.x, bounds.x + bounds.width - steps.width, steps.x),
    y: stepped(bounds.y, bounds.y + bounds.height - steps.height, steps.y),
    width: stepped(steps.width, bounds.x + bounds.width - (typed.x || 0), steps.width),
    height: stepped(steps.height, bounds.y + bounds.height - (typed.y || 0), steps.height),
  };
  const problemOf = (side: keyof Rectangle): string | null => rangeProblem(texts[side], ranges[side]);
  return (
    <fieldset className="crop">
      <legend>Crop</legend>
      {sides.map((side) => (
        <TextField
          key={side}
          label={SIDES[side]}
          value={texts[side]}
          hint={describeRange(ranges[side])}
          error={problemOf(side)}
          onChange={(text) => setTexts({ ...texts, [side]: text })}
        />
      ))}
      <Button disabled={sides.some(problemOf)} onClick={() => onApply(typed)}>
        Apply crop
      </Button>
      <Button onClick={() => onApply(bounds)}>Whole picture</Button>
    </fieldset>
  );
}
