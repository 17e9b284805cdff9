import type { ReactElement } from 'react';
import { SETTINGS_DIALOGS } from '@shared/capture/contract';
import { OWN_FIELDS } from '@shared/parameters/own-fields';
import { describeChannels } from '@shared/player/clip-text';
import { Picker } from '../../ui/Fields';
import { useMain } from '../connection';
import { type Closable, FormDialog } from './FormDialog';
import { useParameterDraft } from './parameter-draft';
import { ParameterSlider } from './ParameterSlider';

const SAMPLE_RATES = [8000, 11_025, 16_000, 22_050, 32_000, 44_100, 48_000, 96_000, 192_000];

export function SoundDialog({ onClose }: Closable): ReactElement {
  const draft = useParameterDraft();
  const { name, format } = useMain((state) => state.microphone);
  const { sampleRate, bitsPerSample, channels } = draft.values;
  const rates = [...new Set([...SAMPLE_RATES, sampleRate])]
    .sort((a, b) => a - b)
    .map((value) => ({ value, name: `${value} Hz` }));
  return (
    <FormDialog title={SETTINGS_DIALOGS.sound} apply={draft.apply} onClose={onClose}>
      <div className="columns">
        <Picker
          label="Sample rate"
          value={sampleRate}
          options={rates}
          onChange={(value) => draft.take({ sampleRate: value })}
        />
        <Picker
          label="Bits"
          value={bitsPerSample}
          options={OWN_FIELDS.bitsPerSample.choices}
          onChange={(value) => draft.take({ bitsPerSample: value })}
        />
        <Picker
          label="Channels"
          value={channels}
          options={OWN_FIELDS.channels.choices}
          onChange={(value) => draft.take({ channels: value })}
        />
      </div>
      {format && (
        <p className="hint">
          {name} now gives {format.sampleRate} Hz, {describeChannels(format.channels)}.
        </p>
      )}
      <ParameterSlider name="leftLevel" draft={draft} />
      <ParameterSlider name="rightLevel" draft={draft} disabled={channels === 1} />
    </FormDialog>
  );
}
