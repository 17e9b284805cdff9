import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeEach, describe, expect, test, vi } from 'vitest';
import { scratchFolder } from '../../e2e/support/scratch';
import { loadPreset } from './preset-file';
import { SettingsFile } from './settings-file';

let home: string;
beforeEach(() => void vi.stubEnv('CAPSTAN_HOME', (home = scratchFolder())));

function written(name: string, contents: string | Buffer) {
  writeFileSync(join(home, name), contents);
  return join(home, name);
}

describe('settings', () => {
  test('are saved whole, and keep what a later release added', async () => {
    written('settings.json', '\ufeff{"version": 1, "later": [1], "parameters": {"wTimeLimit": 7}}');
    const settings = await SettingsFile.load(expect.unreachable);
    settings.change({ panelOpen: true });
    await settings.saved();
    expect(readdirSync(home)).toEqual(['settings.json']);
    const { values } = await SettingsFile.load(expect.unreachable);
    expect(values).toMatchObject({ later: [1], panelOpen: true, parameters: { wTimeLimit: 7 } });
  });

  test.each([
    '',
    '{"version": 1',
    '[]',
    '{"version": 2}',
    '{"version": 1, "parameters": {"dwIndexSize": 3}}',
  ])('that read %j are set aside, with a message', async (text) => {
    written('settings.json', text);
    const warn = vi.fn();
    expect((await SettingsFile.load(warn)).values.parameters).toEqual({});
    const [aside] = readdirSync(home);
    expect(warn).toHaveBeenCalledExactlyOnceWith(
      expect.stringContaining(`set aside as ${join(home, aside!)}`),
    );
    expect(readFileSync(join(home, aside!), 'utf8')).toBe(text);
  });
});

describe('a preset file', () => {
  const text = 'TITLE = Lección 一\r\nwtimelimit=5\r\n';

  test.each([
    ['UTF-8 with a mark', Buffer.from(`\ufeff${text}`)],
    ['UTF-16', Buffer.from(`\ufeff${text}`, 'utf16le')],
    ['UTF-16 with no mark', Buffer.from(text, 'utf16le')],
    ['big-endian UTF-16', Buffer.from(`\ufeff${text}`, 'utf16le').swap16()],
  ])('reads the same in %s', async (_, bytes) => {
    expect(await loadPreset(written('a.preset', bytes))).toEqual({ title: 'Lección 一', wTimeLimit: 5 });
  });

  test('past 1 MiB is refused', async () => {
    await expect(loadPreset(written('a.preset', '#'.repeat(2 ** 20 + 1)))).rejects.toThrow(/limit of 1 MiB/);
  });
});
