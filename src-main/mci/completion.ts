import type { Completions, OpenDevice } from '@shared/mci/messages';
import { DEVICE_TYPES } from './device-types';
import { WAIT_AND_NOTIFY, WITH_TEST } from './language/parse';
import { type Command, entryOf, type Phrase } from './language/table';
import { SYSTEM_COMMANDS } from './system-commands';

type Offers = Record<string, { help: string; refused?: boolean }>;

const named = (names: readonly string[], help = ''): Offers =>
  Object.fromEntries(names.map((name) => [name, { help }]));

/** What may come next in a line that is being typed, from the same tables that parse it. */
export function complete(line: string, open: OpenDevice[]): Completions {
  const words = [...line.matchAll(/"[^"]*"?|\S+/g)].map((match) => ({
    text: match[0].toLowerCase(),
    at: match.index,
  }));
  if (/(^|\s)$/.test(line)) words.push({ text: '', at: line.length });
  const offered = (offers: Offers, first: number): Completions => {
    const typed = words
      .slice(first)
      .map(({ text }) => text)
      .join(' ');
    const choices = Object.entries(offers)
      .filter(([text, { refused }]) => !refused && text.toLowerCase().startsWith(typed))
      .map(([text, { help }]) => ({ text, help: help.replaceAll('`', '') }))
      .sort((a, b) => a.text.localeCompare(b.text));
    return { from: words[first]!.at, choices };
  };
  const types = Object.fromEntries(
    Object.entries(DEVICE_TYPES).map(([name, { summary }]) => [name, { help: summary }]),
  );
  const [verb, name] = words.map(({ text }) => text.replaceAll('"', '')) as [string, string?];
  if (words.length === 1) {
    const verbs = Object.values(DEVICE_TYPES).flatMap(({ commands }) =>
      Object.entries(commands).filter(([, { refused }]) => !refused),
    );
    return offered({ ...Object.fromEntries(verbs.reverse()), ...SYSTEM_COMMANDS }, 0);
  }
  if (words.length === 2) {
    const aliases = open.map(({ alias, type }) => [/\s/.test(alias) ? `"${alias}"` : alias, { help: type }]);
    if (verb === 'open') return offered({ ...named(['new'], 'An empty file, to record into.'), ...types }, 1);
    return offered(
      {
        ...named(['all'], 'Every open device.'),
        ...(verb === 'sysinfo' ? types : (Object.fromEntries(aliases) as Offers)),
      },
      1,
    );
  }
  const type = entryOf(DEVICE_TYPES, open.find(({ alias }) => alias.toLowerCase() === name)?.type ?? name!);
  const command = entryOf<Command<never>>(SYSTEM_COMMANDS, verb) ?? entryOf(type?.commands ?? {}, verb);
  const phrases: Record<string, Phrase> = {
    ...command?.items,
    ...command?.flags,
    ...(type?.takesTest ? WITH_TEST : WAIT_AND_NOTIFY),
  };
  const offers: Offers = { ...phrases };
  for (const [flag, { choices = [], help, refused }] of Object.entries(phrases))
    for (const choice of choices) offers[`${flag} ${choice}`] = { help, refused };
  if (verb === 'open')
    for (const [typeName, entry] of Object.entries(types)) offers[`type ${typeName}`] = entry;
  // The longest run of words that begins a phrase decides; a flag that is waiting for its value gets no offers.
  const last = words.length - 1;
  for (let first = Math.max(2, last - 4); first < last; first++) {
    const found = offered(offers, first);
    const takes = entryOf(
      phrases,
      words
        .slice(first, last)
        .map(({ text }) => text)
        .join(' '),
    )?.takes;
    if (found.choices.length > 0 || (takes && takes !== 'nothing' && takes !== 'area')) return found;
  }
  return offered(phrases, last);
}
