import { readFile } from 'node:fs/promises';
import { setImmediate } from 'node:timers/promises';
import { messageOf } from '@shared/errors';
import type { MidiEvent } from '../../../formats/midi-file';
import { fail } from '../../language/errors';
import { MADE_SOUND_RATE } from '../common/made-sound';
import { findSoundFont } from './sound-font';
import type { TempoMap } from './tempo-map';

const BLOCK = 128;
const BLOCKS_PER_PIECE = 16;
const NOTE_ON = 0x90;

/** Endless stereo, from a sample on. */
export type Synthesiser = (events: MidiEvent[], map: TempoMap, first: number) => AsyncGenerator<Float32Array>;

/** The library is large, so it is loaded only when a sequence is played. */
export async function loadSynthesiser(): Promise<Synthesiser> {
  const path = findSoundFont();
  const { SoundBankLoader, SpessaLog, SpessaSynthProcessor } = await import('spessasynth_core');
  SpessaLog.setLogLevel(false, false, false);
  const bank = await readFile(path)
    .then((bytes) => SoundBankLoader.fromArrayBuffer(new Uint8Array(bytes).buffer))
    .catch((error: unknown) =>
      fail('SEQ_NOMIDIPRESENT', `${path} is not a SoundFont that can be used: ${messageOf(error)}`),
    );

  return async function* (events, map, first) {
    const synth = new SpessaSynthProcessor(MADE_SOUND_RATE, { eventsEnabled: false, maxBufferSize: BLOCK });
    await synth.processorInitialized;
    synth.soundBankManager.addSoundBank(bank, 'main');
    const tickAt = (sample: number): number => map.tickAt((sample * 1e6) / MADE_SOUND_RATE);
    let next = 0;
    // Instruments and controllers are brought up to the place; notes that began before it are not.
    for (const startTick = tickAt(first - 1); events[next] && events[next]!.tick < startTick; next++)
      if ((events[next]!.message[0]! & 0xf0) !== NOTE_ON) synth.processMessage(events[next]!.message);
    const [left, right] = [new Float32Array(BLOCK), new Float32Array(BLOCK)];
    for (let sample = first; ;) {
      const piece = new Float32Array(BLOCK * BLOCKS_PER_PIECE * 2);
      for (let at = 0; at < piece.length; sample += BLOCK) {
        for (const tick = tickAt(sample + BLOCK / 2); events[next] && events[next]!.tick <= tick; next++)
          synth.processMessage(events[next]!.message);
        synth.process(left.fill(0), right.fill(0));
        for (let value = 0; value < BLOCK; value++)
          [piece[at++], piece[at++]] = [left[value]!, right[value]!];
      }
      yield piece;
      await setImmediate();
    }
  };
}
