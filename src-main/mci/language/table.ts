import type { Rect } from '@shared/player/framing';
import type { Arguments } from './arguments';

// The shapes in which commands are declared. The parser, completion and the reference page all read them.

export type Reply = string | number | boolean;

/** What a command will do once it has been checked. The `test` flag stops short of running it. */
export type Effect = () => unknown;
type Planned = Effect | Promise<Effect>;

/** An `area` is a rectangle that may be left out, with or without "at" before it. */
export type Takes = 'nothing' | 'number' | 'text' | 'rectangle' | 'area' | 'choice';
export type Value = null | number | string | Rect;

export interface Phrase {
  takes: Takes;
  help: string;
  choices?: readonly string[];
  /** A number may stand in place of a choice. */
  orNumber?: boolean;
  /** It is understood, and answered with UNSUPPORTED_FUNCTION. `help` says why. */
  refused?: boolean;
}

export interface Flag<Device> extends Phrase {
  /** For a flag that makes a change of its own. Others are read by the command, or by another flag. */
  plan?(device: Device, value: Value, args: Arguments): Planned;
}

export interface Item<Device> extends Phrase {
  /** The number that the binary interface has for it, which strings may use too. */
  code?: number;
  answer(device: Device, args: Arguments): Reply | Promise<Reply>;
}

export type Flags<Device> = Record<string, Flag<Device>>;
export type Items<Device> = Record<string, Item<Device>>;

export interface Command<Device> {
  help: string;
  refused?: boolean;
  flags?: Flags<Device>;
  /** A query takes one of these, and answers it. */
  items?: Items<Device>;
  /** With `first`, several items may be named, and the first in the table is answered. */
  itemRule?: 'first' | 'unsupported-if-none';
  takesFile?: boolean;
  /** Left out where each flag has a plan of its own. An effect that goes on returns its `Operation`. */
  plan?(device: Device, args: Arguments): Planned;
}

export type Commands<Device> = Record<string, Command<Device>>;

type Plan<Device, Given> = (device: Device, value: Given, args: Arguments) => Planned;

function flagTaking<Given>(takes: Takes) {
  return <Device = unknown>(help: string, plan?: Plan<Device, Given>): Flag<Device> => ({
    takes,
    help,
    plan: plan as Flag<Device>['plan'],
  });
}

export const plain = flagTaking<null>('nothing');
export const number = flagTaking<number>('number');
export const text = flagTaking<string>('text');
export const rectangle = flagTaking<Rect>('rectangle');
export const area = flagTaking<Rect | null>('area');

export function choice<Device = unknown, const Choice extends string = string>(
  choices: readonly Choice[],
  help: string,
  plan?: Plan<Device, Choice>,
): Flag<Device> {
  return { ...flagTaking<Choice>('choice')(help, plan), choices };
}

export function choiceOrNumber<Device>(
  choices: readonly string[],
  help: string,
  plan: Plan<Device, string | number>,
): Flag<Device> {
  return { ...flagTaking<string | number>('choice')(help, plan), choices, orNumber: true };
}

export function onOff<Device>(help: string, plan: Plan<Device, boolean>): Flag<Device> {
  return choice<Device>(['on', 'off'], help, (device, value, args) => plan(device, value === 'on', args));
}

export function item<Device>(help: string, answer: Item<Device>['answer'], code?: number): Item<Device> {
  return { takes: 'nothing', help, answer, code };
}

/** An item whose answer never changes. */
export function fixed(reply: Reply, code?: number): Item<unknown> {
  return item(`\`${String(reply)}\``, () => reply, code);
}

/** Flags or items that are refused for one reason. Each name may end in " N", " TEXT" or " a|b" for what it takes. */
export function refused(why: string, ...names: string[]): Items<unknown> {
  return Object.fromEntries(
    names.map((name) => {
      const [, words = name, taken] = /^(.*) (N|TEXT|\S*\|\S*)$/.exec(name) ?? [];
      const takes = !taken ? 'nothing' : taken === 'N' ? 'number' : taken === 'TEXT' ? 'text' : 'choice';
      const choices = takes === 'choice' ? taken!.split('|') : undefined;
      return [words, { takes, choices, help: why, refused: true, answer: () => '' }];
    }),
  );
}

export function refusedCommands(why: string, ...verbs: string[]): Commands<unknown> {
  return Object.fromEntries(verbs.map((verb) => [verb, { help: why, refused: true }]));
}

export function onOrOff(on: boolean): string {
  return on ? 'on' : 'off';
}

/** A table's own entry, so that a word such as "constructor" finds nothing. */
export function entryOf<Entry>(table: Record<string, Entry>, name: string): Entry | undefined {
  return Object.hasOwn(table, name) ? table[name] : undefined;
}
