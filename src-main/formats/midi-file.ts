import { badFile } from './byte-source';

export interface MidiEvent {
  tick: number;
  /** A channel message or a system exclusive one, with its status byte. */
  message: Uint8Array;
}

export interface MidiFile {
  /** 29 stands for 30 drop-frame. */
  division: { ticksPerQuarter: number } | { smpte: 24 | 25 | 29 | 30; ticksPerFrame: number };
  /** Of every track, in the order of time. */
  events: MidiEvent[];
  tempos: { tick: number; quarterUs: number }[];
  endTick: number;
  name: string | null;
  copyright: string | null;
  /** The hours, minutes, seconds and frames at which the sequence starts. */
  smpteOffset: number[] | null;
  cutShort: boolean;
}

const META = { copyright: 2, name: 3, endOfTrack: 0x2f, tempo: 0x51, smpteOffset: 0x54 };
const SEPARATE_SONGS = 2;

/** A Standard MIDI File, bare or inside RIFF (RMID). A damaged track is read as far as it goes. */
export function parseMidiFile(file: Buffer, name: string): MidiFile {
  const bytes = file.toString('latin1', 8, 12) === 'RMID' ? riffData(file) : file;
  if (bytes.length < 14 || bytes.toString('latin1', 0, 4) !== 'MThd')
    throw badFile({ name }, 'it is not a MIDI or RMID file.');
  const [smpte, ticksPerFrame] = [-bytes.readInt8(12), bytes[13]!];
  const known =
    smpte > 0 ? [24, 25, 29, 30].includes(smpte) && ticksPerFrame > 0 : bytes.readUInt16BE(12) > 0;
  if (!known) throw badFile({ name }, 'its time division is damaged.');
  const midi: MidiFile = {
    division: smpte > 0 ? { smpte: smpte as 24, ticksPerFrame } : { ticksPerQuarter: bytes.readUInt16BE(12) },
    events: [],
    tempos: [],
    endTick: 0,
    name: null,
    copyright: null,
    smpteOffset: null,
    cutShort: false,
  };
  for (let at = 8 + bytes.readUInt32BE(4); at + 8 <= bytes.length; at += 8 + bytes.readUInt32BE(at + 4)) {
    if (bytes.toString('latin1', at, at + 4) !== 'MTrk') continue;
    const track = bytes.subarray(at + 8, at + 8 + bytes.readUInt32BE(at + 4));
    midi.cutShort ||= track.length < bytes.readUInt32BE(at + 4);
    readTrack(track, bytes.readUInt16BE(8) === SEPARATE_SONGS ? midi.endTick : 0, midi);
  }
  midi.events.sort((a, b) => a.tick - b.tick);
  midi.tempos.sort((a, b) => a.tick - b.tick);
  return midi;
}

function riffData(file: Buffer): Buffer {
  for (let at = 12; at + 8 <= file.length;) {
    const size = file.readUInt32LE(at + 4);
    if (file.toString('latin1', at, at + 4) === 'data') return file.subarray(at + 8, at + 8 + size);
    at += 8 + size + (size % 2);
  }
  return Buffer.alloc(0);
}

function readTrack(track: Buffer, startTick: number, midi: MidiFile): void {
  let [at, tick, running] = [0, startTick, 0];
  const quantity = (): number => {
    let value = 0;
    for (let left = 4, byte = 0x80; left > 0 && byte >= 0x80; left--)
      value = value * 128 + ((byte = track[at++] ?? 0) & 127);
    return value;
  };
  const take = (count: number): Buffer => track.subarray(at, (at += count));
  while (at < track.length) {
    tick += quantity();
    const status = track[at]! >= 0x80 ? track[at++]! : running;
    const meta = status === 0xff ? track[at++] : undefined;
    const data = take(status >= 0xf0 ? quantity() : (status & 0xe0) === 0xc0 ? 1 : 2);
    if (status === 0 || at > track.length) return void (midi.cutShort = true);
    midi.endTick = Math.max(midi.endTick, tick);
    if (status < 0xf0) running = status;
    if (status <= 0xf0)
      midi.events.push({
        tick,
        message: Buffer.from([status, ...(status < 0xf0 ? data.map((byte) => byte & 127) : data)]),
      });
    if (meta === META.endOfTrack) return;
    if (meta === META.tempo && data.length === 3)
      midi.tempos.push({ tick, quarterUs: data.readUIntBE(0, 3) || 1 });
    // The hour byte also holds the rate.
    if (meta === META.smpteOffset && data.length >= 4)
      midi.smpteOffset ??= [data[0]! & 31, ...data.subarray(1, 4)];
    if (meta === META.name) midi.name ??= data.toString('latin1');
    if (meta === META.copyright) midi.copyright ??= data.toString('latin1');
  }
}
