import type { ReactElement } from 'react';
import type { DriverDialog } from '@shared/media/devices';
import { Button } from '../../ui/Button';
import { send, useIsRecording, useMain } from '../connection';

/** Shown only where the driver has a dialog of its own, as on Windows. */
export function DriverDialogButton({ dialog }: { dialog: DriverDialog }): ReactElement | null {
  const offered = useMain((state) => state.camera.options?.dialogs.includes(dialog));
  const recording = useIsRecording();
  return offered ? (
    <Button disabled={recording} onClick={() => send('showDriverDialog', dialog)}>
      The driver’s dialog…
    </Button>
  ) : null;
}
