import { appendFileSync, mkdirSync, renameSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { homeFolder } from './paths';

const MAX_LOG_BYTES = 1024 * 1024;

/** Keeps the stack trace of an unexpected failure, which the user is spared, in `capstan.log`. */
export function logError(during: string, error: unknown): void {
  const path = join(homeFolder(), 'capstan.log');
  try {
    mkdirSync(homeFolder(), { recursive: true });
    if ((statSync(path, { throwIfNoEntry: false })?.size ?? 0) > MAX_LOG_BYTES)
      renameSync(path, `${path}.old`);
    appendFileSync(
      path,
      `${new Date().toISOString()} ${during}: ${error instanceof Error ? error.stack : String(error)}\n`,
    );
  } catch {
    // There is nowhere left to report to.
  }
}
