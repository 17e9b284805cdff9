import { defineConfig } from '@playwright/test';

// With this set, Node parses every certificate at each start: 80 ms that are the machine's, not Capstan's or the peer's.
delete process.env.NODE_EXTRA_CA_CERTS;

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
