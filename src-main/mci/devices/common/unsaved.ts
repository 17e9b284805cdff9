import { createHash } from 'node:crypto';
import { mkdir, readdir, readFile, rename, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { messageOf } from '@shared/errors';
import { withClip } from '../../../playback/open-clip';
import { openJoined } from '../../../playback/split-recording';
import { isRunning } from '../../../recording/files/journal';
import { recoverInterruptedRecordings } from '../../../recording/files/recovery';
import { homeFolder } from '../../../system/paths';
import { isFile } from '../../file-names';
import { SoundEdit } from '../wave/sound-edit';
import { type Manifest, saveClip, Workspace, workspacesFolder } from './workspace';

// What becomes of a recording that was never saved, when its session ends or its process is killed.

const keptFolder = (): string => join(homeFolder(), 'mci', 'kept');
const claimPath = (alias: string): string =>
  join(keptFolder(), `.${createHash('sha256').update(alias.toLowerCase()).digest('hex').slice(0, 16)}`);

/** Makes one file of a workspace's takes, and removes the workspace. Returns the file; null if there was nothing. */
async function keep(workspace: Workspace, media: Manifest): Promise<string | null> {
  await mkdir(keptFolder(), { recursive: true, mode: 0o700 });
  const stamp = new Date().toISOString().replace(/\D/g, '').slice(0, 17);
  const name = workspace.alias.replace(/[^\p{L}\p{N}_-]+/gu, '_').slice(-40);
  const path = join(keptFolder(), `${name}-${stamp}.${media.kind === 'sound' ? 'wav' : 'avi'}`);
  if (media.kind === 'sound') {
    const edit = await SoundEdit.restore(media);
    await (edit?.bytes ? edit.save(path) : undefined);
    await edit?.close();
  } else if (media.takes.some(isFile)) {
    await withClip(openJoined(media.takes.filter(isFile)), (clip) => saveClip(clip, { format: 'avi' }, path));
  }
  await workspace.discard();
  return isFile(path) ? path : null;
}

/** For a device that is closed with no `close` command. Returns what to tell the user. */
export async function keepUnsaved(workspace: Workspace, media: Manifest): Promise<string | null> {
  const path = await keep(workspace, media);
  return path && `What "${workspace.alias}" recorded was not saved, so it is kept as ${path}.`;
}

/** Keeps the unsaved recordings of processes that are gone. Returns what to tell the user. */
export async function keepInterrupted(): Promise<string[]> {
  // A take that was under way is first finished as any recording is. It is told of below, under its alias.
  const messages = (await recoverInterruptedRecordings()).filter(
    (message) => !message.includes(workspacesFolder()),
  );
  for (const name of await readdir(workspacesFolder()).catch(() => [])) {
    const folder = join(workspacesFolder(), name);
    if (isRunning(parseInt(name))) continue;
    try {
      const { workspace, media } = await Workspace.read(folder);
      // Of two sessions that start at once, only one gets to move the note.
      await rename(join(folder, 'takes.json'), join(folder, 'claimed.json'));
      const path = await keep(workspace, media).catch((error: unknown) => {
        messages.push(
          `The takes of "${workspace.alias}" are in ${folder}, but not joined: ${messageOf(error)}`,
        );
      });
      if (!path) continue;
      await writeFile(claimPath(workspace.alias), path);
      messages.push(`An MCI session ended before "${workspace.alias}" was saved. It is kept as ${path}.`);
    } catch {
      // Claimed by another session, or written by a later Capstan.
    }
  }
  return messages;
}

/** The file that was kept of this alias after a crash. It is given only once. */
export async function claimInterrupted(alias: string): Promise<string | null> {
  if (!isFile(claimPath(alias))) return null;
  const path = await readFile(claimPath(alias), 'utf8');
  await rm(claimPath(alias), { force: true });
  return isFile(path) ? path : null;
}
