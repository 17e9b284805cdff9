#!/usr/bin/env node
const { existsSync } = require('node:fs');
const { join } = require('node:path');

const built = join(__dirname, '..', 'out', 'main', 'cli.js');
if (existsSync(built)) {
  require(built);
} else {
  console.error(`capstan: Capstan is not built yet. Run "npm run build" in ${join(__dirname, '..')}.`);
  process.exitCode = 1;
}
