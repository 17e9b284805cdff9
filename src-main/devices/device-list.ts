import type { DeviceInfo } from '@shared/media/devices';
import { settlesWithin } from './deadline';

const LISTING_MS = 8000;

/** Twins get a number after their name, and are marked where not even their ports tell them apart. */
export function tellTwinsApart(devices: DeviceInfo[]): DeviceInfo[] {
  return devices.map((device) => {
    const twins = devices.filter((other) => other.name === device.name);
    if (twins.length === 1) return device;
    // By key, so that each keeps its number when they swap order.
    const place = twins.sort((a, b) => a.stableKey.localeCompare(b.stableKey)).indexOf(device) + 1;
    const ambiguous = twins.some((other) => other !== device && other.stableKey === device.stableKey);
    return { ...device, name: `${device.name} (${place})`, ...(ambiguous && { ambiguous }) };
  });
}

/**
 * Makes a listing fit to be polled: calls share the one in progress, an answer is reused for `reuseMs`,
 * and a driver that hangs leaves the last answer standing.
 */
export function pollable<Item>(list: () => Promise<Item[]>, reuseMs = 0): () => Promise<Item[]> {
  let last: Item[] = [];
  let freshUntil = 0;
  let pending: Promise<void> | null = null;
  return async () => {
    if (performance.now() < freshUntil) return last;
    pending ??= list()
      .catch(() => [])
      .then((items) => {
        last = items;
        freshUntil = performance.now() + reuseMs;
        pending = null;
      });
    await settlesWithin(pending, LISTING_MS);
    return last;
  };
}
