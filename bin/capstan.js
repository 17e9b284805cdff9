#!/usr/bin/env node
const { accessSync, constants, existsSync } = require('node:fs');
const { join } = require('node:path');

const root = join(__dirname, '..');
const built = join(root, 'out', 'main', 'cli.js');

/** A package manager may skip install scripts. The first run then does their work, if it may write here. */
function finishInstalling() {
  const script = join(root, 'scripts', 'postinstall.mjs');
  const done = existsSync(join(root, 'src-main')) || existsSync(join(root, '.cache', 'installed'));
  if (done || !existsSync(script)) return;
  try {
    accessSync(root, constants.W_OK);
  } catch {
    return;
  }
  require('node:child_process').spawnSync(process.execPath, [script], { stdio: ['ignore', 2, 2] });
}

if (existsSync(built)) {
  finishInstalling();
  // One MCI command is sent without loading the rest of Capstan, which would take several times as long.
  const sent = process.argv[2] === 'mci' && require(join(root, 'out', 'main', 'mci-call.js')).quickCall();
  if (!sent) require(built);
} else {
  console.error(`capstan: Capstan is not built yet. Run "npm run build" in ${root}.`);
  process.exitCode = 1;
}
