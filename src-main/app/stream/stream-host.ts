import type { CaptureContract } from '@shared/capture/contract';
import type { Feeds } from '../../recording/recording-plan';
import type { AppWindow } from '../app-window';
import type { Chosen } from '../capture/device-choice';

/** What sharing and receiving need of the capture window. */
export interface StreamHost {
  window: AppWindow<CaptureContract>;
  feeds(): Feeds;
  isRecording(): boolean;
  /** Puts these in the place of the user's devices, without remembering them. Null gives the user's microphone back. */
  useDevices(camera: Chosen | 'none', microphone: Chosen | 'none' | null): Promise<unknown>;
  /** Sharing has begun or ended. */
  onChange(): void;
}

export const STATUS_MS = 250;
