import { execFile } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import {
  allowedValues,
  FIELDS,
  formatValue,
  PARAMETER_GROUPS,
  PARAMETER_NAMES,
} from '@shared/parameters/parameters';
import { describe, expect } from 'vitest';
import { CAPSTAN, ROOT } from '../support/cli';
import { test } from '../support/recording';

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

describe.concurrent('the examples', () => {
  test.for([
    'README.md',
    'docs/command-line.md',
    'docs/methods.md',
    'docs/tapes.md',
    'docs/capture-parameters.md',
  ])('of %s run as written', async (page, { folder, rig }) => {
    for (let count = 0; count < 3; count++) rig.plug({ sizes: ['320x240'] });
    const lines = [...read(page).matchAll(/```sh\n([^]*?)```/g)].flatMap(([, block]) => block!.split('\n'));
    const commands = lines.filter((line) => line.startsWith('capstan '));
    expect(commands).not.toEqual([]);
    for (const command of commands) {
      // Those that wait for a person get Enter, and then Ctrl+C.
      const endless = /^capstan record/.test(command) && !/--duration|--max-size|file:/.test(command);
      const script = command.replace(/^capstan/, 'exec "$0" "$1"');
      const env = { ...process.env, ...rig.env, CAPSTAN_HOME: join(folder, 'home'), CAPSTAN_AUDIO: 'test' };
      const clips = () => readdirSync(folder).filter((name) => name.endsWith('.avi')).length;
      const before = clips();
      const running = promisify(execFile)('sh', ['-c', script, process.execPath, CAPSTAN], {
        cwd: folder,
        env,
      });
      running.child.stdin!.end('\n');
      const timer = setInterval(
        () => endless && clips() > before && running.child.kill('SIGINT') && clearInterval(timer),
        500,
      );
      await running.finally(() => clearInterval(timer));
    }
  });
});
