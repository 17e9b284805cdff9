import { defineConfig } from '@playwright/test';

// Each *.bench.ts is a benchmark. Playwright runs them because many drive the real window.
export default defineConfig({
  testDir: '.',
  testMatch: '*.bench.ts',
  outputDir: '../test-results/bench',
  workers: 1,
  timeout: 30 * 60_000,
  expect: { timeout: 30_000 },
  reporter: 'list',
  // The rigs use the set-up scripts, which are ES modules that Node must load itself.
  build: { external: ['**/scripts/**/*.mjs'] },
});
