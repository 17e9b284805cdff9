import { CameraOff, CircleAlert, Copy, Hourglass, Unplug } from 'lucide-react';
import type { CSSProperties, ReactElement } from 'react';
import type { CameraState } from '@shared/capture/contract';
import { formatRate, framesPerSecond } from '@shared/media/frame-rate';
import type { VideoMode } from '@shared/media/video-mode';
import type { Display } from '@shared/settings';
import { PictureCanvas } from '../picture/PictureCanvas';
import { ReceivingOverlay, SharingBadge } from '../stream/StreamOverlay';
import { Button } from '../ui/Button';
import { EmptyState } from '../ui/EmptyState';
import { send, useIsRecording, useMain } from './connection';
import { Corrections } from './methods/SideBySide';
import { OnionSkin } from './methods/StopMotion';

const SLOW_SHARE = 0.85;

export function Preview(): ReactElement {
  const camera = useMain((state) => state.camera);
  const display = useMain((state) => state.display);
  const phase = useMain((state) => state.recording?.phase);
  const receiving = useMain((state) => state.receiving !== null);
  const waitingFor = useMain((state) => state.recording?.waitingFor);
  const parameters = useMain((state) => state.parameters);
  const aspect = display.aspect === 'source' ? parameters.aspect : display.aspect;
  const style = camera.mode ? canvasStyle(camera.mode, { ...display, aspect }) : undefined;
  return (
    <div className="stage preview">
      <PictureCanvas label="Preview" style={style} />
      <OnionSkin style={style} />
      {camera.status !== 'on' && !receiving && <NoPicture camera={camera} />}
      <ReceivingOverlay />
      <div className="badges" role="status">
        {phase === 'recording' && <span className="badge recording">Recording</span>}
        {waitingFor && <span className="badge">{waitingFor}</span>}
        {phase === 'paused' && <span className="badge">Paused</span>}
        <span className={`badge ${camera.status === 'on' ? 'on' : ''}`}>
          {camera.status !== 'on' ? 'Camera off' : receiving ? 'Receiving' : 'Camera on'}
        </span>
        <Corrections number={0} />
        <SharingBadge />
        {camera.fallbackReason && (
          <span className="badge" title={`Because ${camera.fallbackReason}.`}>
            ffmpeg fallback
          </span>
        )}
      </div>
      <Advice />
    </div>
  );
}

function NoPicture({ camera: { status, name, problem } }: { camera: CameraState }): ReactElement {
  const recording = useIsRecording();
  const hasSound = useMain((state) => state.microphone.format !== null);
  const cutShort = useMain((state) => state.cutShort);
  const pattern = !recording && (
    <Button primary={status === 'none-found'} onClick={() => send('useTestPattern')}>
      Use test pattern
    </Button>
  );
  switch (status) {
    case 'none-found':
      return (
        <EmptyState icon={CameraOff} title="No camera found" detail="Plug one in, and it appears here.">
          {pattern}
        </EmptyState>
      );
    case 'off':
      return (
        <EmptyState
          icon={CameraOff}
          title="The camera is off"
          detail={
            hasSound ? 'Sound alone is recorded to a WAV file.' : 'Choose a camera or a microphone above.'
          }
        >
          {pattern}
        </EmptyState>
      );
    case 'waiting': {
      const next = cutShort
        ? 'The recording is saved, and can go on when it is back.'
        : 'It turns on when it is plugged in. Or choose another above.';
      return (
        <EmptyState icon={Unplug} title={`Waiting for ${name}`} detail={problem ?? next}>
          {pattern}
        </EmptyState>
      );
    }
    case 'twins':
      return (
        <EmptyState
          icon={Copy}
          title={`Which ${name}?`}
          detail="Several are plugged in that cannot be told apart. Choose one above."
        />
      );
    case 'failed':
      return (
        <EmptyState icon={CircleAlert} title={`${name} could not be turned on`} detail={problem ?? undefined}>
          <Button primary onClick={() => send('retryCamera')}>
            Try again
          </Button>
          {pattern}
        </EmptyState>
      );
    default:
      return <EmptyState icon={Hourglass} title={name ? `Turning on ${name}…` : 'Looking for cameras…'} />;
  }
}

/** What is wrong just now. It goes by itself when that is over. */
function Advice(): ReactElement {
  const cameraAdvice = useMain(({ camera: { mode, status }, live: { realRate }, receiving }) => {
    if (receiving) return null;
    if (!mode || status !== 'on' || realRate === null || realRate >= framesPerSecond(mode.rate) * SLOW_SHARE)
      return null;
    if (realRate === 0) return 'The camera is sending no picture. Check its cable and signal.';
    return `The camera gives ${Math.round(realRate)} fps instead of ${formatRate(mode.rate)}. More light, or a fixed exposure, usually helps.`;
  });
  const microphoneProblem = useMain((state) => state.microphone.problem);
  return (
    <div className="advice" role="status">
      {[cameraAdvice, microphoneProblem].map((text, index) => text && <p key={index}>{text}</p>)}
    </div>
  );
}

/** Sizes are in units of the stage, so that resizing needs no script. */
function canvasStyle(
  { width, height, pixelAspect }: VideoMode,
  { mirror, aspect, scale }: Display,
): CSSProperties {
  const transform = mirror ? 'scaleX(-1)' : undefined;
  if (aspect === 'stretch') return { transform };
  const own = (width * (pixelAspect?.num ?? 1)) / (height * (pixelAspect?.den ?? 1));
  const ratio = { source: own, '4:3': 4 / 3, '16:9': 16 / 9 }[aspect];
  const widths = {
    fit: `min(100cqw, ${100 * ratio}cqh)`,
    fill: `max(100cqw, ${100 * ratio}cqh)`,
    actual: `${(height * ratio) / devicePixelRatio}px`,
  };
  return { transform, width: widths[scale], height: `calc(${widths[scale]} / ${ratio})` };
}
