import type { ReactElement } from 'react';
import { SETTINGS_DIALOGS } from '@shared/capture/contract';
import { OWN_FIELDS } from '@shared/parameters/own-fields';
import { Picker } from '../../ui/Fields';
import { useMain } from '../connection';
import { type Closable, FormDialog } from './FormDialog';
import { useParameterDraft } from './parameter-draft';
import { ParameterSlider } from './ParameterSlider';

const CODEC_NOTES = {
  copy: 'The file holds exactly what the camera sends. This costs the least, and loses nothing.',
  mjpeg: 'Each frame is a JPEG: a tenth the size of raw video, and easy to edit.',
  ffv1: 'Lossless, at about 40% of the raw size. The usual choice for archives.',
  utvideo: 'Lossless, at about half the raw size, and quicker than FFV1.',
  h264: 'The smallest files, for the most work. A cut between key frames must be re-encoded.',
};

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
      <ParameterSlider
        name="videoQuality"
        draft={draft}
        disabled={alreadyJpeg || (videoCodec !== 'mjpeg' && videoCodec !== 'h264')}
      />
    </FormDialog>
  );
}
