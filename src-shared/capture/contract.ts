import { z } from 'zod';
import type { DeviceInfo, SourceOptions } from '../media/devices';
import type { ScreenPicture } from '../media/screen-picture';
import type { SoundFormat } from '../media/sound-format';
import type { ModeRange, VideoMode } from '../media/video-mode';
import { type CaptureParameters, someParametersSchema } from '../parameters/parameters';
import type { Report } from '../recording/report';
import type { BacklogState, RecordingStatus } from '../recording/status';
import { type Display, displaySchema, type Settings, sourceSettingsSchema } from '../settings';
import { streamCommands, type StreamDialog, type StreamResults, type StreamState } from '../stream/contract';
import { methodSchema } from './methods';

export const NO_DEVICE = 'none';

export interface CameraState {
  /** `waiting`: the chosen camera is not there, and is turned on when it comes. `twins`: the user must say which. */
  status: 'none-found' | 'off' | 'starting' | 'on' | 'failed' | 'waiting' | 'twins';
  id: string;
  name: string;
  problem: string | null;
  /** The rest is there while it is on. */
  mode: VideoMode | null;
  modes: VideoMode[];
  ranges: ModeRange[];
  options: SourceOptions | null;
  fallbackReason: string | null;
  buffers: number;
  /** Settings were saved for a camera that cannot be told from this one, and have not been applied. */
  hasTwinSettings: boolean;
}

export interface MicrophoneState {
  id: string;
  name: string;
  problem: string | null;
  /** Null while it is not running. */
  format: SoundFormat | null;
  fallbackReason: string | null;
  buffers: { count: number; bytesEach: number } | null;
}

export interface LiveFigures {
  /** Null until it can be told; 0 while the camera sends nothing. */
  realRate: number | null;
  secondsLeft: number | null;
  /** The last minute, oldest first. */
  history: { realRate: number; bufferFill: number }[];
}

export interface RecentClip {
  path: string;
  name: string;
  seconds: number | null;
  thumbnail: ScreenPicture | null;
}

export interface MethodState {
  backlog: BacklogState | null;
  /** The cameras that are recorded with the first. */
  others: { id: string; name: string; problem: string | null }[];
  problem: string | null;
}

export const SETTINGS_DIALOGS = {
  format: 'Video format',
  source: 'Video source',
  display: 'Display',
  compression: 'Compression',
  sound: 'Audio format',
  parameters: 'Capture parameters',
} as const;

export type SettingsDialog = keyof typeof SETTINGS_DIALOGS;

export interface CaptureState extends StreamState, Pick<Settings, 'panelOpen' | 'snapshotFormat' | 'method'> {
  cameras: DeviceInfo[];
  microphones: DeviceInfo[];
  camera: CameraState;
  microphone: MicrophoneState;
  muted: boolean;
  parameters: CaptureParameters;
  display: Display;
  folder: string;
  recording: RecordingStatus | null;
  /** A recording was cut short by its camera, and can go on in a new file once that is back. */
  cutShort: boolean;
  methodState: MethodState;
  /** Null until a stop-motion film has its first frame. */
  film: { path: string; frames: number; rate: number; last: ScreenPicture | null } | null;
  live: LiveFigures;
  recent: RecentClip[];
}

const none = z.void();
const text = z.string().max(32_768);
const side = z.number().int().min(2).max(16_384);

export const captureCommands = {
  ...streamCommands,
  chooseCamera: text,
  chooseMicrophone: text,
  chooseMode: text,
  retryCamera: none,
  useTestPattern: none,
  answerTwinSettings: z.boolean(),
  applySource: sourceSettingsSchema,
  resetControls: none,
  showDriverDialog: z.enum(['format', 'source', 'display']),
  setMuted: z.boolean(),
  setParameters: someParametersSchema,
  setDisplay: displaySchema,
  setPanelOpen: z.boolean(),
  setMethod: methodSchema,
  chooseOthers: z.array(text).max(15),
  pictureOf: z.object({ id: text, width: side, height: side }),
  undoFrame: none,
  playFilm: none,
  newFilm: none,
  chooseFilm: none,
  loadPreset: none,
  savePreset: someParametersSchema,
  chooseFolder: none,
  record: none,
  confirmRecord: none,
  pause: none,
  resume: none,
  stop: none,
  declineToGoOn: none,
  snapshot: none,
  openFiles: z.array(text).max(16),
  reportOf: text,
  renameClip: z.object({ path: text, name: text }),
  revealClip: text,
  trashClip: text,
};

export interface CaptureContract {
  state: CaptureState;
  commands: typeof captureCommands;
  results: StreamResults & {
    loadPreset: Partial<CaptureParameters> | null;
    reportOf: Report | null;
    pictureOf: ScreenPicture | null;
  };
  /** `levels` holds each channel's peak since the last, where 1 is full scale. */
  events: { levels: number[]; histogram: number[]; dialog: SettingsDialog; streamDialog: StreamDialog };
}
