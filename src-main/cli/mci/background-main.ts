import { homedir } from 'node:os';
import { parse, resolve } from 'node:path';
import { BackgroundSession } from '../../mci/background/server';
import { addDeckCameras, windDeck } from '../../mci/devices/deck/deck-camera';
import { logError } from '../../system/log';
import { openRemoteScreen } from './remote-screen';

// The process that keeps devices open between calls of `capstan mci "COMMAND"`.

process.on('uncaughtException', (error) => logError('running the MCI session', error));

async function main(): Promise<void> {
  // It must not keep the first caller's folder busy, so paths that are relative to it are fixed first.
  for (const name of ['CAPSTAN_SOUNDFONT', 'CAPSTAN_FFMPEG', 'CAPSTAN_ADDON'])
    if (/[\\/.]/.test(process.env[name] ?? '')) process.env[name] = resolve(process.env[name]!);
  process.chdir(parse(homedir()).root);
  const background = new BackgroundSession(openRemoteScreen);
  addDeckCameras((alias, toUs) => windDeck(background.session.deviceNamed(alias), alias, toUs));
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => background.leave());
  await background.serve();
}

main().then(
  () => process.exit(0),
  (error: unknown) => {
    logError('starting the MCI session', error);
    process.exit(1);
  },
);
