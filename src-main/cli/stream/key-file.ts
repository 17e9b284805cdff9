import { existsSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { CapstanError } from '@shared/errors';
import { isKey, newKey } from '../../stream/link';
import { fileError } from '../../system/file-errors';
import { readTextFile } from '../../system/text-file';

/** The key in a file, which is made if it is not there. */
export async function loadKey(path: string): Promise<string> {
  if (!existsSync(path)) await saveKey(path, newKey());
  const key = (await readTextFile(path)).trim();
  if (isKey(key)) return key.toLowerCase();
  throw new CapstanError(
    'bad-file',
    `${path} is not a key file. Name a file that does not exist yet, and Capstan makes it.`,
  );
}

export async function saveKey(path: string, key: string): Promise<void> {
  await writeFile(path, `${key}\n`, { mode: 0o600 }).catch((error: unknown) => {
    throw fileError(error, 'write', path);
  });
}
