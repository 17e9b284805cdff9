import { readFileSync } from 'node:fs';
import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { z } from 'zod';
import { sessionFolder } from '../../mci/background/protocol';
import { logError } from '../../system/log';
import { writeWholeFile } from '../../system/pending-file';

const MAX_LINES = 500;
const historySchema = z.object({ version: z.literal(1), lines: z.array(z.string()) });
const path = (): string => join(sessionFolder(), 'history.json');
let saving = Promise.resolve();

export function readHistory(): string[] {
  try {
    return historySchema.parse(JSON.parse(readFileSync(path(), 'utf8'))).lines;
  } catch {
    return [];
  }
}

/** Returns the history with this line as its newest, and saves that. */
export function remember(history: string[], line: string): string[] {
  const lines = [...history.filter((other) => other !== line), line].slice(-MAX_LINES);
  saving = saving
    .then(() => mkdir(sessionFolder(), { recursive: true, mode: 0o700 }))
    .then(() =>
      writeWholeFile(path(), true, (temporary) =>
        writeFile(temporary, JSON.stringify({ version: 1, lines })),
      ),
    )
    .catch((error: unknown) => logError('saving the MCI history', error));
  return lines;
}
