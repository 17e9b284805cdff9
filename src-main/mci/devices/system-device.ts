import type { Ending } from '@shared/mci/messages';
import { addon } from '../../system/addon-loader';
import type { Device } from '../device';
import type { Target } from '../device-types';
import { MciError } from '../language/errors';
import { spell, type Token } from '../language/tokens';

/** native/windows/mci.cc */
interface MciAddon {
  mciSend(line: string): Promise<[code: string, text: string]>;
  /** The MM_MCINOTIFY messages that have come for a device since the last call. */
  mciNotifications(deviceId: number): number[];
}

const HANDED_OVER = ['cdaudio', 'vcr', 'videodisc'];
const ENDINGS: Record<number, Ending> = { 1: 'successful', 2: 'superseded', 4: 'aborted', 8: 'failure' };
const POLL_MS = 50;
let opened = 0;

/** A real drive or deck on Windows. Its commands go to the system's own driver as they are. */
export class SystemDevice implements Device {
  readonly operation = null;
  private lastMode = 'stopped';
  private readonly polling = setInterval(() => this.passOnNotifications(), POLL_MS);

  private constructor(
    private readonly system: MciAddon,
    private readonly alias: string,
    private readonly id: number,
    private readonly notify: (ending: Ending) => void,
  ) {}

  /** Null unless the target is one that the system answers for: no file, or a drive's letter. */
  static async open(
    { typeName, element }: Target,
    shareable: boolean,
    notify: (ending: Ending) => void,
  ): Promise<SystemDevice | null> {
    if (process.platform !== 'win32' || !HANDED_OVER.includes(typeName)) return null;
    const system = addon<MciAddon>();
    if (!system || (element !== null && !/^[a-z]:\\?$/i.test(element))) return null;
    const alias = `capstan${++opened}`;
    const name = element === null ? typeName : `${element.slice(0, 2)} type ${typeName}`;
    const id = await send(system, `open ${name} alias ${alias}${shareable ? ' shareable' : ''}`);
    return new SystemDevice(system, alias, Number(id), notify);
  }

  /** As the driver last told it. */
  mode(): string {
    return this.lastMode;
  }

  async send(verb: string, rest: Token[]): Promise<string> {
    const reply = await send(this.system, [verb, this.alias, ...rest.map(spell)].join(' '));
    this.passOnNotifications();
    this.lastMode = await send(this.system, `status ${this.alias} mode`).catch(() => 'not ready');
    return reply;
  }

  async close(): Promise<void> {
    clearInterval(this.polling);
    await send(this.system, `close ${this.alias}`);
    this.passOnNotifications();
  }

  private passOnNotifications(): void {
    for (const status of this.system.mciNotifications(this.id)) this.notify(ENDINGS[status] ?? 'failure');
  }
}

async function send(system: MciAddon, line: string): Promise<string> {
  // A call to the addon does not keep the process alive by itself.
  const alive = setInterval(() => undefined, 60_000);
  const [code, text] = await system.mciSend(line).finally(() => clearInterval(alive));
  if (code !== '0') throw new MciError(Number(code), `The system's driver answered: ${text}`);
  return text;
}
