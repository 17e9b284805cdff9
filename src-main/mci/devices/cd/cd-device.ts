import { SECTORS_PER_SECOND } from '../../../formats/cue-sheet';
import type { DeviceHost, Opening } from '../../device';
import { existingFile } from '../../file-names';
import { fail, failingAs, within } from '../../language/errors';
import {
  colons,
  msf,
  type TimeFormat,
  type TimeFormatName,
  type TimeFormats,
  unitsIn,
  unpack,
} from '../../language/time-formats';
import type { Operation } from '../../operation';
import { MediaDevice } from '../common/media-device';
import { SoundControls } from '../common/sound-controls';
import { type Run, Transport } from '../common/transport';
import { type Disc, openDisc, sectorUs } from './disc';

const MSF = msf(SECTORS_PER_SECOND);
const sectorAt = (timeUs: number): number => unitsIn(timeUs, SECTORS_PER_SECOND);

/** Windows answers a millisecond into each sector: 00:02:00 is 2001. */
const MILLISECONDS: TimeFormat = {
  read: (value) => sectorUs(Math.round(((value - 1) * SECTORS_PER_SECOND) / 1000)),
  write: (timeUs) => String(Math.floor((sectorAt(timeUs) * 1000) / SECTORS_PER_SECOND) + 1),
};

export class CdDevice extends MediaDevice {
  timeFormat: TimeFormatName = 'msf';
  readonly sound = new SoundControls();
  /** Null while the door is open. */
  inside: { disc: Disc; transport: Transport } | null = null;
  /** What `resume` takes up again. */
  interrupted: Run | null = null;

  private constructor(
    private readonly host: DeviceHost,
    readonly path: string,
  ) {
    super();
  }

  static async open({ element, args, host }: Opening): Promise<CdDevice> {
    if (element === null)
      fail(
        'CANNOT_LOAD_DRIVER',
        'A real drive works only on Windows, through the addon. Open a CUE sheet as the disc.',
      );
    const device = new CdDevice(host, existingFile(element, args.folder));
    await device.closeDoor();
    return device;
  }

  get disc(): Disc {
    return this.loaded.disc;
  }

  get transport(): Transport {
    return this.loaded.transport;
  }

  get operation(): Operation | null {
    return this.inside?.transport.operation ?? null;
  }

  mode(): string {
    return this.inside?.transport.mode ?? 'open';
  }

  timeFormats(): TimeFormats {
    const tmsf: TimeFormat = {
      read: (value) => {
        const starts = this.trackStartsUs();
        const track = within(unpack(value, 99, 99, 59, 74)[0]!, 1, starts.length, 'The track');
        return starts[track - 1]! + MSF.read(Math.floor(value / 256));
      },
      write: (timeUs) => {
        const track = this.trackAt(timeUs);
        return `${colons(track + 1)}:${MSF.write(sectorUs(sectorAt(timeUs) - this.disc.tracks[track]!.sector))}`;
      },
    };
    return { milliseconds: MILLISECONDS, msf: MSF, tmsf };
  }

  override trackStartsUs(): number[] {
    return this.disc.tracks.map(({ sector }) => sectorUs(sector));
  }

  override writeLength(timeUs: number): string {
    return (this.timeFormat === 'tmsf' ? MSF : this.format).write(timeUs);
  }

  /** The stretch of sound at or after a place: data tracks are passed over, and the next one ends it. */
  soundFrom(timeUs: number): { fromUs: number; toUs: number } {
    const [{ tracks }, starts, here] = [this.disc, this.trackStartsUs(), this.trackAt(timeUs)];
    const first = tracks.findIndex(({ audio }, track) => audio && track >= here);
    const data = tracks.findIndex(({ audio }, track) => !audio && track > first);
    if (first < 0) return { fromUs: this.lengthUs, toUs: this.lengthUs };
    return { fromUs: Math.max(timeUs, starts[first]!), toUs: starts[data] ?? this.lengthUs };
  }

  /** The sheet is read again, as another disc may have been put in. */
  async closeDoor(): Promise<void> {
    if (this.inside) return;
    const disc = await failingAs('INVALID_FILE', openDisc(this.path));
    const transport = new Transport(disc.clip, {
      notice: (message) => this.host.notice(message),
      mix: () => this.sound.mix(),
    });
    await transport.seek(sectorUs(disc.tracks[0]!.sector));
    this.inside = { disc, transport };
  }

  async close(): Promise<void> {
    const { inside } = this;
    this.inside = this.interrupted = null;
    await inside?.transport.close();
  }

  private get loaded(): NonNullable<CdDevice['inside']> {
    return this.inside ?? fail('DEVICE_NOT_READY', 'The door is open. Send "set … door closed".');
  }

  private trackAt(timeUs: number): number {
    return Math.max(
      0,
      this.disc.tracks.findLastIndex(({ sector }) => sector <= sectorAt(timeUs)),
    );
  }
}
