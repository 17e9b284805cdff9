import { expect, test } from 'vitest';
import { complete } from './completion';

const OPEN = [
  { id: 1, alias: 'memo', type: 'waveaudio', mode: 'stopped' },
  { id: 2, alias: 'My film', type: 'digitalvideo', mode: 'stopped' },
];

test.for([
  ['sta', 0, ['status']],
  ['play m', 5, ['memo']],
  ['play "m', 5, ['"My film"']],
  ['open new type wa', 9, ['type waveaudio']],
  ['STATUS Memo b', 12, ['bitspersample', 'bytespersec']],
  ['status "my film" window m', 17, ['window maximized', 'window minimized']],
  ['set memo channels 2 time format sa', 20, ['time format samples']],
  ['set memo door', 9, []],
  ['play memo from ', 10, []],
  ['play memo from 5 t', 17, ['to']],
  ['play "my film" t', 15, ['test', 'to']],
] as const)('%s', ([line, from, texts]) => {
  const found = complete(line, OPEN);
  expect([found.from, found.choices.map(({ text }) => text)]).toEqual([from, texts]);
});
