import { mkdir, readdir, stat } from 'node:fs/promises';
import { basename, dirname, extname, join } from 'node:path';
import { app, shell } from 'electron';
import type { RecentClip } from '@shared/capture/contract';
import { CapstanError, messageOf } from '@shared/errors';
import { clipThumbnail } from '../../playback/thumbnail';
import { cameraPath } from '../../recording/methods/camera-group';
import { fileError } from '../../system/file-errors';
import { homeFolder } from '../../system/paths';
import { exists, renameWithoutReplacing } from '../../system/pending-file';

const MOST_RECENT = 12;
const THUMBNAIL_SIZE = { width: 192, height: 108 };

export function usualFolder(): string {
  return process.env.CAPSTAN_HOME ? join(homeFolder(), 'recordings') : join(app.getPath('videos'), 'Capstan');
}

/** A free name by date and time, in a folder that is made if need be. */
export async function datedPath(folder: string, extension: string, now = new Date()): Promise<string> {
  const local = new Date(now.getTime() - now.getTimezoneOffset() * 60_000).toISOString();
  const stem = join(folder, `${local.slice(0, 10)} ${local.slice(11, 19).replaceAll(':', '.')}`);
  try {
    await mkdir(folder, { recursive: true });
    for (let number = 1; ; number++) {
      const path = `${stem}${number > 1 ? ` (${number})` : ''}.${extension}`;
      if (!(await exists(path)) && !(await exists(cameraPath(path, 0)))) return path;
    }
  } catch (error) {
    throw fileError(error, 'write', folder);
  }
}

/** The newest recordings in a folder. The window may act only on the files that are listed here. */
export class RecentClips {
  private known = new Map<string, RecentClip>();

  /** Null when nothing has changed since the last look. */
  async look(folder: string, beingRecorded: string[]): Promise<RecentClip[] | null> {
    const names = (await readdir(folder).catch(() => [])).filter((name) => /^[^.].*\.(avi|wav)$/i.test(name));
    const paths = names.map((name) => join(folder, name)).filter((path) => !beingRecorded.includes(path));
    const files = await Promise.all(
      paths.map(async (path) => ({ path, modified: (await stat(path).catch(() => null))?.mtimeMs ?? 0 })),
    );
    const newest = new Map<string, RecentClip>();
    for (const { path, modified } of files.sort((a, b) => b.modified - a.modified).slice(0, MOST_RECENT)) {
      const key = `${modified} ${path}`;
      newest.set(key, this.known.get(key) ?? (await describe(path)));
    }
    const same = [...newest.keys()].join('\0') === [...this.known.keys()].join('\0');
    this.known = newest;
    return same ? null : [...newest.values()];
  }

  listed(path: string): string {
    if ([...this.known.values()].some((clip) => clip.path === path)) return path;
    throw new CapstanError('failed', `${basename(path)} is no longer in the folder.`);
  }

  /** Returns the new path. */
  async rename(path: string, typed: string): Promise<string> {
    const extension = extname(this.listed(path));
    const stem = typed.trim().replace(new RegExp(`\\${extension}$`, 'i'), '');
    // Windows' rules hold everywhere, since recordings get copied there.
    if (/^$|^\.|[<>:"/\\|?*\p{Cc}]|^(con|prn|aux|nul|com\d|lpt\d)$/iu.test(stem)) {
      throw new CapstanError(
        'usage',
        'A name cannot be empty, begin with a dot, be a device such as CON, or hold any of < > : " / \\ | ? *',
      );
    }
    const target = join(dirname(path), stem + extension);
    if (target === path) return path;
    await renameWithoutReplacing(path, target).catch((error: unknown) => {
      const failure = fileError(error, 'write', target);
      throw failure.kind === 'exists'
        ? new CapstanError(
            'exists',
            `There is already a file named ${basename(target)}. Choose another name.`,
          )
        : failure;
    });
    return target;
  }

  async trash(path: string): Promise<void> {
    await shell.trashItem(this.listed(path)).catch((error: unknown) => {
      throw new CapstanError(
        'failed',
        `${basename(path)} could not be moved to the trash, and is still there (${messageOf(error)}). Show it in its folder to delete it.`,
      );
    });
  }
}

async function describe(path: string): Promise<RecentClip> {
  const { picture = null, seconds = null } =
    (await clipThumbnail(path, THUMBNAIL_SIZE).catch(() => null)) ?? {};
  return { path, name: basename(path), seconds, thumbnail: picture };
}
