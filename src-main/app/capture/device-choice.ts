import { basename } from 'node:path';
import type { DeviceInfo } from '@shared/media/devices';
import type { DeviceChoice } from '@shared/settings';

export type Chosen = Exclude<DeviceChoice, 'none'>;

/** `id` is from the list, or names a clip. */
export function choiceOf(id: string, devices: DeviceInfo[]): Chosen {
  const { stableKey = id, name = basename(id) } = devices.find((device) => device.id === id) ?? {};
  return { id, stableKey, name };
}

/** Where a remembered device is now: ids move when things are plugged in another order. Several means twins. */
export function locate(chosen: Chosen, devices: DeviceInfo[]): Chosen[] {
  return /^(file|stream):/.test(chosen.id)
    ? [chosen]
    : devices.filter(({ stableKey }) => stableKey === chosen.stableKey);
}
