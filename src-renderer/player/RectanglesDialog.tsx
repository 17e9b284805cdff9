import { type ReactElement, useState } from 'react';
import {
  LARGEST_SIDE,
  type Rect,
  type Stage,
  WHOLE_AND_FITTED,
  destinationOf,
  sourceOf,
} from '@shared/player/framing';
import { Button } from '../ui/Button';
import { Dialog } from '../ui/Dialog';
import { Checkbox, TextField } from '../ui/Fields';
import { closeDialog, usePage } from './connection';

type RectText = Record<keyof Rect, string>;
const SIDES = { x: 'Left', y: 'Top', width: 'Width', height: 'Height' } as const;

const textOf = ({ x, y, width, height }: Rect): RectText => {
  const whole = (value: number): string => String(Math.round(value));
  return { x: whole(x), y: whole(y), width: whole(width), height: whole(height) };
};

/** Null unless all four are whole numbers, and the sides above zero. */
function rectOf(text: RectText): Rect | null {
  if (!Object.values(text).every((value) => /^-?\d{1,5}$/.test(value.trim()))) return null;
  const rect = {
    x: Number(text.x),
    y: Number(text.y),
    width: Number(text.width),
    height: Number(text.height),
  };
  return Math.min(rect.width, rect.height) > 0 && Math.max(rect.width, rect.height) <= LARGEST_SIDE
    ? rect
    : null;
}

function RectFields({
  legend,
  value,
  onChange,
  disabled,
}: {
  legend: string;
  value: RectText;
  onChange(value: RectText): void;
  disabled?: boolean;
}): ReactElement {
  return (
    <fieldset className="rect-fields" disabled={disabled}>
      <legend>{legend}</legend>
      {(Object.keys(SIDES) as (keyof Rect)[]).map((side) => (
        <TextField
          key={side}
          label={SIDES[side]}
          value={value[side]}
          onChange={(typed) => onChange({ ...value, [side]: typed })}
        />
      ))}
    </fieldset>
  );
}

export function RectanglesDialog({ stage }: { stage: Stage }): ReactElement {
  const framing = usePage((page) => page.framing);
  const [sourceText, setSourceText] = useState(() => textOf(sourceOf(framing, stage)));
  const [destinationText, setDestinationText] = useState(() => textOf(destinationOf(framing, stage)));
  const [fitted, setFitted] = useState(framing.destination === null);
  const [source, destination] = [rectOf(sourceText), rectOf(destinationText)];
  const { width, height } = stage.picture;
  const inside =
    source &&
    source.x >= 0 &&
    source.y >= 0 &&
    source.x + source.width <= width &&
    source.y + source.height <= height;
  const error = !inside
    ? `The source must be whole numbers that lie inside the picture, which is ${width} × ${height}.`
    : !fitted && !destination
      ? `The destination must be whole numbers, with sides from 1 to ${LARGEST_SIDE}.`
      : null;
  const footer = (
    <>
      <Button onClick={() => usePage.setState({ framing: WHOLE_AND_FITTED, dialog: null })}>Reset</Button>
      <span className="spacer" />
      <Button onClick={closeDialog}>Cancel</Button>
      <Button primary type="submit" disabled={error !== null}>
        Apply
      </Button>
    </>
  );
  const apply = (): void =>
    usePage.setState({ framing: { source, destination: fitted ? null : destination }, dialog: null });
  return (
    <Dialog title="Crop and place" onClose={closeDialog} onSubmit={apply} footer={footer}>
      <RectFields legend="Source: the part that is shown" value={sourceText} onChange={setSourceText} />
      <Checkbox label="Fit it to the window" value={fitted} onChange={setFitted} />
      <RectFields
        legend="Destination: where in the window"
        value={destinationText}
        onChange={setDestinationText}
        disabled={fitted}
      />
      {error ? (
        <p className="error-text" role="alert">
          {error}
        </p>
      ) : (
        <p className="hint">This changes only what you see, not the clip or its exports.</p>
      )}
    </Dialog>
  );
}
