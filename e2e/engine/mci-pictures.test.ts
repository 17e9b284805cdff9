import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { describe, expect, onTestFinished, test } from 'vitest';
import { DEVICE_TYPES } from '../../src-main/mci/device-types';
import { until } from '../support/cli';
import { numberedClip, range, soundClip, stripeNumber } from '../support/clips';
import { ffmpeg, probe } from '../support/judge';
import { imageOf, midiFile, strengthOf, writeToneAndDisc } from '../support/mci';
import { testSession } from '../support/mci-session';
import { barError, readFrameNumbers, readPatternPicture } from '../support/pattern';

const MJPEG = '-c:v mjpeg -q:v 3';
const distinct = (frames: number[]) => frames.filter((frame, place) => frame !== frames[place - 1]);

async function numberIn(path: string) {
  const { at } = await imageOf(path);
  return stripeNumber((x, y) => at(x, y)[1]);
}

describe('digitalvideo', () => {
  test('seeks, steps, cues and captures exact frames of a long-GOP clip', async () => {
    const mci = testSession();
    await numberedClip(mci.folder, 'a.mp4', '-c:v libx264 -pix_fmt yuv420p -g 25 -sc_threshold 0');
    const shown = async (...lines: string[]) => {
      await mci.ok(...lines, 'capture v as shot.bmp');
      return [await mci.number('status v position'), await numberIn(mci.path('shot.bmp'))];
    };
    expect(await shown('open a.mp4 alias v', 'seek v to 37')).toEqual([37, 37]);
    expect(await shown('step v by 3 reverse')).toEqual([34, 34]);
    expect(await shown('cue v to 50 noshow')).toEqual([50, 34]);
    expect(await shown('set v seek exactly off', 'seek v to 37')).toEqual([25, 25]);
    expect(await shown('play v from 40 to 43 wait')).toEqual([43, 43]);
    const lines = {
      'status v length': '60',
      'status v reference 30': '25',
      'status v nominal frame rate': '25000',
      'status v smpte': '00:00:01:18',
      'seek v to 0 test': '',
      'seek v to 61 test': 282,
      'status v position': '43',
      'step v by 100': 282,
      'capability v can record': 'false',
      'record v': 274,
      'setaudio v samplespersec to 22050': 274,
      'setaudio v volume to 5 input': 274,
      'setvideo v record off': 274,
      'status v audio record': 'off',
      'status v audio samplespersec': '44100',
      'status v pause mode': 302,
      'put v source at 0 0 161 10': 282,
      'put v window at 10 20 0 0': '',
      'where v window': '10 20 160 96',
      'window v handle 4711': 274,
      'setaudio v over 5': 273,
      'setaudio v off over 5': 284,
    };
    expect(await mci.answers(lines)).toEqual(lines);
  });

  test('plays backwards, round and round, and every frame at speed 0', async () => {
    const mci = testSession();
    await numberedClip(mci.folder, 'a.avi', MJPEG, { sound: null });
    await mci.ok('open a.avi alias v', 'seek v to 20', 'play v to 12 reverse wait');
    const backwards = distinct(mci.frames());
    expect([backwards.at(-1), backwards]).toEqual([12, backwards.toSorted((a, b) => b - a)]);
    await mci.ok('set v speed 0', 'seek v to 0');
    mci.frames();
    await mci.ok('play v wait');
    expect(distinct(mci.frames())).toEqual(range(0, 60));
    expect([await mci.ok('status v frames skipped'), await mci.ok('status v position')]).toEqual(['0', '60']);
    await mci.ok('set v speed 1000', 'play v from 5 to 9 repeat fullscreen notify');
    const seen: number[] = [];
    await until(
      () => (seen.push(...mci.frames()), distinct(seen).filter((frame) => frame === 5).length > 2),
      'three rounds',
    );
    expect(Math.max(...seen.slice(seen.indexOf(5)))).toBeLessThan(9);
    mci.user({ kind: 'dismissed', id: 1 });
    expect([await mci.ok('status v mode'), mci.notifications]).toEqual(['stopped', ['aborted']]);
  });

  test('records the camera in takes, and saves them as one clip', async () => {
    const mci = testSession();
    await mci.ok(
      'open test type digitalvideo alias v',
      'setaudio v samplespersec to 22050 bitspersample to 16 source to stereo',
    );
    await mci.ok('monitor v input', 'record v to 8 wait', 'record v to 15 notify');
    await mci.ok('pause v', 'record v to 15 wait');
    expect(mci.notifications).toEqual(['successful']);
    const lines = {
      'status v length': '15',
      'status v unsaved': 'true',
      'setaudio v source to left': 302,
      'save v take.avi': '',
      'status v unsaved wait': 'false',
    };
    expect(await mci.answers(lines)).toEqual(lines);
    const { video, audio } = await probe(mci.path('take.avi'));
    expect([video.nb_frames, audio.sample_rate, audio.channels, audio.codec_name]).toEqual([
      '15',
      '22050',
      2,
      'pcm_s16le',
    ]);
    const numbers = await readFrameNumbers(mci.path('take.avi'));
    expect(numbers).not.toContain(null);
    expect(mci.frames().length).toBeGreaterThan(5);
  });

  test('plays a radio stream, which has no length', async () => {
    const mci = testSession();
    const mp3 = readFileSync(await soundClip(mci.folder, 'a.mp3', '-write_xing 0', 'sine=440:r=44100:d=20'));
    const server = createServer((_, response) => void response.write(mp3)).listen(0, '127.0.0.1');
    onTestFinished(() => void server.close().closeAllConnections());
    await once(server, 'listening');
    await mci.ok(
      `open http://127.0.0.1:${(server.address() as AddressInfo).port}/live type mpegvideo alias radio`,
      'play radio from 0',
    );
    await until(async () => (await mci.number('status radio position')) > 300, 'the radio');
    const lines = {
      'status radio length': 274,
      'seek radio to start': 274,
      'capability radio can reverse': 'false',
      'stop radio': '',
    };
    expect(await mci.answers(lines)).toEqual(lines);
    const { left, rate } = mci.played();
    expect(strengthOf(440, left, rate, 0.1, 0.3)).toBeGreaterThan(0.1);
  });
});

