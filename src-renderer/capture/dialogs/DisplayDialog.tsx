import type { ReactElement } from 'react';
import { SETTINGS_DIALOGS } from '@shared/capture/contract';
import type { Display } from '@shared/settings';
import { Checkbox, type Option, Picker } from '../../ui/Fields';
import { send, useMain } from '../connection';
import { DriverDialogButton } from './DriverDialogButton';
import { type Closable, LiveDialog } from './FormDialog';

const ASPECTS: Option<Display['aspect']>[] = [
  { value: 'source', name: 'As the camera says' },
  { value: '4:3', name: '4:3' },
  { value: '16:9', name: '16:9' },
  { value: 'stretch', name: 'Stretch to the window' },
];
const SCALES: Option<Display['scale']>[] = [
  { value: 'fit', name: 'Fit the window' },
  { value: 'fill', name: 'Fill the window' },
  { value: 'actual', name: 'Actual size' },
];
const PREVIEW_RATES = [0, 15, 10, 5, 1].map((value) => ({
  value,
  name: value > 0 ? `${value} fps` : 'Every frame',
}));

export function DisplayDialog({ onClose }: Closable): ReactElement {
  const display = useMain((state) => state.display);
  const change = (changes: Partial<Display>): void => {
    // Shown at once, so that a control never lags behind the hand.
    useMain.setState({ display: { ...display, ...changes } });
    send('setDisplay', { ...display, ...changes });
  };
  return (
    <LiveDialog title={SETTINGS_DIALOGS.display} onClose={onClose}>
      <p className="hint">These change the preview alone, never the file.</p>
      <DriverDialogButton dialog="display" />
      <Checkbox label="Mirror" value={display.mirror} onChange={(mirror) => change({ mirror })} />
      <Picker
        label="Aspect"
        value={display.aspect}
        options={ASPECTS}
        onChange={(aspect) => change({ aspect })}
      />
      <Picker
        label="Scale"
        value={display.scale}
        options={SCALES}
        disabled={display.aspect === 'stretch'}
        onChange={(scale) => change({ scale })}
      />
      <Picker
        label="Preview rate"
        value={display.previewRate}
        options={PREVIEW_RATES}
        hint="A lower rate leaves more of the computer to the recording."
        onChange={(previewRate) => change({ previewRate })}
      />
    </LiveDialog>
  );
}
