import { lstatSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { scratchFolder } from '../../e2e/support/scratch';
import { finishRename, renameWithoutReplacing } from './pending-file';

test('of several files that race for one name, one gets it and none is lost', async () => {
  const folder = scratchFolder();
  const names = ['a', 'b', 'c', 'd'];
  for (const name of names) writeFileSync(join(folder, name), name);
  const outcomes = await Promise.allSettled(
    names.map((name) => renameWithoutReplacing(join(folder, name), join(folder, 'clip'))),
  );
  expect(outcomes.filter(({ status }) => status === 'fulfilled')).toHaveLength(1);
  expect(lstatSync(join(folder, 'clip')).isFile()).toBe(true);
  const contents = readdirSync(folder).map((name) => readFileSync(join(folder, name), 'utf8'));
  expect(contents.sort()).toEqual(names);
});

test('a rename that stopped after claiming its name is finished, and another file is left alone', async () => {
  const folder = scratchFolder();
  const [part, clip, other] = ['part', 'clip', 'other'].map((name) => join(folder, name));
  writeFileSync(part, 'new');
  writeFileSync(other, 'old');
  symlinkSync(part, clip);
  await finishRename(part, other);
  await finishRename(part, clip);
  expect(readdirSync(folder).sort()).toEqual(['clip', 'other']);
  expect([clip, other].map((path) => readFileSync(path, 'utf8'))).toEqual(['new', 'old']);
});
