// npm runs this before it packs Capstan or installs it from git, and after `npm install` in a checkout.
import { existsSync } from 'node:fs';
import { ELECTRON_VITE, ensureBuild } from './setup/index.mjs';
import { main } from './setup/run.mjs';

// `npm install --omit=dev` leaves nothing to build with.
if (existsSync(ELECTRON_VITE)) await main(ensureBuild);
