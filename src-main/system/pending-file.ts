import { randomBytes } from 'node:crypto';
import { lstat, open, readlink, rename, rm, stat, symlink } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import { CapstanError } from '@shared/errors';
import { errorCode, fileError } from './file-errors';

/** A file written under a temporary name, so that a failure leaves nothing behind and replaces nothing. */
export class PendingFile {
  private constructor(
    readonly path: string,
    readonly temporaryPath: string,
    private readonly replace: boolean,
  ) {}

  /** Creates the empty temporary file, which proves that the folder can be written. */
  static async create(target: string, replace: boolean): Promise<PendingFile> {
    const path = resolve(target);
    if (process.platform === 'win32') checkWindowsName(path);
    const temporaryPath = join(dirname(path), `.capstan-${randomBytes(6).toString('hex')}.part`);
    try {
      if (await exists(path)) {
        const found = await stat(path).catch(() => null);
        if (found && !found.isFile()) {
          throw new CapstanError('failed', `Cannot write ${path}: it is a folder or a device. Name a file.`);
        }
        if (!replace) throw alreadyExists(path);
      }
      await (await open(temporaryPath, 'wx')).close();
    } catch (error) {
      throw fileError(error, 'write', path);
    }
    return new PendingFile(path, temporaryPath, replace);
  }

  /** Gives the file its real name. It may still be open. */
  async publish(): Promise<void> {
    try {
      if (this.replace) await rename(this.temporaryPath, this.path);
      else await renameWithoutReplacing(this.temporaryPath, this.path);
    } catch (error) {
      throw fileError(error, 'write', this.path);
    }
    await flushFolder(dirname(this.path));
  }

  /** Harmless after `publish`. */
  async discard(): Promise<void> {
    await rm(this.temporaryPath, { force: true });
  }
}

/** Has `write` fill a temporary file, then flushes it and gives it its name. */
export async function writeWholeFile<Result>(
  path: string,
  replace: boolean,
  write: (temporaryPath: string) => Promise<Result>,
): Promise<Result> {
  const file = await PendingFile.create(path, replace);
  try {
    const result = await write(file.temporaryPath);
    await flush(file.temporaryPath, 'r+');
    await file.publish();
    return result;
  } catch (error) {
    throw errorCode(error) ? fileError(error, 'write', file.path) : error;
  } finally {
    await file.discard();
  }
}

export async function renameWithoutReplacing(from: string, to: string): Promise<void> {
  if (await exists(to)) throw alreadyExists(to);
  // A symbolic link claims the name, and fails if it was taken in the meantime. A hard link would too, but on
  // shared folders and FUSE an open file is known by its name: it follows a rename, and is lost with an unlink.
  const claimed = process.platform !== 'win32' && (await claimName(from, to));
  try {
    await rename(from, to);
  } catch (error) {
    if (claimed) await rm(to, { force: true });
    throw error;
  }
}

/** False on FAT and the network drives that have no links. */
async function claimName(from: string, to: string): Promise<boolean> {
  try {
    await symlink(resolve(from), to);
    return true;
  } catch (error) {
    if (errorCode(error) === 'EEXIST') throw alreadyExists(to);
    return false;
  }
}

/** Completes a `renameWithoutReplacing` that a crash stopped halfway. */
export async function finishRename(from: string, to: string): Promise<void> {
  if ((await readlink(to).catch(() => null)) === resolve(from)) await rename(from, to);
}

export async function exists(path: string): Promise<boolean> {
  try {
    await lstat(path);
    return true;
  } catch (error) {
    if (errorCode(error) === 'ENOENT') return false;
    throw error;
  }
}

/** Node would write a name with a colon into a hidden stream of another file, and make a `nul.avi` that nothing can open. */
function checkWindowsName(path: string): void {
  const name = basename(path);
  const sign = /[<>:"|?*]/.exec(name)?.[0];
  const device = /^(con|prn|aux|nul|com[1-9]|lpt[1-9])(?= *(\.|$))/i.exec(name)?.[0];
  if (sign === undefined && device === undefined) return;
  const why = sign ? `allows no ${sign} in a file name` : `keeps the name ${device} for a device`;
  throw new CapstanError('failed', `Cannot write ${path}: Windows ${why}. Choose another name.`);
}

function alreadyExists(path: string): CapstanError {
  return new CapstanError(
    'exists',
    `${path} already exists. Choose another name, or replace it with --force.`,
  );
}

async function flush(path: string, flags: string): Promise<void> {
  const handle = await open(path, flags);
  try {
    await handle.sync();
  } finally {
    await handle.close();
  }
}

async function flushFolder(folder: string): Promise<void> {
  // Windows and some network drives cannot flush a folder; there the name is as safe as it can be made.
  await flush(folder, 'r').catch(() => undefined);
}
