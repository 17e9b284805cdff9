import type { Rect } from '@shared/player/framing';
import { Arguments } from './arguments';
import { fail, quoted } from './errors';
import { type Command, type Effect, entryOf, type Flags, type Phrase, plain, type Value } from './table';
import { integerOf, requireInteger, type Token } from './tokens';

export const WAIT_AND_NOTIFY: Flags<unknown> = {
  wait: plain('Answer only once the command has finished.'),
  notify: plain('Send a notification when it has finished.'),
};
export const WITH_TEST: Flags<unknown> = {
  ...WAIT_AND_NOTIFY,
  test: plain('Say whether the command would work, and do nothing.'),
};

const LONGEST_PHRASE = 4;

class Reader {
  at = 0;

  constructor(readonly tokens: Token[]) {}

  get next(): Token | undefined {
    return this.tokens[this.at];
  }

  /** Takes the longest phrase that is known. */
  phrase(known: (phrase: string) => unknown): string | null {
    for (let count = Math.min(LONGEST_PHRASE, this.tokens.length - this.at); count > 0; count--) {
      const words = this.tokens.slice(this.at, this.at + count).map(({ word }) => word ?? '"');
      if (!known(words.join(' '))) continue;
      this.at += count;
      return words.join(' ');
    }
    return null;
  }

  value(name: string, { takes, choices = [], orNumber }: Phrase): Value {
    if (takes === 'nothing') return null;
    if (takes === 'number') return requireInteger(this.tokens[this.at++], name);
    if (takes === 'text')
      return (
        this.tokens[this.at++]?.text ?? fail('MISSING_STRING_ARGUMENT', `"${name}" needs a word after it.`)
      );
    if (takes === 'rectangle') return this.rectangle(name);
    if (takes === 'area')
      return this.phrase((word) => word === 'at') || integerOf(this.next) !== null
        ? this.rectangle(name)
        : null;
    return (
      this.phrase((phrase) => choices.includes(phrase)) ??
      (orNumber ? integerOf(this.tokens[this.at++]) : null) ??
      fail('BAD_CONSTANT', `"${name}" takes one of: ${choices.join(', ')}.`)
    );
  }

  private rectangle(name: string): Rect {
    const [x, y, width, height] = [0, 1, 2, 3].map(
      () =>
        integerOf(this.tokens[this.at++]) ??
        fail('BAD_INTEGER', `"${name}" needs four whole numbers: left, top, width and height.`),
    ) as [number, number, number, number];
    return { x, y, width, height };
  }
}

/** Reads the tokens after a command's device. Flags come in any order. */
export function parseArguments<Device>(
  verb: string,
  command: Command<Device>,
  common: Flags<unknown>,
  tokens: Token[],
  folder: string,
): Arguments {
  const { flags = {}, items = {} } = command;
  const flagOf = (name: string): Phrase | undefined => entryOf(flags, name) ?? entryOf(common, name);
  const args = new Arguments(folder);
  const reader = new Reader(tokens);
  const takeItem = (name: string): void => {
    if (args.item !== null && command.itemRule !== 'first')
      fail('FLAGS_NOT_COMPATIBLE', `"${verb}" answers one item at a time.`);
    args.item = Object.keys(items).find((known) => known === name || known === args.item)!;
    if (items[name]!.takes !== 'nothing') args.values.set(name, reader.value(name, items[name]!));
  };
  for (let token; (token = reader.next);) {
    const name = reader.phrase((phrase) => flagOf(phrase) ?? entryOf(items, phrase));
    const flag = name === null ? undefined : flagOf(name);
    if (name !== null && flag) {
      if (args.values.has(name))
        fail(
          flag.takes === 'choice' ? 'FLAGS_NOT_COMPATIBLE' : 'DUPLICATE_FLAGS',
          `"${name}" is given twice.`,
        );
      args.values.set(name, reader.value(name, flag));
    } else if (name !== null) {
      takeItem(name);
    } else {
      reader.at += 1;
      if (command.takesFile && args.file === null) args.file = token.text;
      else takeItem(numberedItem(verb, command, token));
    }
  }
  return args;
}

function numberedItem<Device>(verb: string, command: Command<Device>, token: Token): string {
  const items = Object.entries(command.items ?? {});
  if (!items.some(([, { code }]) => code !== undefined)) {
    const words = Object.keys({ ...command.items, ...command.flags });
    const quoting = 'Put a file name with spaces in quotation marks.';
    const takes = `It takes: ${[...words, 'wait', 'notify'].join(', ')}.`;
    const advice = command.takesFile ? quoting : verb === 'open' ? `${quoting} ${takes}` : takes;
    fail('UNRECOGNIZED_KEYWORD', `"${verb}" does not take ${quoted(token.text)} on this device. ${advice}`);
  }
  const wanted = integerOf(token);
  if (wanted === null)
    fail(
      'BAD_CONSTANT',
      `This device has no ${verb} item ${quoted(token.text)}. It has: ${items.map(([name]) => name).join(', ')}.`,
    );
  return (
    items.find(([, { code }]) => code === wanted)?.[0] ??
    fail('UNSUPPORTED_FUNCTION', `This device has no ${verb} item number ${wanted}.`)
  );
}

/** Checks a command, and changes nothing. The effect of a query returns its reply. */
export async function planCommand<Device>(
  verb: string,
  command: Command<Device>,
  device: Device,
  args: Arguments,
): Promise<Effect> {
  const { flags = {}, items } = command;
  const refuse = (name: string, phrase: { refused?: boolean; help: string } | undefined): void => {
    if (phrase?.refused) fail('UNSUPPORTED_FUNCTION', `"${name}" is not possible here: ${phrase.help}`);
  };
  for (const name of args.values.keys()) refuse(name, entryOf(flags, name));
  let effect: Effect;
  if (items) {
    if (args.item === null)
      fail(
        command.itemRule === 'unsupported-if-none' ? 'UNSUPPORTED_FUNCTION' : 'MISSING_PARAMETER',
        `"${verb}" needs an item, such as "${Object.keys(items)[0]}".`,
      );
    refuse(args.item, items[args.item]);
    const reply = await items[args.item]!.answer(device, args);
    effect = () => reply;
  } else {
    effect = await (command.plan?.(device, args) ?? planFlags(verb, flags, device, args));
  }
  args.refuseUnread();
  return effect;
}

/** All the changes are checked before any is made. They are made in the order of the table. */
export async function planFlags<Device>(
  verb: string,
  flags: Flags<Device>,
  device: Device,
  args: Arguments,
): Promise<Effect> {
  const effects: Effect[] = [];
  for (const [name, flag] of Object.entries(flags))
    if (flag.plan && args.has(name)) effects.push(await flag.plan(device, args.values.get(name)!, args));
  if (effects.length === 0)
    fail('MISSING_PARAMETER', `"${verb}" needs at least one of: ${Object.keys(flags).join(', ')}.`);
  return async () => {
    for (const effect of effects) await effect();
  };
}
