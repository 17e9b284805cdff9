import { X } from 'lucide-react';
import { type ReactElement, type ReactNode, useEffect, useRef, useState } from 'react';
import type { ClipInfo } from '@shared/player/clip-info';
import { clipRows, describeSound } from '@shared/player/clip-text';
import { MAX_TONE_DB, PLAIN_MIX } from '@shared/player/player-status';
import { formatClock } from '@shared/player/timecode';
import { Button, IconButton } from '../ui/Button';
import { Facts } from '../ui/Facts';
import { type Option, Picker, Slider } from '../ui/Fields';
import { ask, send, togglePanel, useMain } from './connection';

const MOST_LISTED_GAPS = 200;

function Panel({ title, children }: { title: string; children: ReactNode }): ReactElement {
  const element = useRef<HTMLElement>(null);
  useEffect(() => {
    // Opened from its button by keyboard, it takes the focus and later gives it back. Otherwise the keys stay the player's.
    const opener = document.querySelector<HTMLElement>('[aria-expanded]:focus-visible');
    if (!opener) return;
    element.current?.focus();
    return () => {
      if (document.activeElement === document.body) opener.focus();
    };
  }, []);
  return (
    <aside ref={element} className="player-panel stack" aria-label={title} tabIndex={0}>
      <div className="row">
        <h2 className="spacer">{title}</h2>
        <IconButton label="Close panel" icon={X} onClick={() => togglePanel(null)} />
      </div>
      {children}
    </aside>
  );
}

export function trackOptions({ sounds }: ClipInfo): Option<number>[] {
  return sounds.map((sound, index) => ({ value: index, name: `${index + 1}: ${describeSound(sound)}` }));
}

export function SoundPanel({ clip }: { clip: ClipInfo }): ReactElement {
  const mix = useMain((state) => state.mix);
  const track = useMain((state) => state.status.track);
  const speakerId = useMain((state) => state.speakerId);
  const [speakers, setSpeakers] = useState<{ id: string; name: string }[]>([]);
  useEffect(() => void ask('listSpeakers').then(setSpeakers, () => undefined), []);
  const outputs = [
    { value: '', name: 'System default' },
    ...speakers.map(({ id, name }) => ({ value: id, name })),
  ];
  if (speakerId && !speakers.some(({ id }) => id === speakerId))
    outputs.push({ value: speakerId, name: `${speakerId} (not connected)` });

  const volume = (label: string, side: 'left' | 'right'): ReactElement => {
    const percent = Math.round(mix[side] * 100);
    return (
      <Slider
        label={label}
        min={0}
        max={100}
        value={percent}
        shown={`${percent}%`}
        onChange={(value) => send('setMix', { [side]: value / 100 })}
      />
    );
  };
  const tone = (label: string, band: 'bassDb' | 'trebleDb'): ReactElement => (
    <Slider
      label={label}
      min={-MAX_TONE_DB}
      max={MAX_TONE_DB}
      value={mix[band]}
      shown={`${mix[band] > 0 ? '+' : ''}${mix[band]} dB`}
      onChange={(value) => send('setMix', { [band]: value })}
    />
  );
  return (
    <Panel title="Sound">
      {clip.sounds.length > 1 && (
        <Picker
          label="Track"
          value={track}
          options={trackOptions(clip)}
          onChange={(value) => send('setTransport', { track: value })}
        />
      )}
      <Picker
        label="Output"
        value={speakerId ?? ''}
        options={outputs}
        onChange={(id) => send('setSpeaker', id || null)}
      />
      {volume('Left', 'left')}
      {volume('Right', 'right')}
      {tone('Bass', 'bassDb')}
      {tone('Treble', 'trebleDb')}
      <Button onClick={() => send('setMix', PLAIN_MIX)}>Reset</Button>
    </Panel>
  );
}

export function PropertiesPanel({ clip }: { clip: ClipInfo }): ReactElement {
  const skipped = useMain((state) => state.status.skippedFrames);
  const rows = clipRows(clip);
  if (clip.video) rows.push(['Skipped', `${skipped} late ${skipped === 1 ? 'frame' : 'frames'}`]);
  return (
    <Panel title="Properties">
      <Facts rows={rows} />
      {clip.gaps.length > 0 && <h3>Gaps</h3>}
      {clip.gaps.length > 0 && (
        <Facts
          rows={clip.gaps.slice(0, MOST_LISTED_GAPS).map(({ startUs, description }) => [
            formatClock(startUs),
            <button key={startUs} type="button" className="link" onClick={() => send('seek', startUs)}>
              {description}
            </button>,
          ])}
        />
      )}
      {clip.gaps.length > MOST_LISTED_GAPS && (
        <p className="hint">And {clip.gaps.length - MOST_LISTED_GAPS} more.</p>
      )}
    </Panel>
  );
}
