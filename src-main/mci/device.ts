import type { Screen, ScreenEvent } from '@shared/mci/screen';
import type { Arguments } from './language/arguments';
import type { Commands, Flags } from './language/table';
import type { Operation } from './operation';

export interface Device {
  /** The playing or recording that is under way or paused. */
  readonly operation: Operation | null;
  mode(): string;
  /** With `keepUnsaved`, what was recorded and not saved is set aside, and the user is told where. */
  close(keepUnsaved: boolean): Promise<void>;
}

/** What a session lends its devices. */
export interface DeviceHost {
  /** Something that the user should know, which is no error. */
  notice(message: string): void;
  /** Null when there is no display. */
  screen(): Screen | null;
  /** Gives a window its id. The listener is dropped through the function returned. */
  addWindow(listener: (event: ScreenEvent) => void): { id: number; remove(): void };
}

export interface Opening {
  /** The file, address or camera; null for `new` and for a bare type. */
  element: string | null;
  /** As it was opened: digitalvideo has three names. */
  typeName: string;
  alias: string;
  args: Arguments;
  host: DeviceHost;
}

export interface DeviceType<Kind extends Device = Device> {
  /** What `capability device type` answers. */
  name: string;
  summary: string;
  /** `exclusive`: a second `open` of the same element needs `shareable` both times. */
  sharing: 'never' | 'allowed' | 'exclusive';
  takesTest: boolean;
  openFlags?: Flags<unknown>;
  commands: Commands<Kind>;
  open(opening: Opening): Promise<Kind>;
}
