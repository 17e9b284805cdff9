import type { ReactElement } from 'react';
import { OWN_FIELDS } from '@shared/parameters/own-fields';
import { Slider } from '../../ui/Fields';
import type { ParameterDraft } from './parameter-draft';

export function ParameterSlider({
  name,
  draft,
  disabled,
}: {
  name: 'videoQuality' | 'leftLevel' | 'rightLevel';
  draft: ParameterDraft;
  disabled?: boolean;
}): ReactElement {
  const field = OWN_FIELDS[name];
  const value = draft.values[name];
  const shown = 'unit' in field ? `${value}${field.unit}` : String(value);
  return (
    <Slider
      label={field.label}
      min={field.min}
      max={field.max}
      hint={field.help}
      {...{ value, shown, disabled }}
      onChange={(next) => draft.take({ [name]: next })}
    />
  );
}
