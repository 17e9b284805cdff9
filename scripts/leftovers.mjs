import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { setTimeout as pause } from 'node:timers/promises';

const PATIENCE_MS = 10_000;

/**
 * The processes that still carry `mark` in their environment after a moment's grace. They are ended.
 * With none left, no file handle or camera is held either.
 * @param {string} mark NAME=VALUE
 * @returns {Promise<string[]>} their command lines
 */
export async function endLeftovers(mark) {
  if (!existsSync('/proc/self/environ')) return [];
  const marked = () =>
    readdirSync('/proc').filter(
      (pid) => /^\d+$/.test(pid) && read(pid, 'environ').split('\0').includes(mark),
    );
  for (const until = Date.now() + PATIENCE_MS; marked().length > 0 && Date.now() < until;) await pause(200);
  return marked().map((pid) => {
    const command = read(pid, 'cmdline').replaceAll('\0', ' ');
    try {
      process.kill(Number(pid), 'SIGKILL');
    } catch {
      // It went with its parent.
    }
    return command;
  });
}

/** @type {(pid: string, name: string) => string} */
function read(pid, name) {
  try {
    return readFileSync(`/proc/${pid}/${name}`, 'utf8');
  } catch {
    return '';
  }
}
