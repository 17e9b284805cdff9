import { CapstanError, type FailureKind } from '@shared/errors';

export type DeviceKind = 'camera' | 'microphone' | 'speaker';

/** A device, as messages name it. */
export interface Subject {
  kind: DeviceKind;
  name: string;
}

/** `detail` holds the driver's own words, and becomes the error's cause. */
export function deviceError({ kind, name }: Subject, failure: FailureKind, detail: string): CapstanError {
  const the = `The ${kind} ${name}`;
  const messages: Partial<Record<FailureKind, string>> = {
    'no-device': `There is no ${kind} ${name} (${detail}). Plug it in, or choose one that "capstan devices" lists.`,
    busy: `${the} is busy: another program is using it. Close that program and try again.`,
    denied: `Permission to use the ${kind} ${name} is denied. ${permissionAdvice(kind)}`,
    unplugged: `${the} was unplugged or has gone. Check its cable and plug it in again.`,
    stalled: `${the} does not answer. Unplug it and plug it in again.`,
    'format-changed': `${the} changed its signal (${detail}). Start again to follow the new one.`,
    'no-mode': `${the} cannot give that mode: ${detail}. Choose another mode.`,
  };
  return new CapstanError(
    failure,
    messages[failure] ?? `${the} failed (${detail}). Check that it works, and try again.`,
    { cause: detail },
  );
}

function permissionAdvice(kind: DeviceKind): string {
  if (process.platform === 'win32') return 'Let desktop apps use it, in Settings under Privacy & security.';
  if (process.platform === 'darwin') return 'Allow Capstan in System Settings, under Privacy & Security.';
  const group = kind === 'camera' ? 'video' : 'audio';
  return `Join the group "${group}" (sudo usermod -aG ${group} $USER), then log in again.`;
}
