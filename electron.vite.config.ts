import { resolve } from 'node:path';
import react from '@vitejs/plugin-react';
import { defineConfig } from 'electron-vite';
import type { Plugin } from 'vite';

const alias = { '@shared': resolve('src-shared') };

// The oldest Electron that Capstan runs on is 33: Node 20 and Chromium 130.
const nodeBuild = { target: 'node20', externalizeDeps: false };

/** The licences of the libraries in a bundle, for the packages' notices. */
const license = { fileName: 'licenses.md' };

/** Reloading on change needs a socket to the development server, and styles that it injects. */
const developmentPolicy: Plugin = {
  name: 'development-policy',
  apply: 'serve',
  transformIndexHtml: (html) =>
    html.replace("style-src 'self'", "style-src 'self' 'unsafe-inline'; connect-src 'self'"),
};

export default defineConfig({
  main: {
    resolve: { alias },
    build: {
      ...nodeBuild,
      license,
      rollupOptions: {
        input: {
          app: 'src-main/app/main.ts',
          cli: 'src-main/cli/main.ts',
          'mci-call': 'src-main/cli/mci/quick-call.ts',
          'mci-background': 'src-main/cli/mci/background-main.ts',
        },
        output: { format: 'cjs' },
      },
    },
  },
  preload: {
    resolve: { alias },
    build: { ...nodeBuild, rollupOptions: { input: 'src-main/app/preload.ts', output: { format: 'cjs' } } },
  },
  renderer: {
    root: 'src-renderer',
    resolve: { alias },
    plugins: [react(), developmentPolicy],
    build: {
      target: 'chrome130',
      minify: true,
      license,
      assetsInlineLimit: 0,
      rollupOptions: { input: resolve('src-renderer/index.html') },
    },
  },
});
