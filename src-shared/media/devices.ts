import type { SteppedRange } from './video-mode';

export type Backend = 'v4l2' | 'pulse' | 'dshow' | 'vfw' | 'wasapi' | 'ffmpeg' | 'file' | 'stream' | 'test';

export interface DeviceInfo {
  /** What `--video` and `--audio` take. */
  id: string;
  name: string;
  backend: Backend;
  /** Names the same device after a restart or a replug, by its port where that is known. */
  stableKey: string;
  /** Set when `stableKey` cannot tell this device from another that is plugged in. */
  ambiguous?: boolean;
  isDefault?: boolean;
}

export interface DeviceControl extends SteppedRange {
  /** Stable across restarts, so that a value can be remembered under it. */
  id: string;
  name: string;
  kind: 'range' | 'switch' | 'menu' | 'button';
  value: number;
  defaultValue: number;
  choices?: { value: number; name: string }[];
  /** Read-only, or overruled for now by an automatic setting. */
  inactive: boolean;
}

export interface Rectangle {
  x: number;
  y: number;
  width: number;
  height: number;
}

export interface Choices {
  current: string;
  options: { id: string; name: string }[];
}

export type DriverDialog = 'format' | 'source' | 'display';

/** What the driver lets the user adjust, with the present values. Null or empty where it has no such thing. */
export interface SourceOptions {
  input: Choices | null;
  standard: Choices | null;
  /** `steps` holds the granularity of each of the rectangle's four values. */
  crop: { bounds: Rectangle; steps: Rectangle; current: Rectangle } | null;
  controls: DeviceControl[];
  dialogs: DriverDialog[];
}

/** Values to apply, in this order. What is left out stays as it is. */
export interface SourceSettings {
  input?: string;
  standard?: string;
  crop?: Rectangle;
  controls?: Record<string, number>;
}
