// Completes a copy that npm installed: the addon and Electron. Capstan runs without either, so neither stops the install.
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ensureAddon } from './setup/addon.mjs';
import { ensureElectron } from './setup/electron.mjs';
import { CACHE, main, ROOT } from './setup/run.mjs';
import { leaveSystemAlone } from './setup/system-packages.mjs';

// In a checkout, `npm start` does this and more.
if (!existsSync(join(ROOT, 'src-main'))) {
  await main(async () => {
    leaveSystemAlone();
    ensureAddon({ required: false });
    if (!process.env.ELECTRON_SKIP_BINARY_DOWNLOAD) await ensureElectron({ optional: true });
    // bin/capstan.js looks for this.
    mkdirSync(CACHE, { recursive: true });
    writeFileSync(join(CACHE, 'installed'), '');
  });
}
