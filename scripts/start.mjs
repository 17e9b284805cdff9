import { spawn } from 'node:child_process';
import { mkdtempSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setUp } from './setup/index.mjs';
import { main, ROOT, say } from './setup/run.mjs';

const hasDisplay =
  process.platform !== 'linux' || Boolean(process.env.DISPLAY || process.env.WAYLAND_DISPLAY);

/**
 * @param {string[]} args
 * @returns {Promise<number>} the exit code
 */
function capstan(args) {
  // npm moves to the project, but relative paths are the caller's.
  const cwd = process.env.INIT_CWD ?? process.cwd();
  const child = spawn(process.execPath, [join(ROOT, 'bin/capstan.js'), ...args], { cwd, stdio: 'inherit' });
  // On Windows the console hands Ctrl+C to the child itself, and `kill` would end it at once.
  const pass = (/** @type {NodeJS.Signals} */ signal) => process.platform === 'win32' || child.kill(signal);
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, pass);
  return new Promise((resolve) => child.on('close', (code) => resolve(code ?? 1)));
}

/** @returns {Promise<number>} the exit code */
async function demonstrate() {
  say('there is no display, so no window can open. Recording five seconds of the test pattern instead.');
  const clip = join(mkdtempSync(join(tmpdir(), 'capstan-')), 'test-pattern.avi');
  const code = await capstan(['record', clip, '--video', 'test', '--audio', 'test', '--duration', '5']);
  if (code !== 0) return code;
  console.log(`
Go on with:
  npm start -- info ${clip}
  npm start -- export ${clip} sound.wav
  npm start -- devices
  npm start -- record clip.avi --duration 10     (turns on your camera and microphone)
  npm start -- --help`);
  return 0;
}

await main(async () => {
  const args = process.argv.slice(2);
  await setUp({ window: hasDisplay && args.length === 0 });
  return args.length === 0 && !hasDisplay ? demonstrate() : capstan(args);
});
