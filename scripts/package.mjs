// `npm run package [-- --out FOLDER] [--strict]`: builds what this machine can. With --strict, a package that fails is an error.
import { existsSync, readdirSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { bundledFfmpeg } from './package/ffmpeg.mjs';
import { ADDON } from './setup/addon.mjs';
import { usesFallbackElectron } from './setup/electron.mjs';
import { setUp } from './setup/index.mjs';
import { attempt, hasProgram, main, mustRun, ROOT, say, SetupError } from './setup/run.mjs';

const BUILDER = [join(ROOT, 'node_modules/electron-builder/cli.js'), '--publish', 'never'];
const MADE = /^capstan-.*\.(deb|AppImage|exe|dmg)$|-unpacked$|^mac(-\w+)?$/;

/** @returns {{ out: string, strict: boolean }} */
function readOptions() {
  try {
    const { out, strict } = parseArgs({
      options: { out: { type: 'string' }, strict: { type: 'boolean', default: false } },
    }).values;
    return { out: out ? resolve(process.env.INIT_CWD ?? '.', out) : join(ROOT, 'dist'), strict };
  } catch {
    throw new SetupError('The options are --out FOLDER and --strict.');
  }
}

/**
 * @param {string} out
 * @param {(problem: string) => void} lack
 * @returns {Promise<void>}
 */
async function packageLinux(out, lack) {
  const builder = [...BUILDER, `-c.directories.output=${out}`, '--linux'];
  say('packing the app');
  mustRun('pack the app', process.execPath, [...builder, 'dir']);
  const unpacked = join(out, process.arch === 'x64' ? 'linux-unpacked' : `linux-${process.arch}-unpacked`);
  const { buildDeb } = await import('./package/deb.mjs');
  for (const target of ['deb', 'AppImage']) {
    say(`making the ${target}`);
    if (target === 'deb' && hasProgram('dpkg-deb')) {
      buildDeb(unpacked);
      continue;
    }
    const { ok, output } = attempt(process.execPath, [...builder, target, '--prepackaged', unpacked]);
    const cause = /(?: error=|^\w*Error: )(.*)/m.exec(output)?.[1] ?? output.trim();
    if (!ok) lack(`No ${target} was made (electron-builder downloads a helper for it): ${cause}`);
  }
}

await main(async () => {
  const { out, strict } = readOptions();
  const lack = (/** @type {string} */ problem) => {
    if (strict) throw new SetupError(problem);
    say(problem);
  };
  await setUp({ window: true });
  if (!existsSync(join(ROOT, ADDON)))
    throw new SetupError('A package needs the native addon, and so a C++ compiler.');
  if (usesFallbackElectron())
    lack('These packages hold the fallback Electron, which is out of support. Do not release them.');
  if (!bundledFfmpeg())
    lack("ffmpeg-static could not be downloaded, so these packages use the system's ffmpeg.");

  if (process.platform === 'linux') {
    await packageLinux(out, lack);
  } else {
    say('packing the app and its installer');
    mustRun('make the installer', process.execPath, [...BUILDER, `-c.directories.output=${out}`]);
  }
  for (const name of readdirSync(out)) if (MADE.test(name)) console.log(join(out, name));
});
