import { readFileSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { messageOf } from '@shared/errors';
import type { ViewerStatus } from '@shared/stream/status';
import type { Sharing } from '../../stream/send/sharing';
import { printNotice, printResult } from '../output';
import { saveKey } from './key-file';

const COMMANDS = 'Type "viewers", "drop NUMBER" or "new-link"; Ctrl+C stops.';

/** Shows the link and who comes and goes, and takes commands. Returns the function that stops reading them. */
export function runConsole(
  sharing: Sharing,
  { json, keyFile }: { json?: boolean; keyFile?: string },
): () => void {
  const printLink = (): void => {
    const { link, page } = sharing.status();
    if (json || link || page)
      printResult(json, { link, page }, () => [link, page].filter((line) => line !== null));
  };
  const tell = (event: object, text: string): void =>
    json ? printResult(true, event, () => []) : printNotice(text);
  sharing.audience.on('joined', (viewer) => tell({ joined: viewer }, `${describe(viewer)} is watching.`));
  sharing.audience.on('left', (viewer) => tell({ left: viewer }, `${describe(viewer)} has left.`));
  printLink();

  const obey = async (line: string): Promise<void> => {
    const [command, number] = line.trim().toLowerCase().split(/\s+/);
    if (command === 'viewers') {
      const { viewers } = sharing.status();
      tell(
        { viewers },
        viewers.map((viewer) => `${describe(viewer)}, ${viewer.skipped} skipped`).join('; ') ||
          'Nobody is watching.',
      );
    } else if (command === 'drop') {
      if (!sharing.audience.drop(Number(number)))
        printNotice('There is no such viewer. "viewers" lists them by number.');
    } else if (command === 'new-link') {
      const { link, page } = sharing.status();
      if (!link && !page) return printNotice('Nothing is listening, so there is no link to change.');
      await sharing.changeLink();
      if (keyFile !== undefined) await saveKey(keyFile, sharing.key);
      printLink();
    } else if (command) {
      printNotice(COMMANDS);
    }
  };
  if (process.stdin.isTTY && !inForeground()) return () => undefined;
  if (process.stdin.isTTY) printNotice(COMMANDS);
  const lines = createInterface({ input: process.stdin });
  lines.on('line', (line) => void obey(line).catch((error: unknown) => printNotice(messageOf(error))));
  lines.on('error', () => undefined);
  return () => {
    lines.close();
    process.stdin.unref?.();
  };
}

function describe({ id, name, address }: ViewerStatus): string {
  return `Viewer ${id}, ${name} at ${address}`;
}

/** A background job that reads its terminal is stopped by the system, and its recording with it. */
function inForeground(): boolean {
  try {
    const [, , group, , , terminalGroup] = readFileSync('/proc/self/stat', 'utf8')
      .replace(/^.*\) /s, '')
      .split(' ');
    return group === terminalGroup;
  } catch {
    return true;
  }
}
