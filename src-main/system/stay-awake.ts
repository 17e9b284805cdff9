import { spawn } from 'node:child_process';
import { addon } from './addon-loader';

/** Each holds off sleep for as long as `cat` runs, and that ends with our end of its pipe, however we go. */
const COMMANDS: Partial<Record<NodeJS.Platform, [string, string[]]>> = {
  linux: ['systemd-inhibit', ['--what=sleep:idle', '--who=Capstan', '--why=Recording', 'cat']],
  darwin: ['caffeinate', ['-i', 'cat']],
};

/** For the command line, which has no Electron to ask. Returns the function that lets the machine sleep again. */
export function stayAwake(): () => void {
  if (process.platform === 'win32') return holdThroughAddon();
  const command = COMMANDS[process.platform];
  if (!command) return () => undefined;
  const child = spawn(...command, { stdio: ['pipe', 'ignore', 'ignore'], detached: true });
  // A machine without the program has no such sleep to hold off.
  child.on('error', () => undefined).unref();
  return () => void child.stdin?.destroy();
}

let holds = 0;

/** Windows keeps one flag for the thread, so overlapping recordings are counted. Without the addon it may sleep. */
function holdThroughAddon(): () => void {
  const power = addon<{ holdOffSleep(hold: boolean): void }>();
  let held = true;
  if (holds++ === 0) power?.holdOffSleep(true);
  return () => {
    if (held && --holds === 0) power?.holdOffSleep(false);
    held = false;
  };
}
