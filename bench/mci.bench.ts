import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '../e2e/support/app';
import { CAPSTAN } from '../e2e/support/cli';
import { writeTones } from '../e2e/support/mci';
import { median, result, summary } from './measure';

const STATUSES = 20_000;

test('status in a script, and a call from the shell', ({ home }) => {
  const env = { ...process.env, CAPSTAN_HOME: home, CAPSTAN_AUDIO: 'test' };
  const timed = (...args: string[]) => {
    const start = performance.now();
    const output = execFileSync(process.execPath, args, { cwd: home, env, encoding: 'utf8' });
    return { ms: performance.now() - start, lines: output.split('\n').slice(0, -1) };
  };
  writeTones(join(home, 'a.wav'), [[440, 60]], 8000, 1);
  const script = (count: number) => {
    writeFileSync(join(home, 'a.mci'), `open a.wav alias a\nplay a\n${'status a position\n'.repeat(count)}`);
    const { ms, lines } = timed(CAPSTAN, 'mci', 'a.mci');
    expect(lines).toHaveLength(count + 1);
    return ms;
  };
  const each = Array.from({ length: 5 }, () => (script(STATUSES) - script(0)) / STATUSES);
  result('status in a script', `${summary(each, 3)} ms`, 'at most 1 ms', median(each) <= 1);

  timed(CAPSTAN, 'mci', 'open a.wav alias a');
  const [ours, theirs]: [number[], number[]] = [[], []];
  try {
    for (let run = 0; run < 30; run++) {
      const { ms, lines } = timed(CAPSTAN, 'mci', 'status a length');
      expect(lines).toEqual(['60000']);
      ours.push(ms);
      theirs.push(timed('-e', '0').ms);
    }
  } finally {
    timed(CAPSTAN, 'mci', 'close all');
  }
  const ratio = median(ours) / median(theirs);
  const figures = `${summary(ours, 0)} ms, node -e 0 ${summary(theirs, 0)} ms, ratio ${ratio.toFixed(2)}`;
  result('One call from the shell', figures, 'at most 2', ratio <= 2);
});
