import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, mkdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { endLeftovers } from './leftovers.mjs';
import { CACHE, ROOT } from './setup/run.mjs';

/** @typedef {{ passed: number, failed: number }} Counts */

/**
 * @param {string[]} args
 * @returns {Promise<Counts>}
 */
export function runVitest(args) {
  return countedRun(
    (report) => ({
      args: [
        'node_modules/vitest/vitest.mjs',
        'run',
        '--reporter=default',
        '--reporter=json',
        `--outputFile.json=${report}`,
        ...args,
      ],
    }),
    (json) => ({ passed: json.numPassedTests, failed: json.numFailedTests }),
  );
}

/**
 * @param {string[]} args
 * @returns {Promise<Counts>}
 */
export function runPlaywright(args) {
  return countedRun(
    (report) => ({
      args: ['node_modules/@playwright/test/cli.js', 'test', '--reporter=list,json', ...args],
      env: { PLAYWRIGHT_JSON_OUTPUT_NAME: report },
    }),
    ({ stats }) => ({ passed: stats.expected, failed: stats.unexpected + stats.flaky }),
  );
}

/**
 * Prints the last line of a test command.
 * @param {Counts[]} runs
 * @returns {number} the exit code
 */
export function conclude(runs) {
  const passed = runs.reduce((sum, run) => sum + run.passed, 0);
  const failed = runs.reduce((sum, run) => sum + run.failed, 0);
  console.log(`${passed} passed, ${failed} failed`);
  return failed === 0 ? 0 : 1;
}

/**
 * @param {(report: string) => { args: string[], env?: Record<string, string> }} command
 * @param {(json: any) => Counts} count
 * @returns {Promise<Counts>}
 */
async function countedRun(command, count) {
  const run = randomUUID();
  const report = join(CACHE, `tests-${run}.json`);
  mkdirSync(CACHE, { recursive: true });
  const { args, env } = command(report);
  const runner = spawn(process.execPath, args, {
    cwd: ROOT,
    stdio: 'inherit',
    env: { ...process.env, ...env, CAPSTAN_TEST_RUN: run },
  });
  const [status] = await once(runner, 'exit');
  const leftovers = await endLeftovers(`CAPSTAN_TEST_RUN=${run}`);
  for (const command of leftovers) console.error(`Left running after the tests: ${command}`);
  const { passed, failed } = existsSync(report)
    ? count(JSON.parse(readFileSync(report, 'utf8')))
    : { passed: 0, failed: 0 };
  rmSync(report, { force: true });
  // A rig that does not start fails the run without failing any one test.
  return { passed, failed: (failed || Number(status !== 0 || passed === 0)) + Number(leftovers.length > 0) };
}
