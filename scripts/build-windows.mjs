// Cross-compiles the Windows addon into native/build-win32.
import { ensureWindowsAddon } from './setup/addon-windows.mjs';
import { main } from './setup/run.mjs';

await main(ensureWindowsAddon);
