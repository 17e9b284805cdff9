import { badFile, FileSource } from '../../../formats/byte-source';
import { type MidiFile, parseMidiFile } from '../../../formats/midi-file';
import type { Clip } from '../../../playback/clip';
import type { DeviceHost } from '../../device';
import { failingAs } from '../../language/errors';
import { MADE_SOUND_RATE, madeClip } from '../common/made-sound';
import { loadSynthesiser } from './synthesiser';
import { TempoMap } from './tempo-map';

const MAX_FILE_BYTES = 16 * 1024 * 1024;

export const MIDI_EXTENSIONS = ['mid', 'midi', 'rmi', 'kar'];

export async function openMidi(path: string, host: DeviceHost): Promise<MidiFile> {
  const midi = await failingAs('INVALID_FILE', readMidi(path));
  if (midi.cutShort) host.notice(`${path} is damaged or cut short. It plays as far as it goes.`);
  return midi;
}

/** A sequence as plain sound, since scripts open every kind of file with `type mpegvideo`. */
export async function openMidiClip(path: string, host: DeviceHost): Promise<Clip> {
  const midi = await openMidi(path, host);
  const [map, synthesiser] = [new TempoMap(midi), await loadSynthesiser()];
  const durationUs = map.timeOf(midi.endTick);
  return madeClip({
    location: path,
    durationUs: () => durationUs,
    async *samples(first) {
      let valuesLeft = (Math.round((durationUs * MADE_SOUND_RATE) / 1e6) - first) * 2;
      for await (const piece of synthesiser(midi.events, map, first)) {
        if (valuesLeft <= 0) return;
        yield piece.subarray(0, valuesLeft);
        valuesLeft -= piece.length;
      }
    },
  });
}

async function readMidi(path: string): Promise<MidiFile> {
  const source = await FileSource.open(path);
  try {
    if (source.size > MAX_FILE_BYTES)
      throw badFile(source, 'it is over the limit of 16 MiB for a MIDI file.');
    return parseMidiFile(await source.read(0, source.size), path);
  } finally {
    await source.close();
  }
}
