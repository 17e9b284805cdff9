import type { CaptureState } from '@shared/capture/contract';
import { type CaptureParameters, DEFAULT_PARAMETERS } from '@shared/parameters/parameters';
import { TAPE_PARAMETERS } from '@shared/parameters/presets';
import type { Settings } from '@shared/settings';
import { CAMERA_OFF } from './camera-control';
import { MICROPHONE_OFF } from './microphone-control';
import { usualFolder } from './recordings-folder';

export function parametersOf({ method, parameters, tapeParameters }: Settings): CaptureParameters {
  return {
    ...DEFAULT_PARAMETERS,
    ...(method.name === 'tape' ? { ...TAPE_PARAMETERS, ...tapeParameters } : parameters),
  };
}

export function initialState(settings: Settings): CaptureState {
  const { display, folder, panelOpen, snapshotFormat, method } = settings;
  return {
    cameras: [],
    microphones: [],
    camera: { ...CAMERA_OFF, status: 'starting' },
    microphone: MICROPHONE_OFF,
    muted: false,
    parameters: parametersOf(settings),
    display,
    folder: folder ?? usualFolder(),
    panelOpen,
    snapshotFormat,
    method,
    methodState: { backlog: null, others: [], problem: null },
    film: null,
    recording: null,
    cutShort: false,
    live: { realRate: null, secondsLeft: null, history: [] },
    recent: [],
    sharing: null,
    receiving: null,
  };
}
