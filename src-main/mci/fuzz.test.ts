import { writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { CapstanError } from '@shared/errors';
import { numberedClip } from '../../e2e/support/clips';
import { midiFile, tonePcm, writeToneAndDisc } from '../../e2e/support/mci';
import { testSession } from '../../e2e/support/mci-session';
import { BMP_DEPTHS, blackBitmap, decodeBmp, encodeBmp } from '../formats/bmp';
import { parseMidiFile } from '../formats/midi-file';
import { DEVICE_TYPES } from './device-types';
import { smpteFormats } from './language/time-formats';
import { integerOf, spell, tokenize } from './language/tokens';

const SEED = 1991;
const INTERNAL_ERROR = 272;

function mutations(bytes: Buffer) {
  const changes = fc.array(fc.tuple(fc.nat(bytes.length - 1), fc.nat(255)), { maxLength: 4 });
  return fc.tuple(changes, fc.option(fc.nat(bytes.length), { freq: 2 })).map(([list, cut]) => {
    const copy = Buffer.from(bytes);
    for (const [at, value] of list) copy[at] = value;
    return copy.subarray(0, cut ?? undefined);
  });
}

function readsOrRefuses(read: () => unknown) {
  try {
    read();
  } catch (error) {
    expect(error).toBeInstanceOf(CapstanError);
  }
}

test('any line gets a reply or an error of Windows, and never an internal one', async () => {
  const mci = testSession();
  writeToneAndDisc(mci.folder);
  writeFileSync(mci.path('a.mid'), midiFile(96, [[960, 0x90, 60, 0]]));
  await numberedClip(mci.folder, 'a.avi', '-c:v rawvideo -pix_fmt bgr24', { size: '32x24' });
  const elements = {
    waveaudio: 'tone.wav',
    digitalvideo: 'a.avi',
    overlay: 'a.avi',
    cdaudio: 'disc.cue',
    sequencer: 'a.mid',
    vcr: 'a.avi',
    videodisc: 'a.avi',
  };
  const values = fc.constantFrom(
    '0',
    '1',
    '2',
    '-1',
    '30',
    '1000',
    '4294967295',
    '0:0:1',
    '1:2:3:4',
    '0 0 8 8',
    '4 4 0 0',
    '""',
    '"',
    'on',
    '__proto__',
  );
  for (const [type, element] of Object.entries(elements)) {
    await mci.ok(`open ${element} type ${type} alias x`);
    // These wait for a device, or for the clock.
    const commands = Object.entries(DEVICE_TYPES[type]!.commands).filter(
      ([verb]) => !/record|monitor/.test(verb),
    );
    const lines = commands.map(([verb, { flags, items }]) => {
      const phrases = Object.entries({ notify: { choices: [] }, ...flags, ...items })
        .flatMap(([name, { choices = [] }]) => [name, ...choices.map((choice) => `${name} ${choice}`)])
        .filter(
          (phrase) =>
            !/^(level|audio input|source|type|standard)\b/.test(phrase) &&
            !(type === 'vcr' && phrase === 'at'),
        );
      const phrase = fc.tuple(fc.constantFrom(...phrases), fc.option(values, { freq: 2, nil: '' }));
      return fc.array(phrase, { maxLength: 2 }).map((list) => `${verb} x ${list.flat().join(' ')}`);
    });
    const arbitrary = fc.oneof(
      { weight: 20, arbitrary: fc.oneof(...lines) },
      fc.string({ unit: 'binary' }).map((text) => `status ${text}`),
    );
    for (const line of fc.sample(arbitrary, { seed: SEED, numRuns: type === 'overlay' ? 100 : 400 })) {
      const { code, reply, error } = await mci.send(line);
      expect(code, `${type}: ${line}: ${error}`).not.toBe(INTERNAL_ERROR);
      expect(code === 0 ? reply : error, `${type}: ${line}`).not.toMatch(/NaN|undefined|Infinity/);
    }
    await mci.ok('close x');
  }
});

test('a damaged CUE sheet opens as a disc with its tracks in order, or is refused', async () => {
  const mci = testSession();
  writeFileSync(mci.path('a.bin'), tonePcm([[440, 3]], 44_100, 2));
  const sheet =
    'FILE "a.bin" BINARY\nTRACK 01 MODE1/2352\nINDEX 01 00:00:00\nTRACK 02 AUDIO\nPREGAP 00:01:00\nINDEX 00 00:01:00\nINDEX 01 00:02:00\n';
  const reordered = fc
    .array(fc.constantFrom(...sheet.split('\n')), { maxLength: 12 })
    .map((lines) => Buffer.from(lines.join('\n')));
  const codes = new Set<number>();
  for (const bytes of fc.sample(fc.oneof(mutations(Buffer.from(sheet)), reordered), {
    seed: SEED,
    numRuns: 400,
  })) {
    writeFileSync(mci.path('disc.cue'), bytes);
    const { code } = await mci.send('open disc.cue alias c');
    codes.add(code);
    if (code !== 0) continue;
    const last = await mci.ok(`status c position track ${await mci.ok('status c number of tracks')}`);
    await mci.ok(`seek c to ${last}`, 'close c');
  }
  expect([...codes].sort()).toEqual([0, 275, 296]);
  writeFileSync(mci.path('disc.cue'), `${sheet}${'REM\n'.repeat(300_000)}`);
  expect(await mci.send('open disc.cue')).toMatchObject({
    code: 296,
    error: expect.stringContaining('1 MiB'),
  });
});

test('damaged MIDI and BMP files are read or refused', () => {
  const midi = midiFile(96, [
    [0, 0xff, 0x51, 3, 7, 0xa1, 0x20],
    [0, 0xf0, 2, 1, 0xf7],
    [0, 0x90, 60, 90],
    [96, 60, 0],
  ]);
  fc.assert(
    fc.property(mutations(midi), (bytes) => readsOrRefuses(() => parseMidiFile(bytes, 'a.mid'))),
    { seed: SEED, numRuns: 2000 },
  );
  for (const depth of BMP_DEPTHS) {
    const damaged = mutations(encodeBmp(blackBitmap({ width: 3, height: 2 }), depth));
    fc.assert(
      fc.property(damaged, (bytes) => readsOrRefuses(() => decodeBmp(bytes, 'a.bmp'))),
      { seed: SEED, numRuns: 1000 },
    );
  }
});

test('any text survives quoting, and any frame survives its time code', () => {
  fc.assert(
    fc.property(
      fc.string(),
      (text) => void expect(tokenize(spell({ text, word: null }))).toEqual([{ text, word: null }]),
    ),
    { seed: SEED },
  );
  const formats = Object.entries(smpteFormats());
  fc.assert(
    fc.property(fc.constantFrom(...formats), fc.nat(2_000_000), ([name, { read, write }], frame) => {
      const timeUs = Math.round(
        (frame * 1e6) / (name.endsWith('drop') ? 30_000 / 1001 : Number(name.slice(6))),
      );
      expect(Math.abs(read(integerOf(tokenize(write(timeUs))[0])!) - timeUs)).toBeLessThan(1);
    }),
    { seed: SEED, numRuns: 500 },
  );
});