describe('overlay', () => {
  test('saves the frozen picture at every depth, and loads it again', async () => {
    const mci = testSession();
    await mci.ok('open overlay alias ov', 'window ov state show', 'freeze ov');
    const numbers = new Set();
    for (const [depth, pixelFormat] of Object.entries({
      8: 'pal8',
      16: 'rgb555le',
      24: 'bgr24',
      32: 'bgr0',
    })) {
      await mci.ok(`save ov ${depth}.bmp depth ${depth}`);
      const image = await imageOf(mci.path(`${depth}.bmp`));
      const pattern = readPatternPicture(image.at);
      expect([image.width, image.pixelFormat.replace('bgra', 'bgr0'), barError(pattern) < 8]).toEqual([
        640,
        pixelFormat,
        true,
      ]);
      numbers.add(pattern.number);
    }
    expect([...numbers]).toEqual([expect.any(Number)]);
    await mci.ok('unfreeze ov', 'load ov 8.BMP', 'save ov again.png');
    expect((await imageOf(mci.path('again.png'))).rgb.equals((await imageOf(mci.path('8.bmp'))).rgb)).toBe(
      true,
    );
    await mci.ok('copy ov at 0 0 80 40');
    expect(mci.drawn.at(-1)).toMatchObject({ kind: 'copy' });
  });

  test('a rectangle stays frozen while the rest runs on; the key colour lets the video through', async () => {
    const mci = testSession();
    const picture = async (...lines: string[]) => (
      await mci.ok(...lines, 'save ov a.bmp'),
      imageOf(mci.path('a.bmp'))
    );
    const number = async (...lines: string[]) => readPatternPicture((await picture(...lines)).at).number;
    const held = await number('open test type overlay alias ov', 'freeze ov at 0 400 640 80');
    expect(await number()).toBe(held);
    expect(await number('unfreeze ov', 'freeze ov at 0 400 640 80 outside')).toBeGreaterThan(held!);

    const halves = 'color=red:s=320x48,format=rgb24,drawbox=x=160:w=160:c=0x00ff00:t=fill';
    await ffmpeg('-f', 'lavfi', '-i', halves, '-frames:v', '1', '-pix_fmt', 'bgr24', mci.path('title.bmp'));
    const loaded = await picture('unfreeze ov', 'load ov title.bmp at 0 0 640 480');
    expect(loaded.at(0.3, 0.05)).toEqual([0, 255, 0]);
    const keyed = await picture('setvideo ov key color to 0:255:0');
    expect([keyed.at(0.1, 0.05), keyed.at(0.3, 0.05)]).toEqual([loaded.at(0.1, 0.05), keyed.at(0.3, 0.15)]);

    const yellow = (await picture('unfreeze ov', 'put ov video 80 0 80 48 frame 0 0 320 240')).at;
    expect([yellow(0.45, 0.45).map((part) => part > 128), yellow(0.55, 0.1)]).toEqual([
      [true, true, false],
      [0, 0, 0],
    ]);
    const [red, green, blue] = (await picture('setvideo ov color to 0')).at(0.2, 0.2);
    expect([green, blue]).toEqual([red, red]);
    expect((await picture('set ov brightness 160')).at(0.2, 0.2)[0]).toBeCloseTo(red + 64, -0.5);
    expect(await mci.ok('status ov brightness')).toBe('160');
  });
});

