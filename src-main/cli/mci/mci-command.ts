import type { Command } from 'commander';
import { CapstanError } from '@shared/errors';
import { ask } from '../../mci/background/client';
import type { DeckResponse } from '../../mci/background/protocol';
import { addDeckCameras } from '../../mci/devices/deck/deck-camera';
import { callOnce, isCommand } from './quick-call';

export interface MciFlags {
  json?: boolean;
  encoding?: string;
}

export function addMciCommand(program: Command): void {
  program
    .command('mci')
    .description('run MCI command strings: one command, a script, or standard input')
    .argument(
      '<COMMAND|SCRIPT|-...>',
      'a command such as "play a.wav wait"; a .mci file; or - for standard input',
    )
    .option('--encoding <NAME>', 'the code page of a script that is not Unicode, such as cp1251')
    .option('--json', 'print JSON')
    .action(async (words: string[], flags: MciFlags) => {
      if (words.length === 1 && !isCommand(words[0]!))
        return (await import('./run-lines')).runLines(words[0]!, flags);
      if (flags.encoding !== undefined)
        throw new CapstanError('usage', '--encoding is for a script or standard input.');
      // The shell has taken the quotation marks off a name with spaces.
      const line =
        words.length > 1
          ? words.map((word) => (/\s|^$/.test(word) ? `"${word}"` : word)).join(' ')
          : words[0]!;
      await callOnce(line, flags.json ?? false);
    });
}

/** Lets `--video mci:ALIAS` name a deck of the background session. */
export function addDeckSource(): void {
  addDeckCameras(async (deck, windToUs) => {
    const response = await ask<DeckResponse>({ deck, windToUs });
    if (response && 'path' in response) return response;
    throw new CapstanError(
      'no-device',
      response?.error ??
        `No MCI device is open. Open a deck: capstan mci "open CLIP type vcr alias ${deck}".`,
    );
  });
}
