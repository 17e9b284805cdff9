import './capture.css';
import { type ReactElement, useEffect, useState } from 'react';
import type { SettingsDialog } from '@shared/capture/contract';
import { useNotices } from '../ui/notice-store';
import { on, send, useIsRecording, useMain } from './connection';
import { ControlBar } from './ControlBar';
import { DeviceBar } from './DeviceBar';
import { CompressionDialog } from './dialogs/CompressionDialog';
import { DisplayDialog } from './dialogs/DisplayDialog';
import { FormatDialog } from './dialogs/FormatDialog';
import { ParametersDialog } from './dialogs/ParametersDialog';
import { Questions } from './dialogs/Questions';
import { SoundDialog } from './dialogs/SoundDialog';
import { SourceDialog } from './dialogs/SourceDialog';
import { MethodBar } from './methods/MethodBar';
import { SideBySide } from './methods/SideBySide';
import { Preview } from './Preview';
import { RecentStrip } from './RecentStrip';
import { SidePanel } from './SidePanel';
import { useAbortGestures } from './use-abort-gestures';

export { ready } from './connection';

const DIALOGS = {
  format: FormatDialog,
  source: SourceDialog,
  display: DisplayDialog,
  compression: CompressionDialog,
  sound: SoundDialog,
  parameters: ParametersDialog,
};

export function CaptureWindow(): ReactElement {
  const panelOpen = useMain((state) => state.panelOpen);
  const [dialog, setDialog] = useState<SettingsDialog | null>(null);
  useEffect(() => on('dialog', setDialog), []);
  useAbortGestures();
  const recording = useIsRecording();
  // What was said of one recording must not be taken for news of the next.
  useEffect(() => void (recording && useNotices.setState({ notices: [] })), [recording]);
  // A key can start a recording from behind a dialog, which would then hide it and keep Stop out of reach.
  if (recording && dialog && dialog !== 'display') setDialog(null);
  const OpenDialog = dialog && DIALOGS[dialog];
  return (
    <main
      className="capture"
      onDragOver={(event) => event.preventDefault()}
      onDrop={(event) => {
        event.preventDefault();
        send('openFiles', [...event.dataTransfer.files].slice(0, 16).map(window.capstan.pathOf));
      }}
    >
      <h1 className="visually-hidden">Capstan</h1>
      <DeviceBar onOpen={setDialog} />
      <MethodBar />
      <div className="capture-middle">
        <SideBySide>
          <Preview />
        </SideBySide>
        {panelOpen && <SidePanel onOpen={setDialog} />}
      </div>
      <ControlBar />
      <RecentStrip />
      {OpenDialog && <OpenDialog onClose={() => setDialog(null)} />}
      <Questions />
    </main>
  );
}
