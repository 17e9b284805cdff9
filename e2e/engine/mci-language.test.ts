import { copyFileSync, mkdirSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { until } from '../support/cli';
import { strengthOf, writeToneAndDisc, writeTones } from '../support/mci';
import { testSession } from '../support/mci-session';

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
