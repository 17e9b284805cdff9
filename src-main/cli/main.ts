import { Command, CommanderError } from 'commander';
import { CapstanError, messageOf } from '@shared/errors';
import { description, version } from '../../package.json';
import { recoverInterruptedRecordings } from '../recording/files/recovery';
import { printNotice } from './output';

const EXIT_FAILED = 1;
const EXIT_WRONG_CALL = 2;

/** Each gives the function that adds its command. A command that fails throws a `CapstanError`. */
const COMMANDS: Record<string, () => Promise<(program: Command) => void>> = {
  '': async () => (await import('./open-command')).addOpenCommand,
  doctor: async () => (await import('./doctor-command')).addDoctorCommand,
  devices: async () => (await import('./devices-command')).addDevicesCommand,
  record: async () => (await import('./record-command')).addRecordCommand,
  'stop-motion': async () => (await import('./stop-motion-command')).addStopMotionCommand,
  grab: async () => (await import('./grab-command')).addGrabCommand,
  info: async () => (await import('./info-command')).addInfoCommand,
  export: async () => (await import('./export-command')).addExportCommand,
  repair: async () => (await import('./repair-command')).addRepairCommand,
  mci: async () => (await import('./mci/mci-command')).addMciCommand,
  send: async () => (await import('./stream/send-command')).addSendCommand,
  receive: async () => (await import('./stream/receive-command')).addReceiveCommand,
  senders: async () => (await import('./stream/receive-command')).addSendersCommand,
};

/** Loads only what the arguments can need, since loading all takes longer than most commands do. */
async function addCommands(program: Command, args: string[]): Promise<void> {
  const [name = ''] = args;
  const wanted = name !== '' && Object.hasOwn(COMMANDS, name) ? [COMMANDS[name]!] : Object.values(COMMANDS);
  for (const load of wanted) (await load())(program);
  const mentions = (pattern: RegExp): boolean => args.some((argument) => pattern.test(argument));
  if (mentions(/^(mci|send|receive)$|:\/\//)) (await import('../stream/receive/sources')).addStreamSources();
  if (mentions(/^mci$|mci:/i)) (await import('./mci/mci-command')).addDeckSource();
}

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
  const args = process.argv.slice(2);
  await addCommands(program, args);
  await program.parseAsync(args, { from: 'user' });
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
