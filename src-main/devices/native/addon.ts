/** The addon's exports, as native/bindings defines them. A failed call rejects with a `NativeFailure`. */
import type { FailureKind } from '@shared/errors';
import type { Backend, DeviceControl, DriverDialog, Rectangle, SourceOptions } from '@shared/media/devices';
import type { FrameRate } from '@shared/media/frame-rate';
import type { PixelFormat, Size } from '@shared/media/picture-format';
import type { SoundFormat } from '@shared/media/sound-format';
import type { ModeRange, SteppedRange, VideoMode } from '@shared/media/video-mode';
import { addon } from '../../system/addon-loader';
import type { DeviceKind } from '../device-errors';
import type { CapturedFrame, SoundRequest, StartOptions } from '../sources';

export interface NativeFailure {
  kind: FailureKind;
  detail: string;
}

export interface NativeEntry {
  backend: Backend;
  address: string;
  name: string;
  port: string;
  isDefault: boolean;
  isMonitor: boolean;
}

export interface NativeMode extends Size {
  pixelFormat: PixelFormat;
  rate: FrameRate;
  fieldOrder: 'progressive' | 'top-first' | 'bottom-first';
  pixelAspect: { num: number; den: number } | null;
  palette: Uint8Array;
}

export interface NativeChoices {
  current: number;
  options: { value: number; name: string }[];
}

export interface NativeControl extends Required<
  Pick<DeviceControl, 'name' | 'kind' | 'value' | 'defaultValue' | 'choices' | 'inactive'>
> {
  key: number;
  range: SteppedRange;
}

export interface NativeOptions extends Pick<SourceOptions, 'crop' | 'dialogs'> {
  input: NativeChoices | null;
  standard: NativeChoices | null;
  controls: NativeControl[];
}

export interface BufferGrant {
  count: number;
  bytesEach: number;
}

/** Sound comes in the same shape as pictures, with its floats in `data`. */
export type Packet = CapturedFrame;

export interface NativeQueue {
  take(): Packet | null;
  /** Resolves when there is a packet to take or the stream has ended. */
  whenReady(): Promise<void>;
  drained(): boolean;
  cause(): NativeFailure | null;
  queuedBytes(): number;
  /** Lets no more packets in. */
  end(): void;
  /** Ends, and empties. */
  discard(): void;
}

export interface NativeDevice {
  open(backend: string, address: string): Promise<NativeEntry>;
  stop(): Promise<void>;
  close(): Promise<void>;
}

export interface NativeCamera extends NativeDevice {
  modes(): Promise<(Omit<ModeRange, 'naturalSize'> & { naturalSize: Size | null })[]>;
  accepts(mode: VideoMode): Promise<boolean>;
  setMode(mode: VideoMode): Promise<NativeMode>;
  start(request: Required<StartOptions>, queue: NativeQueue): Promise<BufferGrant>;
  grab(): Promise<Uint8Array>;
  options(): Promise<NativeOptions>;
  selectInput(value: number): Promise<void>;
  selectStandard(value: number): Promise<void>;
  setCrop(area: Rectangle): Promise<void>;
  setControl(key: number, value: number): Promise<void>;
  showDialog(dialog: DriverDialog): Promise<void>;
}

export interface NativeMicrophone extends NativeDevice {
  start(request: Required<SoundRequest>, queue: NativeQueue): Promise<SoundFormat & { buffers: BufferGrant }>;
}

export interface NativeSpeaker extends NativeDevice {
  start(): Promise<void>;
  write(samples: Float32Array): void;
  flush(): void;
  heardSamples(): number;
  failure(): string | null;
}

export interface DeviceAddon extends Record<
  DeviceKind,
  { backends: Backend[]; list(): Promise<NativeEntry[]> }
> {
  createCamera(): NativeCamera;
  createMicrophone(): NativeMicrophone;
  createSpeaker(format: SoundFormat): NativeSpeaker;
  createQueue(limitBytes: number): NativeQueue;
}

/** The addon, if it is loaded and has this backend for this kind of device; or any backend, when none is named. */
export function addonFor(kind: DeviceKind, backend?: string): DeviceAddon | null {
  const loaded = addon<DeviceAddon>();
  return loaded?.[kind].backends.some((known) => known === (backend ?? known)) ? loaded : null;
}
