import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { until } from '../support/cli';
import { pcmOf, soundClip } from '../support/clips';
import { probe, soundOf } from '../support/judge';
import { strengthOf, writeTones } from '../support/mci';
import { testSession } from '../support/mci-session';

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
