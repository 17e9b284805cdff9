import type { PlayerAction } from '@shared/player/actions';
import { type Framing, type Stage, atScale, destinationOf, zoomed } from '@shared/player/framing';
import { MAX_SPEED } from '@shared/player/player-status';
import { showNotice } from '../ui/notice-store';
import { send, togglePanel, useMain, usePage } from './connection';

export const SPEEDS = [0.1, 0.25, 0.5, 0.75, 1, 1.25, 1.5, 2, 3, 4, 8];
const JUMP_US = 5e6;
const ZOOM_STEP = Math.SQRT2;
const VOLUME_STEP = 0.05;
/** All that makes sense with no clip; and with a live stream, besides the picture's actions. */
const WITHOUT_CLIP: PlayerAction[] = ['open', 'openAddress', 'fullScreen', 'alwaysOnTop'];
const NEEDING_A_LENGTH: PlayerAction[] = ['export', 'saveFrame', 'copyFrame', 'goTo', 'markIn', 'markOut'];

const state = useMain.getState;

const HANDLERS: Record<PlayerAction, () => void> = {
  open: () => send('chooseClip'),
  openAddress: () => usePage.setState({ dialog: 'address' }),
  export: () => usePage.setState({ dialog: 'export' }),
  saveFrame: () => send('saveFrame'),
  copyFrame: () => send('copyFrame'),
  properties: () => togglePanel('properties'),
  playPause: () => send(state().status.playing ? 'pause' : 'play'),
  shuttleBack: () => shuttle(true),
  shuttleStop: () => {
    send('pause');
    send('setTransport', { speed: 1, reverse: false });
  },
  shuttleForward: () => shuttle(false),
  slower: () =>
    send('setTransport', { speed: SPEEDS.findLast((speed) => speed < state().status.speed) ?? SPEEDS[0] }),
  faster: () =>
    send('setTransport', { speed: SPEEDS.find((speed) => speed > state().status.speed) ?? MAX_SPEED }),
  loop: () => send('setTransport', { loop: !state().status.loop }),
  previousFrame: () => (state().clip?.video ? send('step', -1) : jump(-1e6)),
  nextFrame: () => (state().clip?.video ? send('step', 1) : jump(1e6)),
  jumpBack: () => jump(-JUMP_US),
  jumpForward: () => jump(JUMP_US),
  start: () => send('seek', 0),
  end: () => send('seek', state().clip?.durationUs ?? 0),
  goTo: () => usePage.setState({ dialog: 'goTo' }),
  nextGap,
  markIn: () => send('mark', 'in'),
  markOut: () => send('mark', 'out'),
  clearMarks: () => send('mark', 'clear'),
  louder: () => setVolume(Math.max(state().mix.left, state().mix.right) + VOLUME_STEP),
  quieter: () => setVolume(Math.max(state().mix.left, state().mix.right) - VOLUME_STEP),
  mute: () => send('setMix', { muted: !state().mix.muted }),
  fit: () => place(() => null),
  actualSize: () => place((framing, stage) => atScale(framing, stage, 1 / devicePixelRatio)),
  zoomIn: () => zoom(ZOOM_STEP),
  zoomOut: () => zoom(1 / ZOOM_STEP),
  rectangles: () => usePage.getState().stage && usePage.setState({ dialog: 'rectangles' }),
  keepAspect: () => {
    place(() => null);
    send('toggle', 'keepAspect');
  },
  deinterlace: () => send('toggle', 'deinterlace'),
  fullScreen: () => send('toggle', 'fullScreen'),
  alwaysOnTop: () => send('toggle', 'alwaysOnTop'),
};

export function perform(action: PlayerAction): void {
  const { clip, exporting } = state();
  if (
    exporting ||
    (!clip && !WITHOUT_CLIP.includes(action)) ||
    (clip?.live && NEEDING_A_LENGTH.includes(action))
  )
    return;
  HANDLERS[action]();
}

/** Moves both sides, and keeps the balance between them. */
export function setVolume(wanted: number): void {
  const { left, right } = state().mix;
  const [volume, loudest] = [Math.max(0, Math.min(1, wanted)), Math.max(left, right)];
  const scaled = (side: number): number => (loudest > 0 ? (side / loudest) * volume : volume);
  send('setMix', { left: scaled(left), right: scaled(right), muted: false });
}

export function place(choose: (framing: Framing, stage: Stage) => Framing['destination']): void {
  const { framing, stage } = usePage.getState();
  if (stage) usePage.setState({ framing: { ...framing, destination: choose(framing, stage) } });
}

export function zoom(factor: number, about?: { x: number; y: number }): void {
  place((framing, stage) =>
    zoomed(
      destinationOf(framing, stage),
      factor,
      about ?? { x: stage.size.width / 2, y: stage.size.height / 2 },
    ),
  );
}

function jump(byUs: number): void {
  send('seek', Math.max(0, state().status.timeUs + byUs));
}

function shuttle(reverse: boolean): void {
  const { status } = state();
  const again = status.playing && status.reverse === reverse;
  send('setTransport', { reverse, speed: again ? Math.min(MAX_SPEED, status.speed * 2) : 1 });
  send('play');
}

function nextGap(): void {
  const { clip, status } = state();
  const gaps = clip?.gaps.toSorted((a, b) => a.startUs - b.startUs) ?? [];
  const gap = gaps.find(({ startUs }) => startUs > status.timeUs) ?? gaps[0];
  if (gap) send('seek', gap.startUs);
  showNotice({ level: 'info', text: gap ? `Gap of ${gap.description}.` : 'The clip has no gaps.' });
}
