import type { ReactElement } from 'react';
import { SETTINGS_DIALOGS, type SettingsDialog } from '@shared/capture/contract';
import { Button } from '../ui/Button';
import { useIsRecording, useMain } from './connection';
import { PictureControls } from './PictureControls';
import { Statistics } from './Statistics';

const OFFERED: SettingsDialog[] = ['format', 'source', 'display', 'compression', 'sound'];

export function SidePanel({ onOpen }: { onOpen(dialog: SettingsDialog): void }): ReactElement {
  const recording = useIsRecording();
  const cameraOn = useMain((state) => state.camera.status === 'on');
  const usable = (name: SettingsDialog): boolean =>
    name === 'display' || (!recording && (cameraOn || (name !== 'format' && name !== 'source')));
  return (
    <section className="side-panel" aria-label="Statistics and settings">
      <h2>Statistics</h2>
      <Statistics />
      <h2>Settings</h2>
      <div className="dialog-buttons">
        {OFFERED.map((name) => (
          <Button key={name} disabled={!usable(name)} onClick={() => onOpen(name)}>
            {SETTINGS_DIALOGS[name]}…
          </Button>
        ))}
      </div>
      <h2>Picture</h2>
      <PictureControls />
    </section>
  );
}
