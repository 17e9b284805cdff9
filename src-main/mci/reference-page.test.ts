import { join } from 'node:path';
import { format, resolveConfig } from 'prettier';
import { expect, test } from 'vitest';
import { referencePage } from './reference-page';

test('docs/mci-reference.md is what the tables say', async () => {
  const path = join(__dirname, '../../docs/mci-reference.md');
  await expect(
    await format(referencePage(), { ...(await resolveConfig(path)), parser: 'markdown' }),
  ).toMatchFileSnapshot(path);
});
