import type { Page } from '@playwright/test';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { BAR_COLOURS } from '../../src-main/devices/test-pattern/layout';
import { PULSE_RATE, PulseRig } from '../rigs/pulse-rig';
import { expect, look } from '../support/app';
import {
  dialog,
  expectMovingPreview,
  picker,
  saved,
  shownPattern,
  startRecording,
  stopRecording,
  test as base,
} from '../support/capture-page';
import { startCapstan, until } from '../support/cli';
import { complaints, ffmpeg } from '../support/judge';
import { findBeeps, readFrames } from '../support/pattern';
import { button } from '../support/player-page';

type Running = ReturnType<typeof startCapstan>;

const test = base.extend<{ run(line: string, env?: Record<string, string>): Running }>({
  // eslint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern
  run: async ({}, use) => {
    const started: Running[] = [];
    await use((line, env) => started[started.push(startCapstan(line.split(' '), { env })) - 1]!);
    for (const { child } of started) child.kill('SIGINT');
    await Promise.all(started.map(({ finished }) => finished));
  },
});

const SEND = 'send --video test --mode 640x360@15 --listen 127.0.0.1:0';
const linkOf = ({ output }: Running) => until(() => /capstan:[^"\s]+/.exec(output.stdout)?.[0], 'the link');
const field = (page: Page, name: string) => page.getByRole('textbox', { name, exact: true });

async function expectStream(page: Page) {
  await expect(page.getByRole('region', { name: 'Stream' })).toContainText(/ms delay.*bit\/s.*\d lost/);
  await expect.poll(async () => (await shownPattern(page)).number).not.toBeNull();
}

test('Share gives a link and a page, lists the viewers, drops one and changes the link', async ({
  launch,
  run,
}) => {
  const { app, page } = await launch();
  await picker(page, 'Camera').selectOption('test');
  await expectMovingPreview(page);
  await button(page, 'Share').click();
  await page.getByLabel('Also offer a page for browsers').check();
  await page.getByText('More options').click();
  await field(page, 'Listen on').fill('no such place');
  await button(page, 'Start sharing').click();
  await expect(dialog(page, 'Share').getByRole('alert')).toContainText('is not an address');
  await field(page, 'Listen on').fill('127.0.0.1:0');
  await field(page, 'Name').fill('<b>Hall</b>');
  await look(app, page, 'share');
  await field(page, 'Name').press('Enter');

  await button(page, 'Copy: Link').click();
  const link = await field(page, 'Link').inputValue();
  await expect.poll(() => app.evaluate(({ clipboard }) => clipboard.readText())).toBe(link);
  const viewer = run(`receive ${link} --no-window --json --name <i>Ada</i>`);
  const address = await field(page, 'Page for browsers').inputValue();
  const opening = app.waitForEvent('window');
  await app.evaluate(
    ({ BrowserWindow }, url) => void new BrowserWindow({ show: false }).loadURL(url).catch(() => undefined),
    address,
  );
  const browser = await opening;
  await expect.poll(() => browser.evaluate(() => document.querySelector('img')?.naturalWidth)).toBe(1280);
  expect(
    await browser.evaluate(() => [document.body.innerText, getComputedStyle(document.body).display]),
  ).toEqual([expect.stringMatching(/^<b>Hall<\/b>.*not encrypted/s), 'flex']);
  await expect(page.getByRole('listitem').filter({ hasText: '127.0.0.1' })).toHaveCount(2);
  await look(app, page, 'sharing');

  await button(page, 'Drop <i>Ada</i>').click();
  const { code, json } = await viewer.finished;
  expect([code, json.video.device, json.audio.samples > 0]).toEqual([1, '<b>Hall</b>', true]);
  await expect(page.getByRole('region', { name: 'Viewers' })).toBeFocused();
  await button(page, 'Change link').click();
  await expect(field(page, 'Link')).not.toHaveValue(link);
  await expect(page.getByText('Nobody is watching yet.')).toBeVisible();
  expect((await fetch(address)).status).toBe(404);
  await expect(page.getByText('Sharing, 0 watching')).toBeVisible();
  await button(page, 'Stop sharing').click();
  await expect
    .poll(() =>
      fetch(address).then(
        () => 'open',
        () => 'closed',
      ),
    )
    .toBe('closed');
});

test('a pasted link is shown, heard, snapped and recorded, and is not remembered', async ({
  launch,
  home,
  run,
}) => {
  const pulse = await PulseRig.start();
  try {
    const sender = run(`${SEND} --video-codec h264 --name Hall`);
    const { app, page } = await launch({ env: pulse.env });
    const link = await linkOf(sender);
    await button(page, 'Receive').click();
    await field(page, 'Link').fill(link.replace(/\w{4}$/, 'ffff'));
    await look(app, page, 'receive');
    await field(page, 'Link').press('Enter');
    await expect(page.getByText(/refused the link/)).toBeVisible();

    await app.evaluate(({ clipboard }, text) => clipboard.writeText(text), ` <${link}>\n`);
    await page.keyboard.press('ControlOrMeta+V');
    await button(page, 'Watch').click();
    await expectStream(page);
    await expect(picker(page, 'Camera').locator('option:checked')).toHaveText('Hall');
    const heard = await pulse.listen();
    await button(page, 'Snapshot').click();
    await startRecording(page, 1);
    await stopRecording(page);
    await expect.poll(() => findBeeps(heard.samples(), PULSE_RATE).length).toBeGreaterThan(0);
    await look(app, page, 'receiving');
    for (const path of [saved(home)[0]!, saved(home, '.png')[0]!])
      expect((await readFrames(path))[0]!.number).not.toBeNull();
    expect(await complaints(saved(home)[0]!)).toEqual([]);

    sender.child.kill('SIGINT');
    await expect(page.getByText('Hall has stopped sharing')).toBeVisible();
    await button(page, 'Receive').click();
    await picker(page, 'From').selectOption('wait');
    await field(page, 'Listen on').fill(' 127.0.0.1:0 ');
    await button(page, 'Wait for a sender').click();
    const own = await field(page, 'Link for the sender').inputValue();
    await look(app, page, 'waiting-for-sender');
    const caller = run(`send --video test --mode 320x240@15 --to ${own}`);
    await expectStream(page);
    await button(page, 'Leave the stream').click();
    await expect(page.getByText('The camera is off')).toBeVisible();
    expect((await caller.finished).code).toBe(0);
    await button(page, 'Side panel').click();
    const settings = await until(
      () => readFileSync(join(home, 'settings.json'), { encoding: 'utf8', flag: 'a+' }),
      'the settings',
    );
    expect(settings).not.toMatch(/capstan:|stream:/);
  } finally {
    await pulse.close();
  }
});

test('capstan receive opens a window, and stops in order when that is closed', async ({
  display,
  home,
  run,
}) => {
  const out = join(home, 'received.avi');
  const receiver = run(`receive ${await linkOf(run(SEND))} --record ${out} --json`, { DISPLAY: display });
  const { pid } = receiver.child;
  const read = (path: string) => readFileSync(`/proc/${path}`, 'utf8');
  const window = await until(
    () =>
      read(`${pid}/task/${pid}/children`)
        .split(' ')
        .find((id) => id && read(`${id}/cmdline`).includes('electron')),
    'the window to start',
  );
  // Playwright did not start this window, so the screen itself is searched for the pattern's colour bars.
  const barsShown = async () => {
    const screen = await ffmpeg(
      '-f',
      'x11grab',
      '-i',
      display,
      ...'-frames:v 1 -s 192x120 -pix_fmt rgb24 -f rawvideo -'.split(' '),
    );
    const pixels = Array.from({ length: 192 * 120 }, (_, at) => screen.subarray(3 * at, 3 * at + 3));
    return BAR_COLOURS.every(
      (bar) =>
        pixels.filter((pixel) => bar.every((level, index) => Math.abs(level - pixel[index]!) < 12)).length >
        50,
    );
  };
  await expect.poll(barsShown, { intervals: [500] }).toBe(true);
  process.kill(Number(window), 'SIGTERM');
  const { code, json } = await receiver.finished;
  expect([code, json.stopReason, json.files]).toEqual([0, 'user', [out]]);
  expect(await complaints(out)).toEqual([]);
});
