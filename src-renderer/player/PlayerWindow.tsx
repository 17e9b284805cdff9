import './player.css';
import { AudioLines, FileQuestion, FolderOpen, Hourglass, Radio } from 'lucide-react';
import { type ReactElement, useEffect, useRef, useState } from 'react';
import type { ClipInfo } from '@shared/player/clip-info';
import { describeSound } from '@shared/player/clip-text';
import { Button } from '../ui/Button';
import { EmptyState } from '../ui/EmptyState';
import { main, send, useMain, usePage } from './connection';
import { PositionBar, TransportBar } from './Controls';
import { ExportDialog } from './ExportDialog';
import { PropertiesPanel, SoundPanel } from './Panels';
import { onKeyDown } from './keys';
import { perform } from './perform';
import { PictureStage } from './PictureStage';
import { AddressDialog, GoToDialog } from './Prompts';
import { RectanglesDialog } from './RectanglesDialog';
import { Timeline } from './Timeline';
import { playThroughWebAudio } from './web-audio';

const CONTROLS_LINGER_MS = 2500;

/** Resolves once the window's state has come. */
export const ready = main.ready;

export function PlayerWindow(): ReactElement {
  const name = useMain((state) => state.name);
  const clip = useMain((state) => state.clip);
  const fullScreen = useMain((state) => state.switches.fullScreen);
  const panel = usePage((page) => page.panel);
  const idle = useIdle(fullScreen);
  const pointed = useRef<EventTarget | null>(null);
  useEffect(playThroughWebAudio, []);
  useEffect(() => main.on('action', perform), []);
  useEffect(() => {
    window.addEventListener('keydown', onKeyDown);
    return () => window.removeEventListener('keydown', onKeyDown);
  }, []);

  return (
    <main
      className={`player ${fullScreen ? 'full-screen' : ''} ${idle ? 'idle' : ''}`}
      // The speed list and the volume give the keys back once the mouse is done with them.
      onChange={({ target }) =>
        target === pointed.current && target instanceof HTMLSelectElement && target.blur()
      }
      onMouseUp={() => pointed.current instanceof HTMLInputElement && pointed.current.blur()}
      onKeyDown={() => (pointed.current = null)}
      onMouseDown={(event) => {
        pointed.current = (event.target as Element).closest('.player-controls :is(select, input)');
        // A clicked button must not take the focus, or Space would press it again instead of playing.
        if (!(event.target as Element).closest('.player-controls :is(button, .timeline)')) return;
        event.preventDefault();
        (document.activeElement as HTMLElement | null)?.blur();
      }}
      onDragOver={(event) => event.preventDefault()}
      onDrop={(event) => {
        event.preventDefault();
        const { files } = event.dataTransfer;
        const links = event.dataTransfer.getData('text/uri-list').match(/^https?:\S+/gim) ?? [];
        for (const location of files.length > 0
          ? [...files].map((file) => window.capstan.pathOf(file))
          : links)
          if (location) send('open', location);
      }}
    >
      <h1 className="visually-hidden">{name}</h1>
      <div className="player-middle">
        {clip?.video ? <PictureStage video={clip.video} /> : <NoPicture name={name} clip={clip} />}
        {clip && panel === 'sound' && <SoundPanel clip={clip} />}
        {clip && panel === 'properties' && <PropertiesPanel clip={clip} />}
      </div>
      {clip && (
        <div className="player-controls">
          <PositionBar clip={clip} />
          {clip.durationUs !== null && <Timeline clip={clip} durationUs={clip.durationUs} />}
          <TransportBar clip={clip} />
        </div>
      )}
      <Dialogs clip={clip} />
    </main>
  );
}

function NoPicture({ name, clip }: { name: string; clip: ClipInfo | null }): ReactElement {
  const failure = useMain((state) => state.failure);
  const track = useMain((state) => state.status.track);
  const sound = clip?.sounds[track];
  return (
    <div className="stage">
      {failure !== null ? (
        <EmptyState icon={FileQuestion} title="This cannot be played" detail={failure}>
          <Button primary icon={FolderOpen} onClick={() => perform('open')}>
            Open another clip
          </Button>
        </EmptyState>
      ) : clip && sound ? (
        <EmptyState
          icon={clip.live ? Radio : AudioLines}
          title={clip.tags.title ?? clip.tags['icy-name'] ?? name}
          detail={[clip.tags.artist, describeSound(sound)].filter(Boolean).join(' · ')}
        />
      ) : (
        <EmptyState icon={Hourglass} title={`Opening ${name}…`} />
      )}
    </div>
  );
}

function Dialogs({ clip }: { clip: ClipInfo | null }): ReactElement | null {
  const dialog = usePage((page) => page.dialog);
  const stage = usePage((page) => page.stage);
  const exporting = useMain((state) => state.exporting !== null);
  if (clip && (dialog === 'export' || exporting)) return <ExportDialog clip={clip} />;
  if (dialog === 'address') return <AddressDialog />;
  if (dialog === 'goTo') return <GoToDialog frames={Boolean(clip?.video)} />;
  return dialog === 'rectangles' && stage ? <RectanglesDialog stage={stage} /> : null;
}

/** True once the pointer has rested for a while. */
function useIdle(watching: boolean): boolean {
  const [idle, setIdle] = useState(false);
  useEffect(() => {
    if (!watching) return;
    const rest = (): number => window.setTimeout(() => setIdle(true), CONTROLS_LINGER_MS);
    let timer = rest();
    const wake = (): void => {
      setIdle(false);
      clearTimeout(timer);
      timer = rest();
    };
    window.addEventListener('pointermove', wake);
    return () => {
      clearTimeout(timer);
      window.removeEventListener('pointermove', wake);
    };
  }, [watching]);
  return watching && idle;
}
