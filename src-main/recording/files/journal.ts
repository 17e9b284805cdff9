import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { mkdir, readdir, readFile, rename, rm, writeFile } from 'node:fs/promises';
import { hostname, uptime } from 'node:os';
import { join } from 'node:path';
import { z } from 'zod';
import { errorCode } from '../../system/file-errors';
import { homeFolder } from '../../system/paths';
import { writeWholeFile } from '../../system/pending-file';

// Each file that is being recorded has a note in the home folder. A note that outlives its process marks an interruption.

const BOOT_TOLERANCE_MS = 120_000;
/** A note's name holds the process that answers for it. */
const NOTE_NAME = /^(\d+)-(\d+)-[\da-f]+\.json$/;

const noteSchema = z.object({
  version: z.literal(1),
  host: z.string(),
  path: z.string(),
  temporaryPath: z.string(),
});

export interface Note extends Pick<z.infer<typeof noteSchema>, 'path' | 'temporaryPath'> {
  remove(): Promise<void>;
}

const folder = (): string => join(homeFolder(), 'unfinished');
const bootTimeMs = (): number => Math.round(Date.now() - uptime() * 1000);
const ownNotePath = (): string =>
  join(folder(), `${process.pid}-${bootTimeMs()}-${randomBytes(4).toString('hex')}.json`);

/** A home folder that cannot be written is no reason not to record: the file is whole without the note. */
export async function noteUnfinished({ path, temporaryPath }: Omit<Note, 'remove'>): Promise<Note> {
  const notePath = ownNotePath();
  const text = JSON.stringify({ version: 1, host: hostname(), path, temporaryPath } satisfies z.infer<
    typeof noteSchema
  >);
  await mkdir(folder(), { recursive: true })
    .then(() => writeWholeFile(notePath, true, (temporary) => writeFile(temporary, text)))
    .catch(() => undefined);
  return { path, temporaryPath, remove: () => rm(notePath, { force: true }).catch(() => undefined) };
}

/** Takes over the notes of processes that are gone. Of two starts at once, only one gets each. */
export async function claimAbandonedNotes(): Promise<Note[]> {
  const notes: Note[] = [];
  for (const name of await readdir(folder()).catch(() => [])) {
    const [, pid, bootMs] = NOTE_NAME.exec(name)?.map(Number) ?? [];
    if (!pid || (Math.abs(bootMs! - bootTimeMs()) < BOOT_TOLERANCE_MS && isRunning(pid))) continue;
    try {
      const note = noteSchema.parse(JSON.parse(await readFile(join(folder(), name), 'utf8')));
      // A home folder on the network may hold the note of a recording that is running elsewhere.
      if (note.host !== hostname()) continue;
      const claimed = ownNotePath();
      await rename(join(folder(), name), claimed);
      notes.push({ ...note, remove: () => rm(claimed, { force: true }) });
    } catch {
      // Claimed by another start, or written by a later Capstan.
    }
  }
  return notes;
}

export function isRunning(pid: number): boolean {
  try {
    // A killed process answers to its id until its parent collects it.
    return (
      process.kill(pid, 0) &&
      !(process.platform === 'linux' && /\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'latin1')))
    );
  } catch (error) {
    return errorCode(error) === 'EPERM';
  }
}
