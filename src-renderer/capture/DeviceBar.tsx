import { PanelRight, Settings2 } from 'lucide-react';
import type { ReactElement } from 'react';
import { NO_DEVICE, type SettingsDialog } from '@shared/capture/contract';
import type { DeviceInfo } from '@shared/media/devices';
import { PIXEL_FORMAT_NAMES } from '@shared/media/picture-format';
import { describeMode, formatMode } from '@shared/media/video-mode';
import { StreamButtons } from '../stream/StreamButtons';
import { IconButton } from '../ui/Button';
import { type Option, Picker } from '../ui/Fields';
import { send, useIsRecording, useMain } from './connection';
import { deviceLabel } from './device-label';
import { MethodPicker } from './methods/MethodBar';

export function DeviceBar({ onOpen }: { onOpen(dialog: SettingsDialog): void }): ReactElement {
  const cameras = useMain((state) => state.cameras);
  const microphones = useMain((state) => state.microphones);
  const camera = useMain((state) => state.camera);
  const microphone = useMain((state) => state.microphone);
  const panelOpen = useMain((state) => state.panelOpen);
  const recording = useIsRecording();
  const modes = camera.modes.map((mode) => ({
    value: formatMode(mode),
    name: describeMode(mode),
    group: PIXEL_FORMAT_NAMES[mode.pixelFormat],
  }));
  const clipSound =
    camera.id.startsWith('file:') && camera.id !== microphone.id
      ? [{ value: camera.id, name: camera.name }]
      : [];
  return (
    <div className="device-bar">
      <Picker
        label="Camera"
        value={camera.id}
        options={deviceOptions(cameras, camera, 'Off')}
        disabled={recording}
        onChange={(id) => send('chooseCamera', id)}
      />
      <Picker
        label="Mode"
        value={camera.mode ? formatMode(camera.mode) : ''}
        options={modes.length > 0 ? modes : [{ value: '', name: '–' }]}
        disabled={recording || modes.length === 0}
        onChange={(mode) => send('chooseMode', mode)}
      />
      <Picker
        label="Microphone"
        value={microphone.id}
        options={[...clipSound, ...deviceOptions(microphones, microphone, 'None')]}
        disabled={recording}
        onChange={(id) => send('chooseMicrophone', id)}
      />
      <MethodPicker />
      <div className="row">
        <StreamButtons />
        <IconButton
          label="Capture parameters"
          icon={Settings2}
          disabled={recording}
          onClick={() => onOpen('parameters')}
        />
        <IconButton
          label="Side panel"
          icon={PanelRight}
          aria-expanded={panelOpen}
          onClick={() => send('setPanelOpen', !panelOpen)}
        />
      </div>
    </div>
  );
}

/** The chosen device is always among them, even while it is not plugged in. */
function deviceOptions(
  devices: DeviceInfo[],
  chosen: { id: string; name: string },
  noneName: string,
): Option<string>[] {
  const options = devices.map((device) => ({ value: device.id, name: deviceLabel(device, devices) }));
  const listed = chosen.id === NO_DEVICE || devices.some(({ id }) => id === chosen.id);
  const unlisted = { value: chosen.id, name: chosen.name, disabled: !chosen.id.startsWith('file:') };
  return [...(listed ? [] : [unlisted]), ...options, { value: NO_DEVICE, name: noneName }];
}
