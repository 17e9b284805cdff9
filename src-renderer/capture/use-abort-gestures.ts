import { useEffect } from 'react';
import { CONTROL, SHIFT } from '@shared/parameters/virtual-keys';
import { send, useMain } from './connection';

/** CAPTUREPARMS' vKeyAbort, fAbortLeftMouse and fAbortRightMouse: each stops the recording, and keeps it. */
export function useAbortGestures(): void {
  const running = useMain(
    ({ recording }) => recording !== null && ['waiting', 'recording', 'paused'].includes(recording.phase),
  );
  const { vKeyAbort, fAbortLeftMouse, fAbortRightMouse } = useMain((state) => state.parameters);
  useEffect(() => {
    if (!running) return;
    const listening = new AbortController();
    const options = { capture: true, signal: listening.signal };
    const stop = (event: Event): void => {
      // The gesture must not also press whatever it lands on.
      event.preventDefault();
      event.stopPropagation();
      send('stop');
    };
    const keyOf = ({ keyCode, ctrlKey, shiftKey }: KeyboardEvent): number =>
      keyCode | (ctrlKey ? CONTROL : 0) | (shiftKey ? SHIFT : 0);
    if (vKeyAbort !== 0)
      window.addEventListener('keydown', (event) => keyOf(event) === vKeyAbort && stop(event), options);
    // A button pressed by keyboard also makes a click, with no count.
    if (fAbortLeftMouse)
      window.addEventListener('click', (event) => event.detail > 0 && stop(event), options);
    if (fAbortRightMouse)
      window.addEventListener('pointerdown', (event) => event.button === 2 && stop(event), options);
    return () => listening.abort();
  }, [running, vKeyAbort, fAbortLeftMouse, fAbortRightMouse]);
}
