import { existsSync, readdirSync, statSync } from 'node:fs';
import { join, parse, resolve } from 'node:path';
import { fail } from './language/errors';

const folded = (name: string): string => name.normalize().toLowerCase();

/** A path as Windows would take it: backslashes part folders, and letter case does not count. It need not exist. */
export function windowsPath(name: string, folder: string): string {
  const literal = resolve(folder, name);
  if (process.platform === 'win32' || existsSync(literal)) return literal;
  const path = resolve(folder, name.replaceAll('\\', '/'));
  const { root } = parse(path);
  return path
    .slice(root.length)
    .split('/')
    .reduce((parent, part) => {
      if (existsSync(join(parent, part))) return join(parent, part);
      return join(parent, namesIn(parent).find((other) => folded(other) === folded(part)) ?? part);
    }, root);
}

export function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

export function existingFile(name: string, folder: string): string {
  const path = windowsPath(name, folder);
  if (isFile(path)) return path;
  if (existsSync(path)) fail('INVALID_FILE', `${path} is a folder or a device. Name a file.`);
  return fail('FILE_NOT_FOUND', driveProblem(name) ?? `There is no file ${path}. Check the name.`);
}

export function fileToWrite(name: string, folder: string): string {
  const problem = driveProblem(name);
  return problem ? fail('FILE_NOT_SAVED', problem) : windowsPath(name, folder);
}

function driveProblem(name: string): string | null {
  const foreign = process.platform !== 'win32' && /^[a-z]:[\\/]/i.test(name);
  return foreign ? `This system has no drive ${name.slice(0, 2)}. Give ${name} a path of its own.` : null;
}

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder).sort();
  } catch {
    return [];
  }
}
