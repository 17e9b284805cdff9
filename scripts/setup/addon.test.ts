import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { addonSources } from './addon.mjs';
import { ROOT } from './run.mjs';

// Only MSVC builds from binding.gyp, so nothing else here would notice a file missing from it.
test.each([
  ['win32', "OS=='win'"],
  ['linux', "OS=='linux'"],
])('binding.gyp lists every source of %s', (platform, condition) => {
  const [target] = JSON.parse(readFileSync(join(ROOT, 'native/binding.gyp'), 'utf8')).targets;
  const listed = [...target.sources, ...Object.fromEntries(target.conditions)[condition].sources];
  expect(listed.map((source) => `native/${source}`).sort()).toEqual(addonSources(platform).sort());
});
