import { Command, CommanderError } from 'commander';
import { CapstanError, messageOf } from '@shared/errors';
import { description, version } from '../../package.json';
import { recoverInterruptedRecordings } from '../recording/files/recovery';
import { addStreamSources } from '../stream/receive/sources';
import { addDevicesCommand } from './devices-command';
import { addDoctorCommand } from './doctor-command';
import { addOpenCommand } from './open-command';
import { addRecordCommand } from './record-command';
import { addGrabCommand } from './grab-command';
import { addExportCommand } from './export-command';
import { addInfoCommand } from './info-command';
import { addDeckSource, addMciCommand } from './mci/mci-command';
import { printNotice } from './output';
import { addRepairCommand } from './repair-command';
import { addStopMotionCommand } from './stop-motion-command';
import { addReceiveCommand, addSendersCommand } from './stream/receive-command';
import { addSendCommand } from './stream/send-command';

const EXIT_FAILED = 1;
const EXIT_WRONG_CALL = 2;

/** Each adds one command. A command that fails throws a `CapstanError`. */
const COMMANDS: ((program: Command) => void)[] = [
  addOpenCommand,
  addDoctorCommand,
  addDevicesCommand,
  addRecordCommand,
  addStopMotionCommand,
  addGrabCommand,
  addInfoCommand,
  addExportCommand,
  addRepairCommand,
  addMciCommand,
  addSendCommand,
  addReceiveCommand,
  addSendersCommand,
];

async function main(): Promise<void> {
  const program = new Command('capstan')
    .description(description)
    .version(version)
    .exitOverride()
    .configureOutput({
      outputError: (text) => printNotice(`${text.replace(/^error: /, '').trim()} (see capstan --help)`),
    });
  program.hook('preSubcommand', async () => {
    for (const message of await recoverInterruptedRecordings()) printNotice(message);
  });
  addStreamSources();
  addDeckSource();
  for (const addCommand of COMMANDS) addCommand(program);
  await program.parseAsync(process.argv.slice(2), { from: 'user' });
}

// A reader that has gone, such as `head` or a closed terminal, must not cut a recording short.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => undefined);

main().catch((error: unknown) => {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : EXIT_WRONG_CALL;
    return;
  }
  printNotice(messageOf(error));
  process.exitCode = error instanceof CapstanError && error.kind === 'usage' ? EXIT_WRONG_CALL : EXIT_FAILED;
});
