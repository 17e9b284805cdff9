import { execFileSync } from 'node:child_process';
import { basename } from 'node:path';
import type { Page } from '@playwright/test';
import { PULSE_RATE, PulseRig } from '../rigs/pulse-rig';
import { expect, look } from '../support/app';
import {
  elapsed,
  expectMovingPreview,
  picker,
  preview,
  saved,
  shownPattern,
  startRecording,
  stopRecording,
  test,
} from '../support/capture-page';
import { range } from '../support/clips';
import { ffmpeg, mediaInfo, probe } from '../support/judge';
import { findBeeps, readFlashes, readFrameNumbers } from '../support/pattern';
import { button, picture } from '../support/player-page';

const SMALL = { sizes: ['320x240'] };
const ROOMY = { wNumVideoRequested: 32 };
const type = (page: Page, name: string, text: string) =>
  page.getByRole('textbox', { name, exact: true }).fill(text);
const shownNumber = async (page: Page) => (await shownPattern(page)).number!;

test('pre-record, time-lapse and unattended', async ({ launch, home, rig, display }) => {
  const camera = rig.plug(SMALL);
  const { app, page } = await launch({ env: rig.env, parameters: ROOMY });
  await expectMovingPreview(page);

  await picker(page, 'Method').selectOption('Pre-record');
  await type(page, 'Seconds before', '99');
  await button(page, 'Record').click();
  await expect(page.getByRole('alert').filter({ hasText: 'from 1 to 60' }).first()).toBeVisible();
  await page.getByRole('button', { name: 'Dismiss' }).click();
  await type(page, 'Seconds before', '3');
  await expect(page.getByText(/Holding 3 s in \d.* of memory/)).toBeVisible();
  await look(app, page, 'method-pre-record');
  const pressedAt = await shownNumber(page);
  await startRecording(page, 4);
  await stopRecording(page);
  const early = await readFrameNumbers(saved(home)[0]!);
  expect(early[0]).toBeLessThan(pressedAt - 30);
  expect(early).toEqual(range(early[0]!, early[0]! + early.length));

  await picker(page, 'Method').selectOption('Time-lapse');
  await type(page, 'Interval (s)', '0.5');
  await type(page, 'Play at (fps)', '10');
  await type(page, 'Run for (h)', '0.002');
  await expect(page.getByText('makes 14 frames, which play for 1.4 s')).toBeVisible();
  await look(app, page, 'method-time-lapse');
  await button(page, 'Record').click();
  await expect.poll(() => saved(home)).toHaveLength(2);
  await expect(page.getByText(/frames so far/)).toBeVisible();
  await page.waitForTimeout(700);
  camera.unplug();
  await expect(page.getByText('The camera is sending no picture')).toBeVisible();
  camera.replug();
  await expect(button(page, 'Record')).toBeEnabled();
  const lapse = await readFrameNumbers(saved(home)[1]!);
  expect([lapse[1]! - lapse[0]!, lapse.at(-1)! - lapse.at(-2)!]).toEqual([15, 15]);
  expect(await probe(saved(home)[1]!)).toMatchObject({
    video: { nb_frames: '14', r_frame_rate: '10/1' },
    audio: undefined,
  });

  await app.evaluate(({ Tray }) => {
    const { setToolTip } = Tray.prototype;
    Tray.prototype.setToolTip = function (text) {
      setToolTip.call(this, (process.env.TRAY = text));
    };
  });
  const tray = () => app.evaluate(() => process.env.TRAY);
  await picker(page, 'Method').selectOption('Unattended');
  await picker(page, 'Start').selectOption('At a time of day');
  await type(page, 'At', '00:00');
  await expect(page.getByText('is in the past')).toBeVisible();
  await picker(page, 'Start').selectOption('On motion');
  await look(app, page, 'method-unattended');
  await picker(page, 'Start').selectOption('After a countdown');
  await type(page, 'Seconds', '2');
  await type(page, 'Time limit (min)', '0.025');
  await page.getByRole('checkbox', { name: /Ctrl\+Alt\+R/ }).check();
  await expect
    .poll(() => app.evaluate(({ globalShortcut }) => globalShortcut.isRegistered('Ctrl+Alt+R')))
    .toBe(true);
  const armedAt = await shownNumber(page);
  execFileSync('xdotool', ['key', 'ctrl+alt+r'], { env: { ...process.env, DISPLAY: display } });
  await expect(page.getByText(/Starts in \d s/)).toBeVisible();
  await expect.poll(tray, { intervals: [50] }).toBe('Capstan: Recording');
  await expect.poll(tray).toBe('Capstan: Not recording');
  const late = await readFrameNumbers(saved(home)[2]!);
  expect([late.length, late[0]! >= armedAt + 60]).toEqual([45, true]);
});

