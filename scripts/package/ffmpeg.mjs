import { existsSync } from 'node:fs';
import { basename, join } from 'node:path';
import { ROOT } from '../setup/run.mjs';

/** @returns {string | undefined} ffmpeg-static's program, if its download worked */
export function bundledFfmpeg() {
  const path = join(
    ROOT,
    'node_modules/ffmpeg-static',
    process.platform === 'win32' ? 'ffmpeg.exe' : 'ffmpeg',
  );
  return existsSync(path) ? path : undefined;
}

/**
 * The program goes beside the archive, since it cannot be started from inside. Its builder's notes go with the licences.
 * @returns {{ from: string, to: string }[]}
 */
export function ffmpegResources() {
  const program = bundledFfmpeg();
  if (!program) return [];
  const notes = ['LICENSE', 'README'].map((name) => ({
    from: `${program}.${name}`,
    to: `licenses/ffmpeg.${name}.txt`,
  }));
  return [{ from: program, to: basename(program) }, ...notes.filter(({ from }) => existsSync(from))];
}
