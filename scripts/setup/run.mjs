import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { delimiter, dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = join(dirname(fileURLToPath(import.meta.url)), '..', '..');
export const CACHE = join(ROOT, '.cache');

/** A set-up failure whose message says what to do. */
export class SetupError extends Error {}

/**
 * Set-up talks on standard error, so that `npm start -- … --json` leaves standard output to the command.
 * @param {string} line
 */
export function say(line) {
  process.stderr.write(`capstan: ${line}\n`);
}

/**
 * Runs a program and keeps its output unless it fails.
 * @param {string} program
 * @param {string[]} args
 * @param {import('node:child_process').SpawnSyncOptions} [options]
 * @returns {{ ok: boolean, output: string }}
 */
export function attempt(program, args, options = {}) {
  const result = spawnSync(program, args, { cwd: ROOT, maxBuffer: 1 << 28, ...options, encoding: 'utf8' });
  return {
    ok: result.status === 0,
    output: `${result.stdout ?? ''}${result.stderr ?? ''}${result.error?.message ?? ''}`,
  };
}

/**
 * @param {string} task completes "Could not …"
 * @param {string} program
 * @param {string[]} args
 * @param {import('node:child_process').SpawnSyncOptions} [options]
 * @returns {string} the program's output
 */
export function mustRun(task, program, args, options) {
  const { ok, output } = attempt(program, args, options);
  if (!ok) throw new SetupError(`Could not ${task}:\n${output.trim().split('\n').slice(-40).join('\n')}`);
  return output;
}

/**
 * npm as a program and arguments. On Windows `npm` is a batch file, which needs a shell, so Node runs its script.
 * @param {string[]} args
 * @returns {[string, string[]]}
 */
export function npm(args) {
  const script = [
    process.env.npm_execpath,
    join(dirname(process.execPath), 'node_modules/npm/bin/npm-cli.js'),
  ].find((path) => path?.endsWith('npm-cli.js') && existsSync(path));
  return script ? [process.execPath, [script, ...args]] : ['npm', args];
}

/**
 * Where npm put a package: under the project in a checkout, and maybe beside it in an installed copy.
 * @param {string} name
 * @returns {string}
 */
export function packageFolder(name) {
  try {
    return dirname(createRequire(join(ROOT, 'package.json')).resolve(`${name}/package.json`));
  } catch {
    throw new SetupError(`The npm package ${name} is missing. Run "npm install" again.`);
  }
}

/**
 * @param {string} name
 * @returns {boolean}
 */
export function hasProgram(name) {
  const file = process.platform === 'win32' ? `${name}.exe` : name;
  return (process.env.PATH ?? '').split(delimiter).some((folder) => folder && existsSync(join(folder, file)));
}

/**
 * Runs `step` unless it has already run on inputs with this very content and its `product` is still there.
 * @param {{ name: string, inputs: string[], product: string }} job paths are relative to the project
 * @param {() => void} step
 */
export function unlessFresh({ name, inputs, product }, step) {
  const stamp = join(CACHE, 'stamps', name);
  const hash = createHash('sha256').update(`${process.platform} ${process.arch}`);
  for (const file of inputs.flatMap(filesUnder)) hash.update(file).update(readFileSync(join(ROOT, file)));
  const digest = hash.digest('hex');
  if (existsSync(join(ROOT, product)) && existsSync(stamp) && readFileSync(stamp, 'utf8') === digest) return;
  step();
  mkdirSync(dirname(stamp), { recursive: true });
  writeFileSync(stamp, digest);
}

/**
 * Makes the next `unlessFresh` of this name run its step.
 * @param {string} name
 */
export function forget(name) {
  rmSync(join(CACHE, 'stamps', name), { force: true });
}

/**
 * @param {string} path
 * @returns {string[]}
 */
function filesUnder(path) {
  if (!statSync(join(ROOT, path)).isDirectory()) return path.includes('.test.') ? [] : [path];
  return readdirSync(join(ROOT, path))
    .sort()
    .flatMap((name) => filesUnder(join(path, name)));
}

/**
 * Runs a script's work, and turns a set-up failure into its message and exit code 1.
 * @param {() => Promise<number | void> | number | void} work resolves to the exit code
 * @returns {Promise<void>}
 */
export async function main(work) {
  try {
    process.exitCode = (await work()) ?? 0;
  } catch (error) {
    if (!(error instanceof SetupError)) throw error;
    say(error.message);
    process.exitCode = 1;
  }
}
