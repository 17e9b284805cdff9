import type { CaptureContract } from '@shared/capture/contract';
import type { Feeds } from '../../recording/recording-plan';
import type { SettingsFile } from '../../recording/settings-file';
import type { AppWindow } from '../app-window';
import type { StreamControls } from '../stream/stream-controls';
import type { CameraControl } from './camera-control';
import type { MethodControl } from './methods/method-control';
import type { MicrophoneControl } from './microphone-control';
import type { RecordingControl } from './recording-control';
import type { RecentClips } from './recordings-folder';

/** What the capture window is made of, for the code that acts on it. */
export interface CaptureParts {
  readonly window: AppWindow<CaptureContract>;
  readonly settings: SettingsFile;
  readonly camera: CameraControl;
  readonly microphone: MicrophoneControl;
  readonly recording: RecordingControl;
  readonly streams: StreamControls;
  readonly methods: MethodControl;
  readonly recent: RecentClips;
  readonly feeds: Feeds;
  showChrome(): void;
  lookAtFolder(): Promise<void>;
}
