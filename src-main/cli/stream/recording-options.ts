import { access, constants } from 'node:fs/promises';
import { existsSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import type { Command } from 'commander';
import { CapstanError } from '@shared/errors';
import { containerOf } from '../../recording/files/file-series';
import { fileError } from '../../system/file-errors';
import { seconds } from '../record-command';

/** What `send` and `receive` have in common with `record`. */
export interface RecordingOptions {
  record?: string;
  duration?: number;
  preset?: string;
  set?: string[];
  force?: boolean;
}

export function withRecordingOptions(command: Command): Command {
  return command
    .option('--record <out>', 'also record to this .avi file')
    .option('--duration <seconds>', 'stop after this long, counted from the first frame', seconds)
    .option('--preset <file>', 'capture parameters from a file, as for "record"')
    .option(
      '--set <name=value>',
      'one capture parameter; may be repeated',
      (setting, earlier: string[] = []) => [...earlier, setting],
    )
    .option('--force', 'replace the recording if it exists');
}

/** Tells of a file that cannot be written now, and not when the other end turns up. */
export async function checkRecording({ record, force }: RecordingOptions): Promise<void> {
  refuseIf([[record === undefined && force, '--force needs --record.']]);
  if (record === undefined) return;
  refuseIf([
    [containerOf(record) !== 'avi', 'A stream is recorded to an .avi file. Export its sound from that.'],
  ]);
  if (!force && existsSync(record))
    throw new CapstanError(
      'exists',
      `${record} exists already. Choose another name, or add --force to replace it.`,
    );
  await access(dirname(resolve(record)), constants.W_OK).catch((error: unknown) => {
    throw fileError(error, 'write', record);
  });
}

export function refuseIf(problems: [present: unknown, message: string][]): void {
  const problem = problems.find(([present]) => present);
  if (problem) throw new CapstanError('usage', problem[1]);
}
