import { type ReactElement, useRef, useState } from 'react';
import type { DeviceControl } from '@shared/media/devices';
import { Button } from '../ui/Button';
import { Checkbox, Picker, Slider } from '../ui/Fields';
import { showNotice } from '../ui/notice-store';
import { ask, send, useMain } from './connection';

/** Every control that the driver offers. */
export function PictureControls(): ReactElement {
  const controls = useMain((state) => state.camera.options?.controls);
  if (!controls?.length)
    return (
      <p className="hint">
        {controls ? 'This camera has no controls.' : 'A camera’s controls appear here while it is on.'}
      </p>
    );
  return (
    <div className="stack picture-controls">
      {controls.map((control) => (
        <Control key={control.id} control={control} />
      ))}
      <Button onClick={() => send('resetControls')}>Reset controls</Button>
    </div>
  );
}

function Control({ control }: { control: DeviceControl }): ReactElement {
  const [value, change] = useControlValue(control);
  const { name, kind, min, max, step, choices = [], inactive } = control;
  const common = { label: name, disabled: inactive };
  switch (kind) {
    case 'switch':
      return <Checkbox {...common} value={value !== 0} onChange={(on) => change(Number(on))} />;
    case 'menu':
      return <Picker {...common} value={value} options={choices} onChange={change} />;
    case 'button':
      return (
        <Button disabled={inactive} onClick={() => change(1)}>
          {name}
        </Button>
      );
    case 'range':
      return <Slider {...common} {...{ min, max, step, value }} onChange={change} />;
  }
}

/** The control follows the hand at once, while the driver gets only the newest value each time it is free. */
function useControlValue({ id, value }: DeviceControl): [number, (value: number) => void] {
  const [wanted, setWanted] = useState<number | null>(null);
  const unsent = useRef<number | null>(null);
  const sending = useRef(false);
  const sendAll = async (): Promise<void> => {
    sending.current = true;
    for (let next = unsent.current; next !== null; next = unsent.current) {
      unsent.current = null;
      await ask('applySource', { controls: { [id]: next } }).catch((error: Error) =>
        showNotice({ level: 'error', text: error.message }),
      );
    }
    sending.current = false;
    setWanted(null);
  };
  const change = (next: number): void => {
    setWanted((unsent.current = next));
    if (!sending.current) void sendAll();
  };
  return [wanted ?? value, change];
}
