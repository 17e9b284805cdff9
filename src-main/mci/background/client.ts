import { createConnection } from 'node:net';
import { join } from 'node:path';
import { CapstanError } from '@shared/errors';
import { homeFolder, installRoot } from '../../system/paths';
import { ACCEPTED, type CommandResponse, PROTOCOL_VERSION, readDoorplate, type Request } from './protocol';

const START_TIMEOUT_MS = 30_000;
const RETRY_MS = 15;

/** Null when no process took the request, so that it is safe to send again. */
export function ask<Response>(request: Request): Promise<Response | null> {
  const plate = readDoorplate();
  if (typeof plate?.address !== 'string') return Promise.resolve(null);
  return new Promise((resolve, reject) => {
    let heard = '';
    const socket = createConnection({ path: plate.address }, () => {
      if (plate.version === PROTOCOL_VERSION)
        return void socket.write(`${plate.secret}${JSON.stringify(request)}\n`);
      reject(
        new CapstanError(
          'busy',
          `Another version of Capstan holds the MCI session (process ${plate.pid}). Close its devices with that version.`,
        ),
      );
      socket.destroy();
    });
    socket.setEncoding('utf8').on('data', (text: string) => (heard += text));
    socket.on('error', () => undefined);
    socket.on('close', () => {
      if (!heard.startsWith(ACCEPTED)) resolve(null);
      else if (heard.length > ACCEPTED.length && heard.endsWith('\n'))
        resolve(JSON.parse(heard.slice(ACCEPTED.length)) as Response);
      else
        reject(
          new CapstanError(
            'failed',
            'The MCI background process ended during the command. Unsaved recordings are kept; the next call says where.',
          ),
        );
    });
  });
}

/** Sends one command to the background process, and starts that if there is none. */
export async function sendCommand(line: string): Promise<CommandResponse> {
  const { DISPLAY, WAYLAND_DISPLAY, XAUTHORITY } = process.env;
  const request = { line, folder: process.cwd(), display: { DISPLAY, WAYLAND_DISPLAY, XAUTHORITY } };
  const deadline = Date.now() + START_TIMEOUT_MS;
  let started: { exitCode: number | null } | undefined;
  while (Date.now() < deadline && !started?.exitCode) {
    const response = await ask<CommandResponse>(request);
    if (response) return response;
    // It leaves by itself when another has won the race to start, and that one may have left too.
    if (!started || started.exitCode === 0) started = await startBackground();
    await new Promise((wake) => setTimeout(wake, RETRY_MS));
  }
  throw new CapstanError(
    'failed',
    `The MCI background process did not start. Check that ${homeFolder()} can be written, and see capstan.log there.`,
  );
}

async function startBackground(): Promise<{ exitCode: number | null }> {
  const { spawn } = await import('node:child_process');
  const child = spawn(process.execPath, [join(installRoot(), 'out', 'main', 'mci-background.js')], {
    detached: true,
    stdio: 'ignore',
    windowsHide: true,
    env: { ...process.env, CAPSTAN_HOME: homeFolder() },
  });
  child.unref();
  return child;
}