describe('decks', () => {
  test('a vcr winds, counts, marks and tells the time code', async () => {
    const mci = testSession();
    await numberedClip(mci.folder, 'tape.avi', '-c:v mjpeg', {
      frames: 1900,
      rate: '30000/1001',
      size: '32x24',
      sound: null,
    });
    const lines = {
      'open tape.avi type vcr alias d': '1',
      'seek d to 1800': '',
      'mark d write': '',
      'set d time format smpte 30 drop': '',
      'status d position': '00:01:00:02',
      'seek d to 0:1:0:0': 282,
      'set d time format smpte 30': '',
      'status d 2': '00:01:00:00',
      'set d time format frames counter format frames counter 100': '',
      'step d by 150 reverse': '',
      'status d counter': '-50',
      'seek d mark 1': '',
      'seek d mark 2': 282,
      'set d time mode counter speed 4000': '',
      'index d on': '',
      'play d to 120 wait': '',
      'status d mode': 'paused',
      'set d time mode timecode preroll duration 30': '',
      'status d position wait': '1820',
      'cue d from 100 to 104 preroll': '',
      'status d position notify': '70',
      'play d wait': '',
      'status d 2 wait': '104',
      'record d': 274,
    };
    expect(await mci.answers(lines)).toEqual(lines);
    await expect
      .poll(() => mci.drawn.findLast(({ kind }) => kind === 'window'))
      .toMatchObject({ layout: { caption: '00:00:03;14' } });
    expect(await mci.ok('set d power off').then(() => mci.send('play d'))).toMatchObject({ code: 276 });
  });

  test('a videodisc plays at its speeds, and parks', async () => {
    const mci = testSession();
    await numberedClip(mci.folder, 'disc.avi', MJPEG);
    const lines = {
      'open videodisc!disc.avi alias d': '1',
      'play d from 30 to 10 fast wait': '',
      'status d position': '10',
      'status d speed': '75',
      'play d fast slow': 284,
      'set d time format hms': '',
      'seek d to 0:0:2': '',
      'set d time format frames': '',
      'status d position wait': '50',
      'spin d down': '',
      'status d mode': 'parked',
      'save d a.avi': 274,
    };
    expect(await mci.answers(lines)).toEqual(lines);
  });
});

test('every item of every table answers, or is refused for a stated reason', async () => {
  const mci = testSession();
  writeToneAndDisc(mci.folder);
  await numberedClip(mci.folder, 'a.avi', MJPEG);
  writeFileSync(mci.path('a.mid'), midiFile(96, [[96, 0x90, 60, 0]]));
  const elements = {
    waveaudio: 'tone.wav',
    digitalvideo: 'a.avi',
    overlay: 'test',
    cdaudio: 'disc.cue',
    sequencer: 'a.mid',
    vcr: 'a.avi',
    videodisc: 'a.avi',
  };
  const failures: string[] = [];
  for (const [type, element] of Object.entries(elements)) {
    await mci.ok(`open ${element} type ${type} alias x`);
    const { commands } = DEVICE_TYPES[type]!;
    for (const [verb, { items = {} }] of Object.entries(commands))
      for (const [name, { takes, refused }] of Object.entries(items)) {
        const more =
          { number: '1', text: '.' }[takes as string] ??
          (verb === 'list' ? 'count' : /^(cdaudio )?type$/.test(name) && type === 'cdaudio' ? 'track 1' : '');
        const { code } = await mci.send(`${verb} x ${name} ${more}`);
        if (code !== (refused ? 274 : 0)) failures.push(`${type} ${verb} ${name} ${code}`);
      }
    for (const [ability, verb] of Object.entries({
      play: 'play x',
      record: 'record x',
      eject: 'set x door open',
    }))
      expect([type, ability, await mci.ok(`capability x can ${ability}`)]).toEqual([
        type,
        ability,
        String((await mci.send(verb)).code !== 274),
      ]);
    await mci.ok('close x');
  }
  // These have no answer in a device that was just opened.
  expect(failures).toEqual([
    'waveaudio status input 325',
    'waveaudio status output 324',
    'waveaudio info output 324',
    'digitalvideo status pause mode 302',
    'overlay status standard 274',
    'overlay info file 302',
    'cdaudio info upc 350',
    'sequencer info name 302',
    'sequencer info copyright 302',
  ]);
});
