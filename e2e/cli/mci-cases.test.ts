import { cpSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { ERRORS } from '../../src-main/mci/language/errors';
import { numberedClip } from '../support/clips';
import { startMci, writeToneAndDisc } from '../support/mci';

type Step =
  | { send: string; code: number | number[]; reply?: string; match?: string; between?: [number, number] }
  | { sleep: number }
  | { notified: string[] };

const samples = process.env.CAPSTAN_SAMPLES;
const published = (name: string) => JSON.parse(readFileSync(join(samples!, 'mci', name), 'utf8'));
const cases: { name: string; steps: Step[] }[] = samples ? published('cases.json') : [];

describe.skipIf(!samples)('what Windows answers', () => {
  let root: string;
  beforeAll(async () => {
    root = mkdtempSync(join(tmpdir(), 'capstan-test-'));
    const files = mkdtempSync(join(root, 'files-'));
    writeToneAndDisc(files);
    await numberedClip(files, 'clip.avi', '-c:v rawvideo -pix_fmt bgr24', {
      frames: 30,
      rate: '10',
      size: '32x24',
      sound: null,
    });
    cpSync(files, join(root, 'files'), { recursive: true });
  });
  afterAll(() => rmSync(root, { recursive: true, force: true }));

  test('our error numbers have their names', () => {
    const names = published('errors.json');
    for (const [name, [code]] of Object.entries(ERRORS)) expect(names[code]).toBe(`MCIERR_${name}`);
  });

  test.concurrent.for(cases)('$name', async ({ steps }, { expect }) => {
    const cwd = mkdtempSync(join(root, 'case-'));
    cpSync(join(root, 'files'), cwd, { recursive: true });
    const mci = startMci({ cwd });
    try {
      for (const step of steps) {
        if ('sleep' in step) await sleep(step.sleep);
        if ('notified' in step) {
          await expect.poll(() => mci.notifications, { timeout: 10_000 }).toEqual(step.notified);
          mci.notifications.length = 0;
        }
        if (!('send' in step)) continue;
        const { code, reply, error } = await mci.send(step.send);
        expect([step.code].flat(), `${step.send}: ${error}`).toContain(code);
        if (step.reply !== undefined) expect(reply, step.send).toBe(step.reply);
        if (step.match) expect(reply).toMatch(new RegExp(step.match));
        if (step.between)
          expect(Number(reply)).toSatisfy(
            (value: number) => value >= step.between![0] && value <= step.between![1],
          );
      }
    } finally {
      expect((await mci.end()).code).toBe(0);
    }
  });
});
