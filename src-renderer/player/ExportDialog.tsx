import { type ReactElement, useEffect, useState } from 'react';
import { messageOf } from '@shared/errors';
import type { ClipInfo } from '@shared/player/clip-info';
import { formatBytes } from '@shared/player/clip-text';
import {
  EXPORT_FORMATS,
  type ExportFormat,
  type ExportProgress,
  type ExportSummary,
  VIDEO_CODECS,
  type WaveChoice,
  describeExport,
} from '@shared/player/export-options';
import type { ExportRequest } from '@shared/player/player-contract';
import { formatClock } from '@shared/player/timecode';
import { Button } from '../ui/Button';
import { Dialog } from '../ui/Dialog';
import { Picker } from '../ui/Fields';
import { ask, closeDialog, send, useMain } from './connection';
import { trackOptions } from './Panels';
import { WaveChooser } from './WaveChooser';

type Part = 'whole' | 'marked' | 'joined';
const EVERY_TRACK = -1;
const NO_SOUND = -2;

export function ExportDialog({ clip }: { clip: ClipInfo }): ReactElement {
  const { fromUs, toUs } = useMain((state) => state.marks);
  const parts = useMain((state) => state.parts);
  const progress = useMain((state) => state.exporting);
  const marked = fromUs !== null || toUs !== null;
  const [format, setFormat] = useState<ExportFormat>(clip.video ? 'avi' : 'wav');
  const [part, setPart] = useState<Part>(marked ? 'marked' : 'whole');
  const [videoCodec, setVideoCodec] = useState('');
  const [wantedTrack, setTrack] = useState(EVERY_TRACK);
  const [wave, setWave] = useState<WaveChoice | null>(null);
  const [failure, setFailure] = useState<{ asked: string; text: string } | null>(null);

  const withSound = clip.sounds.length > 0 && (format === 'avi' || format === 'wav' || format === 'mp4');
  const tracks = [
    ...(format === 'avi' && clip.sounds.length > 1 ? [{ value: EVERY_TRACK, name: 'All tracks' }] : []),
    ...trackOptions(clip),
    ...(format !== 'wav' && clip.video ? [{ value: NO_SOUND, name: 'No sound' }] : []),
  ];
  const track = (tracks.find(({ value }) => value === wantedTrack) ?? tracks[0])?.value ?? NO_SOUND;
  const choosesWave = withSound && format !== 'mp4' && track !== NO_SOUND;
  const request: ExportRequest = {
    join: part === 'joined',
    options: {
      format,
      ...(part === 'marked' && { fromUs: fromUs ?? undefined, toUs: toUs ?? undefined }),
      ...(format === 'avi' && videoCodec !== '' && { videoCodec }),
      ...(withSound && (track === NO_SOUND ? { audioCodec: 'none' } : track >= 0 && { track })),
      ...(choosesWave &&
        wave && { audioCodec: wave.codec, sampleRate: wave.sampleRate, channels: wave.channels }),
    },
  };
  const asked = JSON.stringify(request);
  const plan = usePlan(asked);

  if (progress) return <Progress progress={progress} />;
  const formats = (Object.keys(EXPORT_FORMATS) as ExportFormat[]).filter((name) =>
    name === 'wav' ? clip.sounds.length > 0 : clip.video !== null || name === 'avi' || name === 'mp4',
  );
  const partOptions: { value: Part; name: string; disabled?: boolean }[] = [
    { value: 'whole', name: 'The whole clip' },
    { value: 'marked', name: marked ? 'From in to out' : 'From in to out (no marks)', disabled: !marked },
    ...(parts > 1 ? [{ value: 'joined' as const, name: `All ${parts} files, joined` }] : []),
  ];
  const start = (): void => {
    setFailure(null);
    ask('export', request).then(
      (done) => done && closeDialog(),
      (error) => setFailure({ asked, text: messageOf(error) }),
    );
  };
  const footer = (
    <>
      <Button onClick={closeDialog}>Cancel</Button>
      <Button primary type="submit" disabled={typeof plan === 'string'}>
        Export
      </Button>
    </>
  );
  return (
    <Dialog title="Export" className="export-dialog" onClose={closeDialog} onSubmit={start} footer={footer}>
      <div className="pair">
        <Picker
          label="Format"
          value={format}
          options={formats.map((value) => ({ value, name: EXPORT_FORMATS[value].name }))}
          onChange={(value) => setFormat(value)}
        />
        <Picker label="Part" value={part} options={partOptions} onChange={(value) => setPart(value)} />
      </div>
      <div className="pair">
        {format === 'avi' && clip.video && (
          <Picker
            label="Video codec"
            value={videoCodec}
            options={[
              { value: '', name: 'Copy where possible' },
              ...Object.entries(VIDEO_CODECS).map(([value, name]) => ({ value, name })),
            ]}
            onChange={(value) => setVideoCodec(value)}
          />
        )}
        {withSound && tracks.length > 1 && (
          <Picker
            label="Sound track"
            value={track}
            options={tracks}
            onChange={(value) => {
              setTrack(value);
              setWave(null);
            }}
          />
        )}
      </div>
      {choosesWave && (
        <WaveChooser
          track={Math.max(0, track)}
          source={clip.sounds[Math.max(0, track)]!}
          value={wave}
          automatic={format === 'wav' ? 'PCM, as the source' : 'Copy where possible'}
          onChange={setWave}
        />
      )}
      <Outlook plan={failure?.asked === asked ? failure.text : plan} />
    </Dialog>
  );
}

/** For a request as JSON: what the export would do; why it cannot be done; or null until either is known. */
function usePlan(asked: string): ExportSummary | string | null {
  const [answer, setAnswer] = useState<{ asked: string; plan: ExportSummary | string } | null>(null);
  useEffect(() => {
    let wanted = true;
    void ask('planExport', JSON.parse(asked) as ExportRequest)
      .catch(messageOf)
      .then((plan) => wanted && setAnswer({ asked, plan }));
    return () => void (wanted = false);
  }, [asked]);
  return answer?.asked === asked ? answer.plan : null;
}

function Outlook({ plan }: { plan: ExportSummary | string | null }): ReactElement {
  return (
    <div className="outlook" role="status">
      {plan === null && <p className="hint">Working it out…</p>}
      {typeof plan === 'string' && <p className="error-text">{plan}</p>}
      {plan !== null && typeof plan !== 'string' && (
        <>
          <strong>
            About {formatBytes(plan.estimatedBytes)} · {formatClock(plan.seconds * 1e6)}
            {plan.video && ` · ${plan.video.frames} ${plan.video.frames === 1 ? 'frame' : 'frames'}`}
          </strong>
          {describeExport(plan).map((sentence) => (
            <p key={sentence}>{sentence}</p>
          ))}
        </>
      )}
    </div>
  );
}

function Progress({ progress: { fraction, secondsLeft } }: { progress: ExportProgress }): ReactElement {
  const cancel = (): void => send('cancelExport');
  return (
    <Dialog
      key="progress"
      title="Exporting"
      onClose={cancel}
      footer={<Button onClick={cancel}>Cancel</Button>}
    >
      <progress aria-label="Progress" value={fraction} />
      <p className="hint">
        {Math.floor(fraction * 100)}%
        {secondsLeft !== null && `, about ${formatClock(Math.ceil(secondsLeft) * 1e6, 0)} left`}
      </p>
    </Dialog>
  );
}
