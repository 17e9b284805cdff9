import { existsSync } from 'node:fs';
import { messageOf } from '@shared/errors';
import { sendCommand } from '../../mci/background/client';
import { printable, printNotice } from '../output';

// The entry for `capstan mci "COMMAND"`. It must load next to nothing, since a script makes one call after another.

/** Whether an argument is a command, and not the name of a script. */
export function isCommand(argument: string): boolean {
  const soundsLikeOne = /^\s*(open|save|load|play|sound|close)\s/i.test(argument);
  return argument !== '-' && !existsSync(argument) && (soundsLikeOne || !/\.mci$/i.test(argument));
}

/** Prints the reply alone on standard output, so that a shell can capture it. */
export async function callOnce(line: string, json: boolean): Promise<void> {
  const { notices, ...answer } = await sendCommand(line);
  for (const notice of notices) printNotice(notice);
  if (json) process.stdout.write(`${JSON.stringify(answer)}\n`);
  else if (answer.reply !== '') process.stdout.write(`${printable(answer.reply)}\n`);
  for (const { notify, device } of json ? [] : answer.notifications)
    printNotice(`notify ${notify} ${device}`);
  if (answer.code === 0) return;
  printNotice(`MCI error ${answer.code}: ${answer.error}`);
  process.exitCode = 1;
}

/** False when the arguments are for the whole program to make sense of. */
export function quickCall(): boolean {
  const args = process.argv.slice(3);
  const [line, ...more] = args.filter((argument) => argument !== '--json');
  if (line === undefined || more.length > 0 || line.startsWith('-') || !isCommand(line)) return false;
  callOnce(line, args.includes('--json')).catch((error: unknown) => {
    printNotice(messageOf(error));
    process.exitCode = 1;
  });
  return true;
}
