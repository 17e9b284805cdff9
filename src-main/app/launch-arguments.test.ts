import { expect, test } from 'vitest';
import { clipArguments } from './launch-arguments';

test.each([
  [['.'], []],
  [['--inspect=0', '--no-sandbox', '-r', 'loader.js', '/app', 'a b.avi'], ['/app/a b.avi']],
  [['out/main/app.js'], []],
  [
    ['.', '--', '-dash.avi', 'http://127.0.0.1/radio'],
    ['/app/-dash.avi', 'http://127.0.0.1/radio'],
  ],
])('%j names %j', (args, clips) => {
  expect(clipArguments(['electron', ...args], '/app', '/app')).toEqual(clips);
});
