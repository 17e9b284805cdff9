import { existsSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { CapstanError, messageOf } from '@shared/errors';
import type { CaptureParameters } from '@shared/parameters/parameters';
import { BUILT_IN_PRESETS, formatPreset, parsePreset } from '@shared/parameters/presets';
import { writeWholeFile } from '../system/pending-file';
import { readTextFile } from '../system/text-file';

/** Takes a file, or the name of a built-in preset where there is no such file. */
export async function loadPreset(pathOrName: string): Promise<Partial<CaptureParameters>> {
  const builtIn = BUILT_IN_PRESETS.find(({ name, shortName }) =>
    [name.toLowerCase(), shortName].includes(pathOrName.toLowerCase()),
  );
  if (builtIn && !existsSync(pathOrName)) return builtIn.parameters;
  const text = await readTextFile(pathOrName);
  try {
    return parsePreset(text);
  } catch (error) {
    throw new CapstanError('usage', `In the preset ${pathOrName}, ${messageOf(error)}`);
  }
}

export function savePreset(path: string, parameters: CaptureParameters): Promise<void> {
  return writeWholeFile(path, true, (temporaryPath) => writeFile(temporaryPath, formatPreset(parameters)));
}
