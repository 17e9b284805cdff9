import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { buildDriver, windowsPath, WineRig } from '../rigs/wine-rig';
import { probe } from '../support/judge';
import { writeToneAndDisc } from '../support/mci';

let wine: WineRig;

beforeAll(async () => {
  wine = await WineRig.start({ CAPSTAN_AUDIO: 'test' });
  writeToneAndDisc(wine.folder);
  const driver = windowsPath(buildDriver('mci-deck.dll', 'mci-deck.cc'));
  // Wine looks here, where Windows looks in MCI32.
  const key = 'HKLM\\Software\\Microsoft\\Windows NT\\CurrentVersion\\MCI';
  for (const type of ['cdaudio', 'vcr', 'videodisc'])
    expect((await wine.run(['reg', 'add', key, '/v', type, '/d', driver, '/f'])).code).toBe(0);
});
afterAll(() => wine?.close());

async function script(...lines: string[]) {
  writeFileSync(join(wine.folder, 'test.mci'), lines.join('\r\n'));
  const run = await wine.capstan(['mci', 'test.mci', '--json']);
  const messages = run.stdout
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  return {
    ...run,
    said: messages.map((message) => message.notify ?? (message.code || message.reply)).filter(Boolean),
  };
}

test("with no file, cdaudio, vcr and videodisc are the system's driver; with one, they are Capstan's", async () => {
  const { said, code, stderr } = await script(
    ...['cdaudio', 'videodisc'].map((type) => `status ${type} length`),
    'open vcr alias deck',
    'seek deck to 1234',
    'status deck position',
    'play deck notify',
    'open DISC.cue alias cd',
    'play cd to 00:03:00 wait',
    'status cd number of tracks',
    'status deck position',
    'seek deck to 99999',
  );
  expect(said, stderr).toEqual(['54321', '54321', '1', '1234', '2', 'successful', '3', '54321', 282]);
  expect([code, stderr]).toEqual([
    1,
    expect.stringMatching(/line 11: MCI error 282: The system's driver answered: \w/),
  ]);
});

test('devices stay open between calls, and a file is saved over itself', async () => {
  // The background process outlives each call, so one program makes them all.
  const calls = ['open tone.wav alias r', 'record r to 500 wait', 'save r', 'status r length', 'close r'];
  const caller = join(wine.folder, 'calls.js');
  const capstan = JSON.stringify(windowsPath(join(__dirname, '../../bin/capstan.js')));
  writeFileSync(
    caller,
    `for (const line of ${JSON.stringify(calls)})
       require('child_process').execFileSync(process.execPath, [${capstan}, 'mci', line], { stdio: ['ignore', 1, 2] });`,
  );
  const { stdout, stderr } = await wine.script(caller, []);
  expect(stdout.split(/\s+/), stderr).toEqual(['1', '2500', '']);
  expect(Number((await probe(join(wine.folder, 'tone.wav'))).format.duration)).toBeCloseTo(2.5, 3);
});
