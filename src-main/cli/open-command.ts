import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { createInterface } from 'node:readline';
import type { Command } from 'commander';
import { CapstanError } from '@shared/errors';
import { isAddress } from '../playback/ffmpeg-source';
import { openClip, withClip } from '../playback/open-clip';
import { appArguments, findElectron, hasDisplay, missingElectronMessage } from './electron-install';
import { withInterrupt } from './interrupt';

export function addOpenCommand(program: Command): void {
  program
    .usage('[FILE] | COMMAND [options]')
    .argument('[FILE]', 'a clip to play; with none, the capture window opens')
    .helpCommand(true)
    .action(async (file?: string) => {
      if (file !== undefined) await checkClip(file);
      await withInterrupt((signal) => runApp(file, signal));
    });
}

/** A wrong name is told here, where it was typed. */
async function checkClip(file: string): Promise<void> {
  if (isAddress(file)) return;
  if (!existsSync(file) && /^[a-z]+$/.test(file)) {
    throw new CapstanError(
      'usage',
      `There is no command or file "${file}". "capstan --help" lists the commands.`,
    );
  }
  await withClip(openClip(file), async () => undefined);
}

export async function runApp(
  file: string | undefined,
  signal: AbortSignal,
  env: NodeJS.ProcessEnv = {},
): Promise<void> {
  if (!hasDisplay())
    throw new CapstanError(
      'failed',
      'There is no display to open a window on. "capstan --help" lists the commands that need none.',
    );
  const electron = findElectron();
  if (!electron) throw new CapstanError('failed', missingElectronMessage());
  const args = [...appArguments(electron), ...(file === undefined ? [] : ['--', file])];
  const app = spawn(electron.path, args, {
    stdio: ['ignore', 'ignore', 'pipe'],
    env: { ...process.env, ...env, ELECTRON_RUN_AS_NODE: undefined },
  });
  // Chromium's chatter about drivers and D-Bus is shown only if it fails.
  let said: string[] = [];
  createInterface({ input: app.stderr }).on('line', (line) => (said = [...said.slice(-19), line]));
  signal.addEventListener('abort', () => app.kill());
  const [code] = (await once(app, 'exit')) as [number | null];
  app.stderr.destroy();
  if (code === 0 || signal.aborted) return;
  const cause =
    said.find((line) => /FATAL|Missing X server|error while loading/.test(line)) ??
    said.at(-1) ??
    'it gave no reason';
  throw new CapstanError(
    'failed',
    `The app ended abnormally: ${cause.replace(/^\[[^\]]*\] /, '')} (see docs/troubleshooting.md)`,
  );
}
