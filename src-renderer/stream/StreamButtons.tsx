import './stream.css';
import { Cast, MonitorDown } from 'lucide-react';
import { type ReactElement, useEffect, useState } from 'react';
import type { StreamDialog } from '@shared/stream/contract';
import { on, useIsRecording, useMain } from '../capture/connection';
import { Button } from '../ui/Button';
import { ReceiveDialog } from './ReceiveDialog';
import { ShareDialog } from './ShareDialog';

/** Share and Receive, with their dialogs. A link pasted into the window opens Receive. */
export function StreamButtons(): ReactElement {
  const [dialog, setDialog] = useState<StreamDialog | null>(null);
  const [pasted, setPasted] = useState('');
  const sharing = useMain((state) => state.sharing !== null);
  const cameraOn = useMain((state) => state.camera.status === 'on');
  const recording = useIsRecording();
  useEffect(() => on('streamDialog', setDialog), []);
  useEffect(() => {
    const onPaste = ({ clipboardData }: ClipboardEvent): void => {
      const text = clipboardData?.getData('text') ?? '';
      if (recording || document.querySelector('dialog') || !/\b(capstan|rtsps?|srt):\/\//i.test(text)) return;
      setPasted(text.trim());
      setDialog('receive');
    };
    document.addEventListener('paste', onPaste);
    return () => document.removeEventListener('paste', onPaste);
  }, [recording]);
  const close = (): void => {
    setDialog(null);
    setPasted('');
  };
  return (
    <>
      <Button
        className="share-button"
        icon={Cast}
        primary={sharing}
        disabled={!sharing && !cameraOn}
        onClick={() => setDialog('share')}
      >
        Share
      </Button>
      <Button
        className="receive-button"
        icon={MonitorDown}
        aria-label="Receive"
        title="Watch live video from another machine"
        disabled={recording}
        onClick={() => setDialog('receive')}
      >
        <span>Receive</span>
      </Button>
      {dialog === 'share' && <ShareDialog onClose={close} />}
      {dialog === 'receive' && <ReceiveDialog pasted={pasted} onClose={close} />}
    </>
  );
}
