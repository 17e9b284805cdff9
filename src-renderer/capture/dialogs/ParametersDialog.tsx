import type { ReactElement } from 'react';
import { SETTINGS_DIALOGS } from '@shared/capture/contract';
import { formatRate, rateFromPeriodUs } from '@shared/media/frame-rate';
import {
  type CaptureParameters,
  FIELDS,
  PARAMETER_GROUPS,
  type ParameterName,
} from '@shared/parameters/parameters';
import { BUILT_IN_PRESETS } from '@shared/parameters/presets';
import { Button } from '../../ui/Button';
import { useAttempt } from '../../ui/use-attempt';
import { ask, useMain } from '../connection';
import { type Closable, FormDialog } from './FormDialog';
import { useParameterDraft } from './parameter-draft';
import { ParameterRow } from './ParameterRow';

export function ParametersDialog({ onClose }: Closable): ReactElement {
  const draft = useParameterDraft();
  const notes = useNotes(draft.values);
  const { problem, attempt } = useAttempt();
  const wrong = Object.keys(draft.problems) as ParameterName[];
  const extras = (
    <>
      <Button onClick={() => attempt(async () => draft.take((await ask('loadPreset')) ?? {}))}>
        Load preset…
      </Button>
      <Button disabled={!draft.apply} onClick={() => attempt(() => ask('savePreset', draft.values))}>
        Save preset…
      </Button>
      {wrong.length > 0 && <span className="error-text">Check: {FIELDS[wrong[0]!].label}</span>}
    </>
  );
  return (
    <FormDialog
      title={SETTINGS_DIALOGS.parameters}
      className="wide"
      apply={draft.apply}
      onClose={onClose}
      extras={extras}
    >
      <div className="row presets" role="group" aria-label="Presets">
        {BUILT_IN_PRESETS.map(({ name, parameters }) => (
          <Button key={name} onClick={() => draft.take(parameters)}>
            {name}
          </Button>
        ))}
      </div>
      {problem}
      {Object.entries(PARAMETER_GROUPS).map(([group, names]) => (
        <fieldset key={group} className="parameter-group">
          <legend>{group}</legend>
          {names.map((name) => (
            <ParameterRow
              key={name}
              name={name}
              draft={draft}
              note={wrong.includes(name) ? undefined : notes[name]}
            />
          ))}
        </fieldset>
      ))}
    </FormDialog>
  );
}

/** What a value comes to, and what the drivers granted. */
function useNotes({
  dwRequestMicroSecPerFrame,
  bitsPerSample,
}: CaptureParameters): Partial<Record<ParameterName, string>> {
  const camera = useMain((state) => state.camera);
  const sound = useMain((state) => state.microphone.buffers);
  const rate =
    dwRequestMicroSecPerFrame > 0 ? rateFromPeriodUs(dwRequestMicroSecPerFrame) : camera.mode?.rate;
  const granted = (amount: number | undefined): string | undefined =>
    amount ? `Granted now: ${Math.round(amount)}.` : undefined;
  return {
    dwRequestMicroSecPerFrame: rate && `Makes ${formatRate(rate)} fps.`,
    wNumVideoRequested: granted(camera.buffers),
    wNumAudioRequested: granted(sound?.count),
    // Drivers are asked for 32-bit samples; the field counts bytes as the file holds them.
    dwAudioBufferSize: granted(sound ? (sound.bytesEach * bitsPerSample) / 32 : undefined),
  };
}
