import { CapstanError, messageOf } from '@shared/errors';
import type { Answer, Ending, Notification, OpenDevice } from '@shared/mci/messages';
import { type OpenScreen, USUAL_BREAK_KEY } from '@shared/mci/screen';
import { logError } from '../system/log';
import type { Device, DeviceType } from './device';
import { DEVICE_TYPES, type Target, targetOf } from './device-types';
import { playSystemSound } from './devices/common/system-sound';
import { claimInterrupted } from './devices/common/unsaved';
import { SystemDevice } from './devices/system-device';
import { windowsPath } from './file-names';
import { Arguments } from './language/arguments';
import { fail, MciError, quoted, within } from './language/errors';
import { parseArguments, planCommand, WAIT_AND_NOTIFY, WITH_TEST } from './language/parse';
import { type Command, entryOf, type Reply } from './language/table';
import { type Token, tokenize } from './language/tokens';
import { Operation } from './operation';
import { SessionScreen } from './session-screen';
import { CORE_VERBS, SYSTEM_COMMANDS, sysinfo } from './system-commands';

export interface SessionOptions {
  notify(notification: Notification): void;
  notice(message: string): void;
  openScreen: OpenScreen;
  /** A device was closed with no command asking for it. */
  onAutoClose?(): void;
  /** An alias whose unsaved recording outlived an earlier process opens that recording. */
  resumesInterrupted?: boolean;
}

/** An open device under one of its names. */
interface Entry {
  id: number;
  alias: string;
  typeName: string;
  type: DeviceType;
  device: Device;
  /** What a second `open` is compared with. */
  element: string | null;
  shareable: boolean;
  /** Opened by a command that named its file, and closed again once it is idle. */
  automatic: boolean;
  breakKey: number | null;
  /** The notification that is still to come. */
  pending: object | null;
}

/** A command that has been carried out, but for the waiting. */
interface Done {
  reply?: Reply;
  waits?: { entry: Entry; operation: Operation }[];
}

/** The open devices of one script, console or background process, and the commands that reach them. */
export class Session {
  private readonly entries: Entry[] = [];
  private readonly host: SessionScreen;
  private readonly waiting = new Map<() => void, Entry>();
  private turn: Promise<unknown> = Promise.resolve();
  private closed = false;

  constructor(private readonly options: SessionOptions) {
    this.host = new SessionScreen(options, (key) => this.pressKey(key));
  }

  /** Never rejects. Commands take turns, but one that waits does not hold up the others. */
  async send(line: string, folder: string): Promise<Answer> {
    try {
      const { reply = '', waits = [] } = await this.inTurn(() => this.run(line, folder));
      for (const { entry, operation } of waits) await this.waitFor(entry, operation);
      if (waits.length > 0) await this.turn;
      return { code: 0, reply: String(reply) };
    } catch (error) {
      const { code, message } = asMciError(error);
      return { code, reply: '', error: message };
    }
  }

  devices(): (OpenDevice & { typeName: string })[] {
    return this.entries.map(({ id, alias, type, typeName, device }) => ({
      id,
      alias,
      type: type.name,
      typeName,
      mode: device.mode(),
    }));
  }

  /** Whether nothing is open, once the commands under way are done. */
  idle(): Promise<boolean> {
    return this.inTurn(async () => this.entries.length === 0);
  }

  deviceNamed(alias: string): Device | undefined {
    return this.find(alias)?.device;
  }

  /** Ends the waits of the devices whose break key this is. True if there were any. */
  pressKey(virtualKey: number): boolean {
    const ended = [...this.waiting].filter(([, { breakKey }]) => breakKey === virtualKey);
    for (const [release] of ended) release();
    return ended.length > 0;
  }

  /** Closes every device, and keeps what was not saved. */
  close(): Promise<void> {
    return this.inTurn(async () => {
      this.closed = true;
      for (const entry of [...this.entries])
        await this.remove(entry, true).catch((error: unknown) => this.options.notice(messageOf(error)));
      await this.host.close();
    });
  }

