import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import {
  allowedValues,
  FIELDS,
  formatValue,
  PARAMETER_GROUPS,
  PARAMETER_NAMES,
} from '@shared/parameters/parameters';
import { expect, test } from 'vitest';
import { ROOT } from '../support/cli';

const PAGES = [
  'README.md',
  'CONTRIBUTING.md',
  ...readdirSync(join(ROOT, 'docs')).map((name) => `docs/${name}`),
].filter((name) => name.endsWith('.md'));
const read = (page: string) => readFileSync(join(ROOT, page), 'utf8');

test('the table of capture parameters is the code’s', async () => {
  const grouped: string[] = Object.values(PARAMETER_GROUPS).flat();
  const groups = {
    ...PARAMETER_GROUPS,
    'Compression and audio format': PARAMETER_NAMES.filter((name) => !grouped.includes(name)),
  };
  const tables = Object.entries(groups).flatMap(([group, names]) => [
    `\n## ${group}\n\n| Name | Effect | Values | Default |\n| --- | --- | --- | --- |`,
    ...names.map((name) => {
      const field = FIELDS[name];
      const unit = 'unit' in field ? `, in ${field.unit}` : '';
      const needs = field.needs ? ` Only with \`${field.needs}\`.` : '';
      return `| \`${name}\` | **${field.label}${unit}.** ${field.help}${needs} | ${allowedValues(name)} | ${formatValue(name, field.default)} |`;
    }),
  ]);
  const lead = /^[^]*-->\n/.exec(read('docs/capture-parameters.md'))![0];
  await expect(`${lead}${tables.join('\n')}\n`).toMatchFileSnapshot(join(ROOT, 'docs/capture-parameters.md'));
});

test('every link between pages leads somewhere', () => {
  const links = PAGES.flatMap((page) =>
    [...read(page).matchAll(/\]\((?!\w+:|#)([^)#]+)/g)].map(([, target]) => join(dirname(page), target!)),
  );
  expect(links.length).toBeGreaterThan(20);
  expect(links.filter((link) => !existsSync(join(ROOT, link)))).toEqual([]);
});
