// `npm run test:kernel` and its like: sets one suite up, runs it, and ends with its counts.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { ensureMingw } from './setup/addon-windows.mjs';
import { setUp } from './setup/index.mjs';
import { ensureKernel } from './setup/kernel.mjs';
import { main, ROOT, SetupError } from './setup/run.mjs';
import { ensurePackages, program } from './setup/system-packages.mjs';
import { ensureTestTools } from './setup/test-tools.mjs';
import { ensureWine } from './setup/wine.mjs';
import { conclude, runVitest } from './test-runners.mjs';

/** The compiler runs while Wine is installed. */
async function setUpWindows() {
  ensureMingw();
  const compiler = spawn(process.execPath, ['scripts/build-windows.mjs'], { cwd: ROOT, stdio: 'inherit' });
  ensureWine();
  const [code] = await once(compiler, 'exit');
  if (code !== 0) throw new SetupError('The Windows addon was not built.');
}

/** @type {Record<string, (() => unknown) | undefined>} */
const SUITES = {
  kernel: ensureKernel,
  windows: setUpWindows,
  package: () => ensurePackages('the package tests', [program('git'), program('xdotool')]),
};

await main(async () => {
  const [suite = '', ...vitestArgs] = process.argv.slice(2);
  const setUpSuite = SUITES[suite];
  if (!setUpSuite) throw new SetupError(`Name a suite: ${Object.keys(SUITES).join(', ')}.`);
  if (process.platform !== 'linux') throw new SetupError(`The ${suite} tests run on Linux.`);
  ensureTestTools();
  await setUp({ window: suite === 'package', testing: true });
  await setUpSuite();
  return conclude([
    await runVitest(['--config', 'e2e/rigs/vitest.config.mts', '--dir', `e2e/${suite}`, ...vitestArgs]),
  ]);
});
