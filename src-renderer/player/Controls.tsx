import {
  ArrowLeftToLine,
  ArrowRightToLine,
  Download,
  Info,
  type LucideIcon,
  Maximize,
  Minimize,
  Pause,
  Play,
  Repeat,
  Rewind,
  SlidersHorizontal,
  StepBack,
  StepForward,
  TriangleAlert,
  Volume2,
  VolumeX,
  X,
} from 'lucide-react';
import type { ComponentProps, ReactElement } from 'react';
import type { PlayerAction } from '@shared/player/actions';
import type { ClipInfo } from '@shared/player/clip-info';
import { formatClock, formatTimecode, hasTimecode } from '@shared/player/timecode';
import { Button, IconButton } from '../ui/Button';
import { send, togglePanel, useMain, usePage } from './connection';
import { shortcutOf } from './keys';
import { SPEEDS, perform, setVolume } from './perform';

function ActionButton({
  action,
  ...rest
}: { action: PlayerAction; label: string; icon: LucideIcon } & ComponentProps<'button'>): ReactElement {
  return <IconButton shortcut={shortcutOf(action)} onClick={() => perform(action)} {...rest} />;
}

/** The line above the timeline: where we are, and the marks. */
export function PositionBar({ clip }: { clip: ClipInfo }): ReactElement {
  const { fromUs, toUs } = useMain((state) => state.marks);
  const marked = fromUs !== null || toUs !== null;
  const [startUs, endUs] = [fromUs ?? 0, toUs ?? clip.durationUs ?? 0];
  return (
    <div className="row position-bar">
      <Position clip={clip} />
      <span className="spacer" />
      {clip.gaps.length > 0 && (
        <button
          type="button"
          className="chip warning"
          title={`Next gap (${shortcutOf('nextGap')})`}
          onClick={() => perform('nextGap')}
        >
          <TriangleAlert size={14} aria-hidden />
          {clip.gaps.length} {clip.gaps.length === 1 ? 'gap' : 'gaps'}
        </button>
      )}
      {marked && (
        <button
          type="button"
          className="chip"
          title={`Clear the marks (${shortcutOf('clearMarks')})`}
          onClick={() => perform('clearMarks')}
        >
          <span className="visually-hidden">Clear the marks </span>
          {formatClock(startUs)} – {formatClock(endUs)}
          <X size={14} aria-hidden />
        </button>
      )}
      {!clip.live && (
        <div className="row tight">
          <ActionButton action="markIn" label="Mark in" icon={ArrowLeftToLine} />
          <ActionButton action="markOut" label="Mark out" icon={ArrowRightToLine} />
        </div>
      )}
    </div>
  );
}

function Position({ clip: { video, durationUs, live } }: { clip: ClipInfo }): ReactElement {
  const timeUs = useMain((state) => state.status.timeUs);
  const frame = useMain((state) => state.status.frame) ?? 0;
  const coded = video !== null && !live && !video.variableRate && hasTimecode(video.rate);
  const length = live
    ? 'Live'
    : coded
      ? formatTimecode(video.frames, video.rate)
      : durationUs === null
        ? '…'
        : formatClock(durationUs);
  return (
    <div className="row baseline">
      <button
        type="button"
        className="position"
        disabled={live}
        title={`Go to a frame or time (${shortcutOf('goTo')})`}
        onClick={() => perform('goTo')}
      >
        <span className="now" data-testid="time">
          {coded
            ? formatTimecode(frame, video.rate)
            : formatClock(Math.min(timeUs, durationUs ?? Infinity), live ? 0 : 3)}
        </span>
        <span className="hint"> / {length}</span>
      </button>
      {video && !live && <span className="hint">Frame {frame}</span>}{' '}
    </div>
  );
}

export function TransportBar({ clip }: { clip: ClipInfo }): ReactElement {
  const playing = useMain((state) => state.status.playing);
  const speed = useMain((state) => state.status.speed);
  const reverse = useMain((state) => state.status.reverse);
  const loop = useMain((state) => state.status.loop);
  const { left, right, muted } = useMain((state) => state.mix);
  const fullScreen = useMain((state) => state.switches.fullScreen);
  const panel = usePage((page) => page.panel);
  const steps = clip.video !== null && !clip.live;
  return (
    <div className="transport-bar">
      <div className="row tight">
        {!clip.live && (
          <>
            <select
              aria-label="Speed"
              value={speed}
              onChange={({ target }) => send('setTransport', { speed: Number(target.value) })}
            >
              {[...new Set([...SPEEDS, speed])]
                .sort((a, b) => a - b)
                .map((value) => (
                  <option key={value} value={value}>
                    {value}×
                  </option>
                ))}
            </select>
            <IconButton
              label="Reverse"
              icon={Rewind}
              aria-pressed={reverse}
              onClick={() => send('setTransport', { reverse: !reverse })}
            />
            <ActionButton action="loop" label="Loop" icon={Repeat} aria-pressed={loop} />
          </>
        )}
        {clip.sounds.length > 0 && (
          <>
            <ActionButton action="mute" label="Mute" icon={muted ? VolumeX : Volume2} aria-pressed={muted} />
            <input
              type="range"
              aria-label="Volume"
              min={0}
              max={100}
              value={muted ? 0 : Math.round(100 * Math.max(left, right))}
              onChange={({ target }) => setVolume(target.valueAsNumber / 100)}
            />
          </>
        )}
      </div>
      <div className="row">
        {steps && <ActionButton action="previousFrame" label="Previous frame" icon={StepBack} />}
        <ActionButton
          action="playPause"
          className="play"
          label={playing ? 'Pause' : 'Play'}
          icon={playing ? Pause : Play}
        />
        {steps && <ActionButton action="nextFrame" label="Next frame" icon={StepForward} />}
      </div>
      <div className="row tight">
        {clip.sounds.length > 0 && (
          <IconButton
            label="Sound"
            icon={SlidersHorizontal}
            aria-expanded={panel === 'sound'}
            onClick={() => togglePanel('sound')}
          />
        )}
        <ActionButton
          action="properties"
          label="Properties"
          icon={Info}
          aria-expanded={panel === 'properties'}
        />
        {(clip.video || fullScreen) && (
          <ActionButton
            action="fullScreen"
            label={fullScreen ? 'Leave full screen' : 'Full screen'}
            icon={fullScreen ? Minimize : Maximize}
          />
        )}
        {!clip.live && (
          <Button
            icon={Download}
            title={`Export (${shortcutOf('export')})`}
            onClick={() => perform('export')}
          >
            Export
          </Button>
        )}
      </div>
    </div>
  );
}