  private inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
    const result = this.turn.then(work);
    this.turn = result.catch(() => undefined);
    return result;
  }

  private async run(line: string, folder: string): Promise<Done> {
    if (this.closed) fail('DEVICE_NOT_READY', 'The session has ended.');
    const [first, second, ...rest] = tokenize(line);
    const verb = first?.text.toLowerCase() ?? fail('MISSING_COMMAND_STRING');
    const system = entryOf<Command<unknown>>(SYSTEM_COMMANDS, verb);
    if (!system && !Object.values(DEVICE_TYPES).some(({ commands }) => entryOf(commands, verb)))
      fail(
        'UNRECOGNIZED_COMMAND',
        `${quoted(verb)} is not an MCI command. Most scripts begin with "open"; docs/mci-reference.md lists them all.`,
      );
    const name = second?.text ?? fail('MISSING_DEVICE_NAME');
    const all = name.toLowerCase() === 'all';
    if (verb === 'open') return all ? fail('CANNOT_USE_ALL') : this.open(name, rest, folder);
    if (verb === 'sysinfo' || verb === 'sound') {
      const args = parseArguments(verb, system!, WAIT_AND_NOTIFY, rest, folder);
      const { notify } = commonFlags(args);
      const reply = verb === 'sysinfo' ? sysinfo(name, args, this.devices()) : '';
      args.refuseUnread();
      if (verb === 'sound') await playSystemSound(name, folder, this.host);
      if (notify) this.options.notify({ notify: 'successful', device: name });
      return { reply };
    }
    const core = CORE_VERBS.includes(verb);
    const found = all ? undefined : (this.find(name) ?? (await this.resume(name, folder)));
    if (!found && !core && !system)
      fail(
        'UNRECOGNIZED_COMMAND',
        `"${verb}" needs an open device that has it, and ${quoted(name)} is none.`,
      );
    if (all) return this.runOnAll(verb, rest, folder);
    if (!found && !core) fail('INVALID_DEVICE_NAME', `No device ${quoted(name)} is open.`);
    const target = found ? null : targetOf(name, undefined);
    if ((!found || found.automatic) && rest.some(({ word }) => word === 'notify'))
      fail('NOTIFY_ON_AUTO_OPEN');
    const entry = found ?? (await this.add(target!, name, new Arguments(folder), true));
    try {
      return await this.runOn(entry, verb, rest, folder);
    } finally {
      await this.closeIfIdle(entry);
    }
  }

  private async runOnAll(verb: string, rest: Token[], folder: string): Promise<Done> {
    if (['status', 'capability', 'info'].includes(verb)) fail('CANNOT_USE_ALL');
    if (verb === 'close') parseArguments(verb, SYSTEM_COMMANDS.close, WITH_TEST, rest, folder);
    const waits: Done['waits'] = [];
    const errors: MciError[] = [];
    for (const entry of [...this.entries]) {
      try {
        waits.push(...((await this.runOn(entry, verb, rest, folder)).waits ?? []));
      } catch (error) {
        const { code, message } = asMciError(error);
        errors.push(new MciError(code, `${entry.alias}: ${message}`));
      }
      await this.closeIfIdle(entry);
    }
    if (errors.length === 0) return { waits };
    const alike = errors.every(({ code }) => code === errors[0]!.code);
    throw new MciError(alike ? errors[0]!.code : 'MULTIPLE', errors.map(({ message }) => message).join(' '));
  }

  private async runOn(entry: Entry, verb: string, rest: Token[], folder: string): Promise<Done> {
    const { type, device } = entry;
    if (device instanceof SystemDevice && verb !== 'close') return { reply: await device.send(verb, rest) };
    const command = this.sessionCommand(entry, verb) ?? entryOf(type.commands, verb);
    if (!command)
      fail(
        CORE_VERBS.includes(verb) ? 'UNSUPPORTED_FUNCTION' : 'UNRECOGNIZED_COMMAND',
        `A ${type.name} device has no "${verb}" command.`,
      );
    if (command.refused) fail('UNSUPPORTED_FUNCTION', `"${verb}" is not possible here: ${command.help}`);
    const args = parseArguments(verb, command, type.takesTest ? WITH_TEST : WAIT_AND_NOTIFY, rest, folder);
    const { wait, notify, test } = commonFlags(args);
    const effect = await planCommand(verb, command, device, args);
    const result = test ? undefined : await effect();
    const operation = result instanceof Operation ? result : null;
    if (notify) this.notifyOf(entry, operation);
    operation?.whenEnded(() => {
      if (operation.ending === 'failure' && !wait) this.options.notice(`${entry.alias}: ${operation.cause}`);
      if (entry.automatic) void this.inTurn(() => this.closeIfIdle(entry)).then(this.options.onAutoClose);
    });
    return {
      reply: command.items && (result as Reply | undefined),
      waits: operation && wait ? [{ entry, operation }] : [],
    };
  }

  private sessionCommand(entry: Entry, verb: string): Command<Device> | null {
    if (verb === 'close') return { ...SYSTEM_COMMANDS.close, plan: () => () => this.remove(entry, false) };
    if (verb !== 'break') return null;
    return {
      ...SYSTEM_COMMANDS.break,
      plan(_, args) {
        const on = (args.oneOf('on', 'off') ?? fail('MISSING_PARAMETER', 'Say "on KEY" or "off".')) === 'on';
        const key = on ? within(args.number('on')!, 1, 254, 'A virtual-key code') : null;
        return () => void (entry.breakKey = key);
      },
    };
  }

  /** A command that ended the one before has already had it reported as aborted; otherwise it supersedes it. */
  private notifyOf(entry: Entry, operation: Operation | null): void {
    const tell = (notify: Ending): void => {
      entry.pending = null;
      this.options.notify({ notify, device: entry.alias });
    };
    if (entry.pending) tell('superseded');
    if (!operation) return tell('successful');
    const pending = (entry.pending = {});
    operation.whenEnded(() => entry.pending === pending && tell(operation.ending!));
  }

  private async waitFor(entry: Entry, operation: Operation): Promise<void> {
    let release!: () => void;
    await new Promise<void>((resolve) => {
      this.waiting.set((release = resolve), entry);
      operation.whenEnded(resolve);
    });
    this.waiting.delete(release);
    if (operation.ending === 'failure') fail('HARDWARE', operation.cause);
  }

  private async open(name: string, rest: Token[], folder: string): Promise<Done> {
    // Which flags there are depends on the type, which is itself a flag.
    const everyFlag = Object.assign({}, ...Object.values(DEVICE_TYPES).map(({ openFlags }) => openFlags));
    const parse = (flags: Command<unknown>['flags']): Arguments => {
      const command = { ...SYSTEM_COMMANDS.open, flags: { ...SYSTEM_COMMANDS.open.flags, ...flags } };
      return parseArguments('open', command, WAIT_AND_NOTIFY, rest, folder);
    };
    const loose = parse(everyFlag as Command<unknown>['flags']);
    const alias = loose.text('alias');
    if (/^(new)?$/i.test(name) && alias === undefined) fail('NEW_REQUIRES_ALIAS');
    if (alias?.toLowerCase() === 'all') fail('CANNOT_USE_ALL');
    if (alias === '') fail('MISSING_STRING_ARGUMENT', 'The alias is empty.');
    if (alias !== undefined && this.find(alias)) fail('DUPLICATE_ALIAS');
    const target = targetOf(name, loose.text('type'));
    const ownName = alias ?? target.element ?? target.typeName;
    if (this.find(ownName)) fail('DEVICE_OPEN');
    const args = parse(DEVICE_TYPES[target.typeName]!.openFlags);
    const entry = await this.add(target, ownName, args, false);
    if (this.options.resumesInterrupted) await claimInterrupted(ownName);
    if (args.has('notify')) this.notifyOf(entry, null);
    return { reply: entry.id };
  }

  private async add(target: Target, alias: string, args: Arguments, automatic: boolean): Promise<Entry> {
    const { typeName } = target;
    const type = DEVICE_TYPES[typeName]!;
    const shareable = args.has('shareable');
    if (shareable && type.sharing === 'never')
      fail('UNSUPPORTED_FUNCTION', `A ${type.name} device cannot be shared. Open the file twice instead.`);
    const element = target.element && windowsPath(target.element, args.folder);
    const same = this.entries.find((other) => other.type === type && other.element === element);
    const shared = same?.shareable && shareable ? same.device : null;
    if (same && !shared && type.sharing === 'exclusive') fail('MUST_USE_SHAREABLE');
    const notify = (ending: Ending): void => this.options.notify({ notify: ending, device: alias });
    const device =
      shared ??
      (await SystemDevice.open(target, shareable, notify)) ??
      (await type.open({ ...target, alias, args, host: this.host }));
    let id = 1;
    while (this.entries.some((other) => other.id === id)) id += 1;
    const names = { id, alias, typeName, element };
    const entry = { ...names, type, device, shareable, automatic, breakKey: USUAL_BREAK_KEY, pending: null };
    this.entries.push(entry);
    this.entries.sort((a, b) => a.id - b.id);
    return entry;
  }

  private async resume(alias: string, folder: string): Promise<Entry | undefined> {
    const path = this.options.resumesInterrupted ? await claimInterrupted(alias) : null;
    return path === null
      ? undefined
      : this.add(targetOf(path, undefined), alias, new Arguments(folder), false);
  }

  private async closeIfIdle(entry: Entry): Promise<void> {
    if (entry.automatic && !entry.device.operation) await this.remove(entry, true);
  }

  private async remove(entry: Entry, keepUnsaved: boolean): Promise<void> {
    if (!this.entries.includes(entry)) return;
    this.entries.splice(this.entries.indexOf(entry), 1);
    if (!this.entries.some(({ device }) => device === entry.device)) await entry.device.close(keepUnsaved);
  }

  private find(alias: string): Entry | undefined {
    return this.entries.find((entry) => entry.alias.toLowerCase() === alias.toLowerCase());
  }
}

function commonFlags(args: Arguments): Record<'wait' | 'notify' | 'test', boolean> {
  return { wait: args.has('wait'), notify: args.has('notify'), test: args.has('test') };
}

function asMciError(error: unknown): MciError {
  if (error instanceof MciError) return error;
  if (error instanceof CapstanError) return new MciError('HARDWARE', error.message);
  logError('running an MCI command', error);
  return new MciError('DRIVER_INTERNAL', `Capstan failed: ${messageOf(error)}`);
}
