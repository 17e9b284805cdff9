import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { until } from '../support/cli';
import { midiFile, strengthOf } from '../support/mci';
import { testSession } from '../support/mci-session';
import { piece, riff } from '../support/riff-files';

const samples = process.env.CAPSTAN_SAMPLES;

describe('sequencer', () => {
  const [FLUTE, A4, E5] = [73, 69, 76];
  /** Two quarter notes at 120 and 60 beats a minute. */
  const tune = midiFile(96, [
    [0, 0xc0, FLUTE],
    [0, 0x90, A4, 110],
    [96, A4, 0],
    [0, 0xff, 0x51, 3, 0x0f, 0x42, 0x40],
    [0, 0x90, E5, 110],
    [96, 0x80, E5, 0],
  ]);

  test('notes are heard at their pitch and time, at any tempo, from an RMID file too', async () => {
    const mci = testSession();
    writeFileSync(mci.path('tune.rmi'), riff('RMID', piece('data', tune)));
    const lines = {
      'open tune.rmi alias s': '1',
      'status s division type': 'PPQN',
      'status s length': '8',
      'status s tempo': '120',
      'seek s to 4': '',
      'status s tempo wait': '60',
      'set s time format ms': '',
      'status s length wait': '1500',
      'set s tempo 120': '',
      'status s position': '250',
      'status s length track 1': '750',
      'set s port 5': 338,
      'set s master midi': 274,
      'play s from 0 wait': '',
    };
    expect(await mci.answers(lines)).toEqual(lines);
    const { left, rate } = mci.played();
    const louder = (hz: number, than: number, at: number) =>
      strengthOf(hz, left, rate, at, at + 0.1) / strengthOf(than, left, rate, at, at + 0.1);
    expect(louder(440, 659.3, 0.12)).toBeGreaterThan(5);
    expect(louder(659.3, 440, 0.55)).toBeGreaterThan(5);
    await mci.ok('set s port none', 'play s from 0 to 100 wait');
    expect(mci.played().left.some(Boolean)).toBe(false);

    expect(await mci.ok('open tune.rmi type mpegvideo alias m', 'status m length')).toBe('1500');
    await mci.ok('play m to 250 wait');
    const heard = mci.played();
    expect(strengthOf(440, heard.left, heard.rate, 0.12, 0.22)).toBeGreaterThan(0.005);
  });

  test('an SMPTE file counts in time code from its offset; with no SoundFont, play says how to get one', async () => {
    const mci = testSession();
    vi.stubEnv('CAPSTAN_SOUNDFONT', mci.path('absent.sf2'));
    writeFileSync(
      mci.path('a.mid'),
      midiFile(0xe728, [
        [0, 0x90, A4, 100],
        [2200, 0x80, A4, 0],
      ]),
    );
    const lines = {
      'open a.mid alias s': '1',
      'status s division type': 'SMPTE 25 frame',
      'status s tempo': '25',
      'status s length': '00:00:02:05',
      'set s time format song pointer': 336,
      'set s offset 1:0:0:0': '',
      'seek s to 1:0:1:5': '',
      'status s position': '01:00:01:05',
      'seek s to 0:0:1:5': 282,
      'set s time format ms': '',
      'status s 2': '1200',
      'play s': 343,
    };
    expect(await mci.answers(lines)).toEqual(lines);
  });

  test.skipIf(!samples)('the public files open and sound', async () => {
    const mci = testSession();
    const manifest: { file: string; what: string }[] = JSON.parse(
      readFileSync(join(samples!, 'media/manifest.json'), 'utf8'),
    );
    for (const { file, what } of manifest.filter((entry) => entry.file.startsWith('midi/'))) {
      await mci.ok(`open "${join(samples!, 'media', file)}" alias s`, 'set s time format ms', 'play s');
      if (!what.includes('no notes'))
        await until(() => mci.played().left.some((value) => Math.abs(value) > 0.005), file);
      await mci.ok('close s');
      mci.played();
    }
    expect(mci.notices).toEqual([]);
  });
});
