import { spawnSync } from 'node:child_process';
import { setUp } from './setup/index.mjs';
import { main, ROOT } from './setup/run.mjs';
import { ensurePackages, program } from './setup/system-packages.mjs';
import { ensureTestTools } from './setup/test-tools.mjs';

await main(async () => {
  ensureTestTools();
  ensurePackages('the benchmarks', [program('libjpeg-turbo-progs', 'cjpeg')]);
  await setUp({ window: true, testing: true });
  const args = ['node_modules/@playwright/test/cli.js', 'test', '-c', 'bench', ...process.argv.slice(2)];
  return spawnSync(process.execPath, args, { cwd: ROOT, stdio: 'inherit' }).status ?? 1;
});
