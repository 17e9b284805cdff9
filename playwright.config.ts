import { defineConfig } from '@playwright/test';

export default defineConfig({
  testDir: 'e2e/app',
  testMatch: '*.spec.ts',
  workers: 1,
  timeout: 120_000,
  expect: { timeout: 20_000 },
  forbidOnly: true,
  outputDir: 'test-results/app',
  reporter: 'list',
  // The rigs use the set-up scripts, which are ES modules that Node must load itself.
  build: { external: ['**/scripts/**/*.mjs'] },
});
