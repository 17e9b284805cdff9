import type { ReactElement } from 'react';
import { SETTINGS_DIALOGS } from '@shared/capture/contract';
import { OWN_FIELDS } from '@shared/parameters/own-fields';
import { describeChannels } from '@shared/player/clip-text';
import type { Display } from '@shared/settings';
import { Checkbox, type Option, Picker, Slider } from '../../ui/Fields';
import { send, useMain } from '../connection';
import { DriverDialogButton } from './DriverDialogButton';
import { type Closable, FormDialog, LiveDialog } from './FormDialog';
import { type ParameterDraft, useParameterDraft } from './parameter-draft';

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
  name: value > 0 ? `${value} a second` : 'Every frame',
}));
const SAMPLE_RATES = [8000, 11_025, 16_000, 22_050, 32_000, 44_100, 48_000, 96_000, 192_000];

const CODEC_NOTES = {
  copy: 'The file holds exactly what the camera sends. This costs the least, and loses nothing.',
  mjpeg: 'Each frame is a JPEG: a tenth the size of raw video, and easy to edit.',
  ffv1: 'Lossless, at about 40% of the raw size. The usual choice for archives.',
  utvideo: 'Lossless, at about half the raw size, and quicker than FFV1.',
  h264: 'The smallest files, for the most work. A cut between key frames must be re-encoded.',
};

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

export function CompressionDialog({ onClose }: Closable): ReactElement {
  const draft = useParameterDraft();
  const sendsJpeg = useMain((state) => state.camera.mode?.pixelFormat === 'mjpeg');
  const { videoCodec } = draft.values;
  const alreadyJpeg = videoCodec === 'mjpeg' && sendsJpeg;
  const note = alreadyJpeg
    ? 'This mode is MJPEG already, so its frames are kept as they are.'
    : CODEC_NOTES[videoCodec];
  return (
    <FormDialog title={SETTINGS_DIALOGS.compression} apply={draft.apply} onClose={onClose}>
      <Picker
        label="Codec"
        value={videoCodec}
        options={OWN_FIELDS.videoCodec.choices}
        hint={note}
        onChange={(value) => draft.take({ videoCodec: value })}
      />
      <RangeOf
        name="videoQuality"
        draft={draft}
        disabled={alreadyJpeg || (videoCodec !== 'mjpeg' && videoCodec !== 'h264')}
      />
    </FormDialog>
  );
}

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
      <RangeOf name="leftLevel" draft={draft} />
      <RangeOf name="rightLevel" draft={draft} disabled={channels === 1} />
    </FormDialog>
  );
}

function RangeOf({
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
