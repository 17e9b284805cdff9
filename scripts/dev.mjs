import { spawnSync } from 'node:child_process';
import { ELECTRON_VITE, setUp } from './setup/index.mjs';
import { forget, main, ROOT } from './setup/run.mjs';

await main(async () => {
  await setUp({ window: true });
  // The watcher leaves a development build in out/.
  forget('build');
  const asRoot = process.getuid?.() === 0 ? ['--noSandbox'] : [];
  const args = [ELECTRON_VITE, 'dev', '--watch', ...asRoot];
  return spawnSync(process.execPath, args, { cwd: ROOT, stdio: 'inherit' }).status ?? 0;
});
