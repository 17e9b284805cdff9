import { CapstanError } from '@shared/errors';
import type { Choices, SourceOptions, SourceSettings } from '@shared/media/devices';

/** Refuses settings that the device does not have, or that lie outside its ranges, before any is applied. */
export function checkSettings(deviceName: string, options: SourceOptions, settings: SourceSettings): void {
  const refuse = (why: string): never => {
    throw new CapstanError('failed', `${deviceName} ${why}.`);
  };
  const checkChoice = (what: string, choices: Choices | null, id: string | undefined): void => {
    if (id === undefined || choices?.options.some((option) => option.id === id)) return;
    refuse(
      choices
        ? `has no ${what} "${id}". Choose from ${choices.options.map((option) => option.id).join(', ')}`
        : `has no choice of ${what}`,
    );
  };
  checkChoice('input', options.input, settings.input);
  checkChoice('TV standard', options.standard, settings.standard);
  if (settings.crop && !options.crop) refuse('cannot crop');
  for (const [id, value] of Object.entries(settings.controls ?? {})) {
    const control = options.controls.find((known) => known.id === id) ?? refuse(`has no control "${id}"`);
    if (
      control.kind === 'button' ||
      (Number.isInteger(value) && value >= control.min && value <= control.max)
    )
      continue;
    refuse(`takes a whole number from ${control.min} to ${control.max} for ${control.name}, not ${value}`);
  }
}
