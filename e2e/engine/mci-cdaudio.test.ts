import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { strengthOf, tonePcm, writeTones } from '../support/mci';
import { testSession } from '../support/mci-session';

const TONE = 16_000 / 32_768;
const samples = process.env.CAPSTAN_SAMPLES;

describe('cdaudio', () => {
  test('a sheet with gaps, several files and a data track is laid out and heard as a disc', async () => {
    const mci = testSession();
    writeFileSync(mci.path('data.bin'), Buffer.alloc(2048 * 75, 0x55));
    writeFileSync(
      mci.path('Two.BIN'),
      tonePcm(
        [
          [300, 1],
          [500, 1],
        ],
        44_100,
        2,
      ).swap16(),
    );
    writeTones(mci.path('three.wav'), [[700, 2]], 11_025, 1);
    const sheet = `CATALOG 1234567890123
      FILE data.bin BINARY\n TRACK 01 MODE1/2048\n INDEX 01 00:00:00
      FILE "D:\\rips\\two.bin" MOTOROLA\n TRACK 02 AUDIO\n PREGAP 00:02:00\n INDEX 01 00:00:00\n POSTGAP 00:00:15
      TRACK 03 AUDIO\n INDEX 00 00:01:00\n FILE "three.flac" WAVE\n INDEX 01 00:00:00`;
    writeFileSync(mci.path('disc.cue'), sheet);
    const lines = {
      'open disc.cue alias c': '1',
      'status c type track 1': 'other',
      'status c cdaudio type track 2': 'audio',
      'status c position track 2': '00:05:00',
      'status c position track 3': '00:07:15',
      'status c length track 3': '00:01:74',
      'status c length': '00:07:14',
      'info c upc': '1234567890123',
      'resume c': 262,
      'seek c to start': '',
      'set c time format tmsf': '',
      'status c position': '02:00:00:00',
      'seek c to 4': 282,
      'seek c to 2:0:0:75': 282,
      'set c audio right off': '',
      'play c from 2:0:0:60 to 2:0:1:30 wait': '',
    };
    expect(await mci.answers(lines)).toEqual(lines);
    const { left, right, rate } = mci.played();
    expect(strengthOf(300, left, rate, 0, 0.2)).toBeCloseTo(TONE, 2);
    expect([...left.slice(0.2 * rate, 0.4 * rate), ...right].some(Boolean)).toBe(false);
    expect(strengthOf(500, left, rate, 0.4, 0.6)).toBeCloseTo(TONE, 2);
    await mci.ok('play c from 3 to 3:0:0:15 wait');
    expect(strengthOf(700, mci.played().left, rate, 0, 0.2)).toBeCloseTo(TONE, 1);

    const door = {
      'play c notify': '',
      'pause c': '',
      'status c mode': 'stopped',
      'resume c': '',
      'status c mode wait': 'playing',
      'set c door open': '',
      'status c 4': 'open',
      'status c media present': 'false',
      'play c': 276,
      'set c door closed': '',
      'status c number of tracks': '3',
    };
    expect(await mci.answers(door)).toEqual(door);
    expect(mci.notifications).toEqual(['aborted']);
  });

  test.skipIf(!samples)('the public sheets open, or name the file that is missing', async () => {
    const mci = testSession();
    const open = (name: string) => mci.send(`open "${join(samples!, 'media/cue', name)}" alias ${name}`);
    await Promise.all([open('p1.cue'), open('isofs-m1.cue')]);
    const lines = {
      'status p1.cue position track 1': '00:03:00',
      'status p1.cue position track 2': '00:05:00',
      'status isofs-m1.cue type track 1': 'other',
      'play isofs-m1.cue wait': '',
    };
    expect(await mci.answers(lines)).toEqual(lines);
    expect(mci.played().left).toEqual([]);
    for (const name of [
      'atl-cue2',
      'flacon-ru_cp1251',
      'flacon-ru_utf8_BOM',
      'flacon-Multiple_WAV_Files_With_Gaps_Noncompliant',
    ])
      expect(await open(`${name}.cue`)).toMatchObject({
        code: 275,
        error: expect.stringMatching(/^Line \d.*\.(wav|mp3)/),
      });
  });
});
