import { resolve } from 'node:path';
import { defineConfig } from 'vitest/config';

const common = { resolve: { alias: { '@shared': resolve(import.meta.dirname, 'src-shared') } } };

/** These only compute, so they can run beside any others. */
const UNTIMED = ['e2e/cli/clip-commands.test.ts', 'e2e/engine/{exact-frames,export,public-samples}.test.ts'];

export default defineConfig({
  test: {
    projects: [
      { ...common, test: { name: 'unit', include: ['{src-*,scripts}/**/*.test.*'], testTimeout: 120_000 } },
      {
        ...common,
        // These record and play in real time, so their files run one at a time.
        test: {
          name: 'rigs',
          include: ['e2e/cli/**/*.test.ts', 'e2e/engine/**/*.test.ts'],
          exclude: UNTIMED,
          testTimeout: 120_000,
          hookTimeout: 120_000,
          fileParallelism: false,
          sequence: { groupOrder: 1 },
        },
      },
      {
        ...common,
        test: {
          name: 'clips',
          include: UNTIMED,
          testTimeout: 120_000,
          sequence: { groupOrder: 2 },
        },
      },
    ],
  },
});
