import { realpathSync } from 'node:fs';
import { resolve } from 'node:path';

const SWITCHES_WITH_A_VALUE = new Set(['-r', '--require']);

/** The clips named on Electron's command line: not its switches, and not the app's own folder. */
export function clipArguments(argv: string[], workingFolder: string, appFolder: string): string[] {
  const args = argv.slice(1);
  const plainFrom = args.includes('--') ? args.indexOf('--') : args.length;
  return args
    .filter(
      (arg, index) =>
        index > plainFrom || !(arg.startsWith('-') || SWITCHES_WITH_A_VALUE.has(args[index - 1] ?? '')),
    )
    .map((arg) => (/^https?:\/\//i.test(arg) ? arg : resolve(workingFolder, arg)))
    .filter(
      (path) => ![appFolder, resolve(appFolder, 'out/main/app.js')].some((own) => real(own) === real(path)),
    );
}

function real(path: string): string {
  try {
    return realpathSync(path);
  } catch {
    return path;
  }
}
