import { CapstanError, messageOf } from '@shared/errors';

export function errorCode(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | null)?.code;
}

/** Turns a failure of the file system into a message with the cause and the remedy. */
export function fileError(error: unknown, action: 'read' | 'write', path: string): CapstanError {
  if (error instanceof CapstanError) return error;
  const failure = (kind: CapstanError['kind'], why: string): CapstanError =>
    new CapstanError(kind, `Cannot ${action} ${path}: ${why}`, { cause: error });
  const reading = action === 'read';
  switch (errorCode(error)) {
    case 'ENOSPC':
    case 'EDQUOT':
      return failure('disk-full', 'the disk is full. Free some space or choose another disk.');
    case 'EFBIG':
      return failure(
        'disk-full',
        'the file has reached the largest size allowed there. Choose another disk.',
      );
    case 'ENOENT':
      return failure(
        'failed',
        reading
          ? 'there is no such file. Check the name.'
          : 'its folder does not exist or takes no files. Choose another folder.',
      );
    case 'ENOTDIR':
      return failure('failed', 'part of that path is a file, not a folder. Check the path.');
    case 'EISDIR':
      return failure('failed', 'it is a folder. Name a file.');
    case 'EACCES':
    case 'EPERM':
      return failure(
        'denied',
        `permission is denied. ${reading ? 'Check who may read it.' : 'Choose a folder that you can write to.'}`,
      );
    case 'EROFS':
      return failure('denied', 'the disk is read-only. Choose another folder.');
    case 'ENAMETOOLONG':
      return failure('failed', 'the name is too long. Choose a shorter one.');
    case 'EIO':
      return failure('failed', 'the disk reports an error. Check it and its cable.');
    default:
      return failure('failed', `${messageOf(error)}.`);
  }
}
