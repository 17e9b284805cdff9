import { DEVICE_TYPES, EXTENSIONS } from './device-types';
import { ERRORS } from './language/errors';
import { WITH_TEST } from './language/parse';
import type { Command, Commands, Phrase } from './language/table';
import { SYSTEM_COMMANDS } from './system-commands';

const TAKEN = {
  nothing: '',
  number: ' N',
  text: ' TEXT',
  rectangle: ' X Y W H',
  area: ' [at X Y W H]',
  choice: '',
};

function syntax(name: string, { takes, choices, orNumber }: Phrase): string {
  const listed =
    name.endsWith(' format') && orNumber ? ['FORMAT'] : choices && [...choices, ...(orNumber ? ['N'] : [])];
  return `\`${name}${listed ? ` ${listed.join(' / ')}` : TAKEN[takes]}\``;
}

function table(heads: string[], rows: string[][]): string[] {
  return rows.length === 0
    ? []
    : [...[heads, heads.map(() => '---'), ...rows].map((row) => `| ${row.join(' | ')} |`), ''];
}

/** Entries that say the same share a row. */
function rows(entries: [label: string, help: string][]): string[][] {
  const labels = new Map<string, string[]>();
  for (const [label, help] of entries) labels.set(help, [...(labels.get(help) ?? []), label]);
  return [...labels].map(([help, all]) => [all.join(', '), help]);
}

function phraseTable(head: string, phrases: Record<string, Phrase> = {}): string[] {
  const entries = Object.entries(phrases).map(([name, phrase]): [string, string] => [
    syntax(name, phrase),
    `${phrase.refused ? 'Error 274. ' : ''}${phrase.help}`,
  ]);
  return table([head, head === 'Item' ? 'Answer' : 'Meaning'], rows(entries));
}

function commandSections(commands: Commands<never>, of: string): string[] {
  const entries = Object.entries(commands);
  const section = ([verb, { help, takesFile, items, flags }]: [string, Command<never>]): string[] => [
    `### ${of}${verb}${takesFile ? ' FILE' : ''}`,
    '',
    help,
    '',
    ...phraseTable('Item', items),
    ...phraseTable('Flag', flags),
  ];
  const refusals = entries
    .filter(([, { refused }]) => refused)
    .map(([verb, { help }]): [string, string] => [`\`${verb}\``, help]);
  return [
    ...table(['Refused with error 274', 'Why'], rows(refusals)),
    ...entries.filter(([, { refused }]) => !refused).flatMap(section),
  ];
}

/** docs/mci-reference.md */
export function referencePage(): string {
  const types = [...new Set(Object.values(DEVICE_TYPES))];
  return [
    '# MCI reference',
    '',
    'Every command, flag and item, generated from the tables in `src-main/mci`. [mci.md](mci.md) is the guide.',
    'To bring this page up to date, run `npx vitest run reference-page --update`.',
    '',
    `Devices: ${types.map(({ name }) => `[${name}](#${name})`).join(', ')}. See also the [errors](#errors).`,
    '',
    '## Every device',
    '',
    ...phraseTable('Flag', WITH_TEST),
    `\`test\` is taken by ${types
      .filter(({ takesTest }) => takesTest)
      .map(({ name }) => name)
      .join(', ')}.`,
    '',
    ...table(['Type', 'Extensions'], Object.entries(EXTENSIONS)),
    ...commandSections(SYSTEM_COMMANDS, ''),
    ...types.flatMap(({ name, summary, openFlags, commands }) => [
      `## ${name}`,
      '',
      summary,
      '',
      ...phraseTable('Flag of `open`', openFlags),
      ...commandSections(commands, `${name}: `),
    ]),
    '## Errors',
    '',
    ...table(
      ['Code', 'MCIERR_', 'Meaning'],
      Object.entries(ERRORS).map(([name, [code, text]]) => [String(code), `\`${name}\``, text]),
    ),
  ].join('\n');
}
