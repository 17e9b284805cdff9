import { systemPreferences } from 'electron';
import { CapstanError } from '@shared/errors';

/** macOS gives a program black pictures and silence unless the user has been asked. */
export async function requireAccess(kind: 'camera' | 'microphone', deviceId: string): Promise<void> {
  if (process.platform !== 'darwin' || deviceId === 'test' || /^(file|stream):/.test(deviceId)) return;
  if (await systemPreferences.askForMediaAccess(kind)) return;
  throw new CapstanError(
    'denied',
    `Capstan may not use the ${kind}. Allow it in System Settings, under Privacy & Security.`,
  );
}
