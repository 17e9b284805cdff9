import { copyFileSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { until } from '../support/cli';
import { pcmOf, soundClip } from '../support/clips';
import { probe, soundOf } from '../support/judge';
import { midiFile, strengthOf, tonePcm, writeToneAndDisc, writeTones } from '../support/mci';
import { testSession } from '../support/mci-session';
import { piece, riff } from '../support/riff-files';

const TONE = 16_000 / 32_768;
const samples = process.env.CAPSTAN_SAMPLES;

describe('the language', () => {
  test('names, quotes, flags and errors', async () => {
    const mci = testSession();
    writeToneAndDisc(mci.folder);
    mkdirSync(mci.path('My Sounds'));
    copyFileSync(mci.path('tone.wav'), mci.path('My Sounds/Ding!.WAV'));
    const lines = {
      'OPEN\t"my sounds\\\\ding!.wav"  ALIAS "A b"': '1',
      'info "a B" file': mci.path('My Sounds/Ding!.WAV'),
      'status "a b" 4': 'stopped',
      'status "a b" length position': 284,
      'status "a b" mode track 1': 284,
      'status "a b" 2 track 3': 282,
      'status "a b" constructor': 290,
      'play "a b" test': 259,
      'step "a b"': 261,
      'load "a b" tone.wav': 274,
      'set "a b" time format tmsf': 293,
      'set "a b" time format hours': 290,
      'open "tone.wav': 294,
      'open "tone.wav"alias': 305,
      'open tone.wav alias': 269,
      'open tone.xyz': 281,
      'open new': 299,
      'open tone.wav shareable': 274,
      'open disc.cue type waveaudio': 296,
      'open C:\\temp\\a.wav': 275,
      'open nosuchdevice!tone.wav': 275,
      'open cdaudio': 266,
      'open disc.cue alias one shareable': '2',
      'open disc.cue alias two': 291,
      'open disc.cue alias two shareable': '3',
      'seek one to 00:07:00': '',
      'close one': '',
      'status two current track': '2',
      'sysinfo two installname': 'cdaudio',
      'sysinfo all quantity open': '2',
      'capability waveaudio outputs': '1',
      'play absent.wav notify': 300,
      'pause tone.wav': 302,
      'sound SystemExclamation wait': '',
      'rewind two': 261,
      [`status ${'x'.repeat(65_536)}`]: 268,
      'close all': '',
      'sysinfo all open quantity': '0',
    };
    expect(await mci.answers(lines)).toEqual(lines);
    const { left, rate } = mci.played();
    expect(strengthOf(880, left, rate, 0, 0.2)).toBeGreaterThan(0.1);
  });

  test('a notification is superseded by another, and aborted only by a different end', async () => {
    const mci = testSession();
    writeTones(mci.path('a.wav'), [[440, 20]], 8000);
    await mci.ok('open a.wav alias a', 'play a to 19000 notify', 'play a to 19000', 'pause a', 'resume a');
    expect(mci.notifications).toEqual([]);
    await mci.ok('play a to 19000 notify', 'play a from 0 to 100 notify wait');
    expect(mci.notifications).toEqual(['superseded', 'aborted', 'successful']);
  });

  test('a second record to the same end goes on with the first', async () => {
    const mci = testSession();
    await mci.ok('open new type waveaudio alias r', 'record r notify', 'pause r', 'record r notify');
    expect([await mci.ok('status r mode'), mci.notifications]).toEqual(['recording', ['superseded']]);
    await mci.ok('record r to 60000', 'close r');
    expect(mci.notifications).toEqual(['superseded', 'aborted']);
  });

  test('the break key ends a wait and leaves the sound playing; another caller is served meanwhile', async () => {
    const mci = testSession();
    writeTones(mci.path('a.wav'), [[440, 20]], 8000);
    await mci.ok('open a.wav alias a', 'break a on 27');
    const waiting = mci.ok('play a wait');
    await until(async () => (await mci.number('status a position')) > 0, 'playing');
    expect([mci.session.pressKey(3), mci.session.pressKey(27)]).toEqual([false, true]);
    await waiting;
    expect(await mci.ok('status a mode')).toBe('playing');
  });
});

describe('waveaudio', () => {
  test('a span is played exact to the sample', async () => {
    const mci = testSession();
    writeTones(mci.path('a.wav'), [[440, 1]], 11_025, 1);
    await mci.ok('open a.wav alias a', 'set a time format samples', 'play a from 1001 to 2003 wait');
    const { left } = mci.played();
    expect(left.slice(0, 1002)).toEqual([...(await soundOf(mci.path('a.wav'))).subarray(1001, 2003)]);
    expect(left.slice(1002).some(Boolean)).toBe(false);
    expect(await mci.ok('status a position')).toBe('2003');
  });

  test('insert, overwrite and delete change just what they name, and the file only when it is saved', async () => {
    const mci = testSession();
    const path = mci.path('a.wav');
    writeTones(
      path,
      [
        [300, 0.5],
        [700, 0.5],
      ],
      8000,
      1,
    );
    const [file, before] = [readFileSync(path), await pcmOf(path)];
    const part = (pcm: Buffer, fromMs: number, toMs?: number) => pcm.subarray(fromMs * 16, toMs && toMs * 16);
    await mci.ok(
      'open a.wav alias a',
      'record a from 200 to 500 wait',
      'record a from 900 to 1100 overwrite wait',
    );
    await mci.ok('delete a from 50 to 150');
    expect(readFileSync(path)).toEqual(file);
    expect(await mci.ok('save a', 'status a length')).toBe('1200');
    const after = await pcmOf(path);
    expect(part(after, 0, 100)).toEqual(Buffer.concat([part(before, 0, 50), part(before, 150, 200)]));
    expect(part(after, 400, 800)).toEqual(part(before, 200, 600));
    expect(part(after, 1000)).toEqual(part(before, 800));
    expect(strengthOf(700, await soundOf(path), 8000, 0.8, 1)).toBeLessThan(0.1);
  });

  test("a new file is Windows' usual format, and holds what the microphone heard", async () => {
    const mci = testSession();
    const levels: number[] = [];
    await mci.ok('open new type waveaudio alias r', 'cue r input', 'record r');
    await until(
      async () =>
        levels.push(await mci.number('status r level')) && (await mci.number('status r position')) > 1200,
      'sound',
    );
    await mci.ok('pause r');
    expect(await mci.ok('status r mode')).toBe('paused');
    await mci.ok('resume r', 'save r memo.wav');
    expect(Math.max(...levels)).toBeCloseTo(64, -0.6);
    expect((await probe(mci.path('memo.wav'))).audio).toMatchObject({
      codec_name: 'pcm_u8',
      sample_rate: '11025',
      channels: 1,
    });
    expect(Math.max(...(await soundOf(mci.path('memo.wav'))))).toBeCloseTo(0.5, 1);
  });

  test('the fields of a format are set in any order, and a take is converted to the format of its file', async () => {
    const mci = testSession();
    await mci.ok('open new type waveaudio alias r');
    for (const field of [
      'bytespersec 176400',
      'alignment 4',
      'samplespersec 44100',
      'channels 2',
      'bitspersample 16',
    ])
      await mci.ok(`set r ${field}`);
    const lines = {
      'status r samplespersec': '44100',
      'status r bytespersec': '176400',
      'set r channels 1 bitspersample 8 alignment 4': 282,
      'set r format tag 2': 282,
      'set r channels 1': '',
      'status r alignment': '2',
      'status r input': 325,
      'set r input 0': '',
      'info r input': 'Test tone',
      'set r output 7': 282,
      'save r': 304,
      'save r nowhere/a.wav': 286,
    };
    expect(await mci.answers(lines)).toEqual(lines);
    await soundClip(mci.folder, 'law.wav', '-c:a pcm_mulaw', 'sine=440:r=8000:d=1');
    await mci.ok('open law.wav alias u', 'record u from 1000 to 1250 wait', 'save u');
    expect((await probe(mci.path('law.wav'))).audio).toMatchObject({
      codec_name: 'pcm_mulaw',
      duration_ts: 10_000,
    });
  });

  test('sound that is neither saved nor closed is kept; sound that is closed is not', async () => {
    const mci = testSession();
    for (const alias of ['kept', 'closed'])
      await mci.ok(`open new type waveaudio alias ${alias}`, `record ${alias} to 200 wait`);
    await mci.ok('close closed');
    await mci.session.close();
    expect(mci.notices).toEqual([expect.stringContaining('"kept"')]);
    expect((await probe(/kept as (.*)\.$/.exec(mci.notices[0]!)![1]!)).audio.duration_ts).toBe(2205);
  });
});

describe('mpegvideo', () => {
  test('volume, sides, tone, speed and fades are heard', async () => {
    const mci = testSession();
    await soundClip(
      mci.folder,
      'a.wav',
      '-ac 2',
      "aevalsrc='0.1*sin(2*PI*60*t)+0.1*sin(2*PI*1000*t)':s=16000:d=2",
    );
    const heard = async (hz: number, ...settings: string[]) => {
      await mci.ok('open a.wav type mpegvideo alias m', ...settings, 'play m to 200 wait', 'close m');
      const { left, right, rate } = mci.played();
      return [left, right].map((side) => Math.round(strengthOf(hz, side, rate, 0.05, 0.15) * 100));
    };
    const [full] = await heard(1000);
    expect(await heard(1000, 'setaudio m right volume to 0', 'setaudio m volume to 500')).toEqual([full, 0]);
    expect(await heard(1000, 'set m audio left off')).toEqual([0, full]);
    await soundClip(mci.folder, 'b.wav', '', "aevalsrc='0.1*sin(2*PI*1000*t)|0':s=16000:d=1");
    expect(await heard(1000, 'load m b.wav', 'setaudio m source to left')).toEqual([10, 10]);
    expect((await heard(60, 'setaudio m bass to 1000'))[0]).toBeGreaterThan(3 * full!);
    expect((await heard(1000, 'set m speed 500'))[0]).toBeGreaterThan(0.8 * full!);

    await mci.ok('open a.wav type mpegvideo alias m', 'setaudio m volume to 0 over 800');
    expect(await mci.ok('status m volume')).toBe('1000');
    await mci.ok('play m to 400 wait');
    expect(await mci.number('status m volume')).toBeCloseTo(500, -1);
    const { left, rate } = mci.played();
    expect((strengthOf(1000, left, rate, 0.3, 0.4) * 100) / full!).toBeCloseTo(0.56, 1);
  });
});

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
