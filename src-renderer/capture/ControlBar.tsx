import { Camera, Mic, MicOff, Pause, Play } from 'lucide-react';
import type { ReactElement } from 'react';
import { formatClock } from '@shared/player/timecode';
import { roughDuration } from '@shared/recording/status';
import { Button, IconButton } from '../ui/Button';
import { send, useMain } from './connection';
import { LevelMeters } from './LevelMeters';

const LITTLE_LEFT_SECONDS = 300;

export function ControlBar(): ReactElement {
  const phase = useMain((state) => state.recording?.phase);
  const cameraOn = useMain((state) => state.camera.status === 'on');
  const cameraWanted = useMain((state) => !['off', 'none-found'].includes(state.camera.status));
  const hasSound = useMain((state) => state.microphone.format !== null);
  const muted = useMain((state) => state.muted);
  const fYield = useMain((state) => state.parameters.fYield);
  const byFrames = useMain((state) => state.method.name === 'stop-motion');
  const pausable = useMain((state) => state.recording?.canPause);
  // While the window is modal, the one Stop is in the dialog.
  const stoppable = phase !== undefined && phase !== 'ready' && fYield;
  const canRecord = phase === undefined && (cameraWanted || byFrames ? cameraOn : hasSound);
  const canPause = phase === 'paused' || (phase === 'recording' && pausable);
  return (
    <div className="control-bar">
      <div className={byFrames ? 'row unused' : 'row'}>
        <IconButton
          label="Mute"
          icon={muted ? MicOff : Mic}
          aria-pressed={muted}
          disabled={!hasSound}
          onClick={() => send('setMuted', !muted)}
        />
        <LevelMeters />
      </div>
      <div className="row transport">
        <Button icon={Camera} disabled={!cameraOn} onClick={() => send('snapshot')}>
          Snapshot
        </Button>
        <button
          type="button"
          className={`record-button ${stoppable ? 'running' : ''}`}
          disabled={!stoppable && !canRecord}
          onClick={({ detail }) => detail < 2 && send(stoppable ? 'stop' : 'record')}
        >
          <span className="record-mark" aria-hidden />
          {stoppable ? 'Stop' : byFrames ? 'Take frame' : 'Record'}
        </button>
        <Button
          className={byFrames ? 'unused' : undefined}
          icon={phase === 'paused' ? Play : Pause}
          disabled={!canPause}
          onClick={() => send(phase === 'paused' ? 'resume' : 'pause')}
        >
          {phase === 'paused' ? 'Resume' : 'Pause'}
        </Button>
      </div>
      {!byFrames && <Times />}
    </div>
  );
}

export function useElapsed(): string {
  return useMain((state) => formatClock((state.recording?.seconds ?? 0) * 1e6, 0));
}

function Times(): ReactElement {
  const left = useMain(({ live }) => (live.secondsLeft === null ? null : roughDuration(live.secondsLeft)));
  const little = useMain(({ live }) => (live.secondsLeft ?? Infinity) < LITTLE_LEFT_SECONDS);
  const finishing = useMain((state) => state.recording?.phase === 'finishing');
  return (
    <div className="times">
      <span className="elapsed" role="timer" aria-label="Elapsed time">
        {useElapsed()}
      </span>
      <span className={little ? 'hint error-text' : 'hint'}>
        {finishing ? 'Saving…' : left ? `${left} left on disk` : '\u00a0'}
      </span>
    </div>
  );
}
