import { resolve } from 'node:path';
import { defineConfig } from 'vitest/config';

const common = { resolve: { alias: { '@shared': resolve(import.meta.dirname, 'src-shared') } } };

/** These only compute, so they can share the machine. */
const UNTIMED = ['e2e/cli/clip-commands.test.ts', 'e2e/engine/{exact-frames,export,public-samples}.test.ts'];

export default defineConfig({
  test: {
    projects: [
      { ...common, test: { name: 'unit', include: ['{src-*,scripts}/**/*.test.*'], testTimeout: 120_000 } },
      {
        ...common,
        // These record and play in real time, so they get the machine to themselves.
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
          maxWorkers: '100%',
          sequence: { groupOrder: 2 },
        },
      },
    ],
  },
});
