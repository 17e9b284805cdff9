import { open } from 'node:fs/promises';
import type { Readable } from 'node:stream';
import { CapstanError } from '@shared/errors';
import type { Answer, Notification } from '@shared/mci/messages';
import { USUAL_BREAK_KEY } from '@shared/mci/screen';
import { keepInterrupted } from '../../mci/devices/common/unsaved';
import { addDeckCameras, windDeck } from '../../mci/devices/deck/deck-camera';
import { windowsPath } from '../../mci/file-names';
import { isSkipped, scriptLines } from '../../mci/script';
import { Session } from '../../mci/session';
import { fileError } from '../../system/file-errors';
import { printable, printNotice } from '../output';
import type { MciFlags } from './mci-command';
import { openRemoteScreen } from './remote-screen';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** A script, which stops at its first error; or `-`, which answers every line. Either has a session of its own. */
export async function runLines(source: string, { json, encoding }: MciFlags): Promise<void> {
  const script = source !== '-';
  const input = script ? await openScript(source) : process.stdin;
  const print = (value: object, text: string): void => {
    if (json || text !== '') process.stdout.write(`${json ? JSON.stringify(value) : printable(text)}\n`);
  };
  const notify = (told: Notification): void => print(told, `notify ${told.notify} ${told.device}`);
  const session = new Session({ notify, notice: printNotice, openScreen: openRemoteScreen });
  addDeckCameras((alias, toUs) => windDeck(session.deviceNamed(alias), alias, toUs));
  let interrupted = false;
  const onSignal = (signal: string): void => {
    if (!script && signal === 'SIGINT' && session.pressKey(USUAL_BREAK_KEY)) return;
    interrupted = true;
    input.destroy();
    void session.close();
  };
  for (const signal of SIGNALS) process.on(signal, onSignal);
  try {
    for (const message of await keepInterrupted()) printNotice(message);
    for await (const { line, text } of scriptLines(input, process.cwd(), printNotice, encoding)) {
      if (script && isSkipped(text)) continue;
      const answer = await session.send(text, process.cwd());
      if (interrupted) break;
      print(script ? { ...answer, line } : answer, script ? answer.reply : describe(answer));
      if (script && answer.code !== 0)
        throw new CapstanError(
          'failed',
          `${source}, line ${line}: MCI error ${answer.code}: ${answer.error}`,
        );
    }
  } catch (error) {
    if (!interrupted) throw fileError(error, 'read', source);
  } finally {
    await session.close();
    for (const signal of SIGNALS) process.off(signal, onSignal);
  }
  if (interrupted && script)
    throw new CapstanError('cancelled', `${source} was interrupted, and its devices are closed.`);
}

async function openScript(name: string): Promise<Readable> {
  try {
    return (await open(windowsPath(name, process.cwd()))).createReadStream();
  } catch (error) {
    throw fileError(error, 'read', name);
  }
}

function describe({ code, reply, error }: Answer): string {
  return code === 0 ? reply || 'ok' : `error ${code}: ${error}`;
}