test('stop-motion, carried on another day', async ({ launch, home, rig }) => {
  rig.plug(SMALL);
  const first = await launch({ env: rig.env });
  await expectMovingPreview(first.page);
  await picker(first.page, 'Method').selectOption('Stop-motion');
  await button(first.page, 'Take frame').click();
  for (const count of ['1 frame', '2 frames']) {
    await expect(first.page.getByText(`: ${count}, `)).toBeVisible();
    await first.page.keyboard.press('Space');
  }
  await expect(first.page.getByText(': 3 frames, ')).toBeVisible();
  const taken = await readFrameNumbers(saved(home)[0]!);
  await button(first.page, 'Undo').click();
  await expect(first.page.getByText(': 2 frames, ')).toBeVisible();
  await first.app.close();

  const { app, page } = await launch({ env: rig.env });
  await expect
    .poll(async () => (await shownPattern(page, page.locator('.onion-skin'))).number)
    .toBe(taken[1]);
  await expectMovingPreview(page);
  await look(app, page, 'method-stop-motion');
  await button(page, `Details of ${basename(saved(home)[0]!)}`).click();
  await type(page, 'Name', 'Clay');
  await page.keyboard.press('Enter');
  await expect(page.getByText('Clay.avi: 2 frames, ')).toBeVisible();
  await expect(button(page, 'Details of Clay.avi')).toBeFocused();
  await button(page, 'Take frame').focus();
  await page.keyboard.press('Space');
  await expect(page.getByText(': 3 frames, ')).toBeVisible();
  expect(await readFrameNumbers(saved(home)[0]!)).toEqual([taken[0], taken[1], expect.any(Number)]);
  const opened = app.waitForEvent('window');
  await button(page, 'Play so far').click();
  const player = await opened;
  await expect.poll(async () => (await shownPattern(player, picture(player))).number).toBe(taken[0]);
});

test('several cameras side by side, and a tape', async ({ launch, home, rig }) => {
  const replay = `${home}/combed.mjpeg`;
  const combed = "color=s=720x480,format=yuvj422p,geq=lum='if(mod(Y,2),250,5)':cb=128:cr=128";
  await ffmpeg('-f', 'lavfi', '-i', combed, '-frames:v', '1', '-q:v', '1', '-f', 'mjpeg', replay);
  const [, side] = ['Front', 'Side', 'Top'].map((name) => rig.plug({ ...SMALL, name }));
  rig.plug({ name: 'Combed', formats: ['mjpeg'], sizes: ['720x480'], replay });
  rig.plug({ name: 'Card', card: true, formats: ['yuyv'] });
  const pulse = await PulseRig.start();
  try {
    await pulse.startBeeps();
    const { app, page } = await launch({ env: { ...rig.env, ...pulse.env }, parameters: ROOMY });
    await expectMovingPreview(page);
    await picker(page, 'Method').selectOption('Several cameras');
    for (const [index, name] of ['Side', 'Top'].entries()) {
      await page.getByRole('checkbox', { name, exact: true }).click();
      const view = page.getByRole('img', { name: `View ${index + 2}: ${name}` });
      await expect.poll(async () => (await shownPattern(page, view)).number).not.toBeNull();
    }
    await startRecording(page, 2);
    await look(app, page, 'method-several');
    side!.unplug();
    await expect(page.getByText(/Camera 2: .*The others go on/)).toBeVisible();
    await elapsed(page, 4);
    await stopRecording(page);
    const flashes = await Promise.all(saved(home).map(readFlashes));
    expect(flashes.map((own) => own[0])).toEqual(Array(3).fill(flashes[0]![0]));
    const lengths = await Promise.all(saved(home).map(async (path) => (await readFrameNumbers(path)).length));
    expect(lengths[1]).toBeLessThan(Math.min(lengths[0]!, lengths[2]!));

    await picker(page, 'Method').selectOption('Tape');
    await picker(page, 'Camera').selectOption('Combed');
    const levels = () =>
      preview(page).evaluate((canvas: HTMLCanvasElement) => {
        const context = new OffscreenCanvas(1, 8).getContext('2d')!;
        context.drawImage(canvas, 0, 0);
        const column = [...context.getImageData(0, 0, 1, 8).data].filter((_, at) => at % 4 === 1);
        return Math.max(...column) - Math.min(...column);
      });
    await expect(page.getByText(/(Below 16|Above 235): 100.0%/)).toBeVisible();
    await expect.poll(levels).toBeLessThan(20);
    await page.getByRole('checkbox', { name: 'Deinterlace' }).uncheck();
    await expect.poll(levels).toBeGreaterThan(100);
    await page.getByRole('checkbox', { name: 'Deinterlace' }).check();

    await picker(page, 'Camera').selectOption('Card');
    await picker(page, 'Mode').selectOption({ index: 0 });
    await expectMovingPreview(page);
    const speaker = await pulse.listen();
    await page.getByRole('checkbox', { name: 'Listen' }).check();
    await look(app, page, 'method-tape');
    await startRecording(page);
    await expect.poll(() => findBeeps(speaker.samples(), PULSE_RATE)).not.toEqual([]);
    await stopRecording(page);
    const tape = saved(home).at(-1)!;
    expect((await mediaInfo(tape)).video).toMatchObject({
      Format: 'FFV1',
      ScanOrder: 'BFF',
      Height: '480',
      DisplayAspectRatio: '1.333',
    });
    const numbers = await readFrameNumbers(tape);
    expect(numbers).toEqual(range(numbers[0]!, numbers[0]! + numbers.length));
  } finally {
    await pulse.close();
  }
});
