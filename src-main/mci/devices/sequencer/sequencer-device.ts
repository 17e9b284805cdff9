import { PLAIN_MIX } from '@shared/player/player-status';
import { type MidiFile, parseMidiFile } from '../../../formats/midi-file';
import type { DeviceHost, Opening } from '../../device';
import { existingFile } from '../../file-names';
import { fail } from '../../language/errors';
import {
  MILLISECONDS,
  smpteFormats,
  type TimeFormat,
  type TimeFormatName,
  type TimeFormats,
} from '../../language/time-formats';
import type { Operation } from '../../operation';
import { madeClip } from '../common/made-sound';
import { MediaDevice } from '../common/media-device';
import { Transport } from '../common/transport';
import { openMidi } from './midi-clip';
import { loadSynthesiser, type Synthesiser } from './synthesiser';
import { TempoMap } from './tempo-map';

const NO_SEQUENCE = Buffer.from('MThd\0\0\0\x06\0\0\0\0\0\x60', 'latin1');

export class SequencerDevice extends MediaDevice {
  timeFormat: TimeFormatName;
  readonly transport: Transport;
  readonly map: TempoMap;
  /** The format in which the file counts. */
  readonly ownFormat: TimeFormatName;
  port: 0 | 'mapper' | 'none' = 'mapper';
  slave = 'file';
  /** The time code of the start: hours, minutes, seconds and frames. */
  offset: number[];
  private synthesiser: Synthesiser | null = null;

  private constructor(
    host: DeviceHost,
    readonly path: string | null,
    readonly midi: MidiFile,
  ) {
    super();
    const { division, events, endTick, smpteOffset } = midi;
    this.map = new TempoMap(midi);
    this.offset = smpteOffset ?? [0, 0, 0, 0];
    this.timeFormat = this.ownFormat =
      'smpte' in division
        ? division.smpte === 29
          ? 'smpte 30 drop'
          : `smpte ${division.smpte}`
        : 'song pointer';
    const clip = madeClip({
      location: path ?? '',
      durationUs: () => this.map.timeOf(endTick),
      samples: (first) => this.synthesiser?.(events, this.map, first) ?? (async function* () {})(),
    });
    this.transport = new Transport(clip, {
      notice: (message) => host.notice(message),
      speakerId: () => (this.port === 'none' ? 'test' : null),
      mix: () => ({ ...PLAIN_MIX, muted: this.port === 'none' }),
    });
  }

  static async open({ element, args, host }: Opening): Promise<SequencerDevice> {
    if (element === null) return new SequencerDevice(host, null, parseMidiFile(NO_SEQUENCE, ''));
    const path = existingFile(element, args.folder);
    return new SequencerDevice(host, path, await openMidi(path, host));
  }

  get operation(): Operation | null {
    return this.transport.operation;
  }

  mode(): string {
    return this.transport.mode;
  }

  timeFormats(): TimeFormats {
    const { division } = this.midi;
    const { map } = this;
    if ('smpte' in division) {
      // The file's own frames keep their labels at any tempo.
      const { read, write } = smpteFormats()[this.ownFormat as 'smpte 24'];
      const own: TimeFormat = {
        read: (value) => read(value) / map.speed,
        write: (timeUs) => write(timeUs * map.speed),
      };
      return { milliseconds: MILLISECONDS, ...smpteFormats(), [this.ownFormat]: own };
    }
    const sixteenth = division.ticksPerQuarter / 4;
    const songPointer: TimeFormat = {
      read: (value) => map.timeOf(value * sixteenth),
      write: (timeUs) => String(Math.floor(map.tickAt(timeUs + 1) / sixteenth)),
    };
    return { milliseconds: MILLISECONDS, ...smpteFormats(), 'song pointer': songPointer };
  }

  override writePosition(timeUs: number): string {
    return super.writePosition(timeUs + this.offsetUs);
  }

  async prepare(port = this.port): Promise<void> {
    if (this.path === null) fail('NONAPPLICABLE_FUNCTION', 'The sequencer was opened with no file.');
    if (port !== 'none') this.synthesiser ??= await loadSynthesiser();
  }

  async setPort(port: SequencerDevice['port']): Promise<void> {
    this.port = port;
    await this.transport.changeSpeaker();
  }

  /** Later changes of tempo in the file keep their proportion. */
  setTempo(tempo: number): void {
    const faster = tempo / this.map.tempoAt(this.positionUs);
    this.transport.retime(1 / faster, () => (this.map.speed *= faster));
  }

  close(): Promise<void> {
    return this.transport.close();
  }

  protected override readPosition(value: number): number {
    return super.readPosition(value) - this.offsetUs;
  }

  /** The offset moves the time codes of an SMPTE file, and nothing else. */
  private get offsetUs(): number {
    if (this.ownFormat === 'song pointer' || this.timeFormat === 'milliseconds') return 0;
    return this.timeFormats()[this.ownFormat]!.read(
      this.offset.reduceRight((sum, field) => sum * 256 + field),
    );
  }
}
