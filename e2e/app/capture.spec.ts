import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { PULSE_RATE, PulseRig } from '../rigs/pulse-rig';
import { answerFileDialogs, expect, look } from '../support/app';
import {
  chooseMenu,
  dialog,
  elapsed,
  expectMovingPreview,
  picker,
  saved,
  shownPattern,
  startRecording,
  stopRecording,
  test,
} from '../support/capture-page';
import { capstan } from '../support/cli';
import { complaints, probe, soundOf } from '../support/judge';
import { barError, findBeeps, readFrames, readSyncErrorsMs } from '../support/pattern';
import { button, picture } from '../support/player-page';

test('pick, see, record, open, hear and export, through the addon', async ({ launch, home, rig }) => {
  const pulse = await PulseRig.start();
  try {
    await pulse.startBeeps();
    const [first, second] = [rig.plug(), rig.plug({ name: 'Cam® 摄像头: "B"', noHuffman: true })];
    await pulse.pactl('set-default-source', 'speaker.monitor');
    const { app, page } = await launch({ env: { ...rig.env, ...pulse.env } });
    await picker(page, 'Camera').selectOption({ label: 'Cam® 摄像头: "B"' });
    await picker(page, 'Microphone').selectOption(pulse.microphoneId);
    await expectMovingPreview(page);
    expect(barError(await shownPattern(page))).toBeLessThan(12);
    await expect.poll(() => [first.isOn(), second.isOn()]).toEqual([false, true]);

    await startRecording(page, 3);
    await stopRecording(page);
    const [clip] = saved(home);
    expect(basename(clip!)).toMatch(/^\d{4}-\d\d-\d\d \d\d\.\d\d\.\d\d\.avi$/);
    expect((await capstan(['info', clip!, '--json'])).json.report.video.backend).toBe('v4l2');
    const errors = await readSyncErrorsMs(clip!);
    expect(errors.length).toBeGreaterThanOrEqual(2);
    for (const error of errors) expect(Math.abs(error)).toBeLessThan(1000 / 60);
    await look(app, page, 'capture');

    const opened = app.waitForEvent('window');
    await button(page, `Open ${basename(clip!)}`).click();
    const player = await opened;
    await picker(page, 'Camera').selectOption('Off');
    const numbers = (await readFrames(clip!)).map(({ number }) => number);
    const shown = async () => (await shownPattern(player, picture(player))).number;
    await expect.poll(shown).toBe(numbers[0]);
    const speaker = await pulse.listen();
    await button(player, 'Play').click();
    await expect.poll(shown).toBe(numbers.at(-1));
    expect(findBeeps(await speaker.stop(), PULSE_RATE).length).toBeGreaterThanOrEqual(errors.length);

    for (const format of ['avi', 'wav']) {
      const out = join(home, `out.${format}`);
      await answerFileDialogs(app, out);
      await button(player, 'Export').click();
      await picker(player, 'Format').selectOption(format);
      await dialog(player, 'Export')
        .getByRole('button', { name: /^Export/ })
        .click();
      await expect.poll(() => existsSync(out)).toBe(true);
      await expect(dialog(player, 'Export')).toBeHidden();
      expect(await complaints(out)).toEqual([]);
      expect((await soundOf(out)).length).toBe((await soundOf(clip!)).length);
    }
  } finally {
    await pulse.close();
  }
});

test('with no camera: the pattern, snapshots, mute, pause, and the recordings', async ({
  launch,
  home,
  rig,
}) => {
  const trash = join(home, 'share');
  const { app, page } = await launch({ env: { ...rig.env, XDG_DATA_HOME: trash } });
  await expect(page.getByText('No camera found')).toBeVisible();
  await look(app, page, 'capture-no-camera');
  await button(page, 'Use test pattern').click();
  await picker(page, 'Mode').selectOption('640x480@30:yuy2');
  await expectMovingPreview(page);

  for (const [format, ending] of [
    ['PNG', '.png'],
    ['JPEG', '.jpg'],
    ['BMP', '.bmp'],
  ] as const) {
    await chooseMenu(app, page, format);
    await button(page, 'Snapshot').click();
    await expect.poll(() => saved(home, ending)).toHaveLength(1);
    expect(barError((await readFrames(saved(home, ending)[0]!))[0]!)).toBeLessThan(12);
  }
  await chooseMenu(app, page, 'Copy the picture');
  await expect(page.getByText('on the clipboard')).toBeVisible();

  await button(page, 'Mute').click();
  await startRecording(page);
  await button(page, 'Pause').click();
  await expect(page.getByText('Paused', { exact: true })).toBeVisible();
  await page.waitForTimeout(1000);
  await button(page, 'Resume').click();
  await elapsed(page, 2);
  await stopRecording(page);
  const [clip] = saved(home);
  const numbers = (await readFrames(clip!)).map(({ number }) => number!);
  const leaps = numbers.slice(1).map((number, at) => number - numbers[at]!);
  expect(leaps.filter((leap) => leap !== 1).map((leap) => leap >= 30)).toEqual([true]);
  expect(Number((await probe(clip!)).video.nb_frames)).toBe(numbers.length);
  expect((await soundOf(clip!)).every((sample) => sample === 0)).toBe(true);

  await button(page, `Details of ${basename(clip!)}`).click();
  await expect(dialog(page, 'Details')).toContainText(`${numbers.length} captured`);
  await look(app, page, 'capture-details');
  await page.getByRole('textbox', { name: 'Name' }).fill('a/b');
  await button(page, 'OK').click();
  await expect(page.getByRole('alert')).toContainText('A name cannot');
  await page.getByRole('textbox', { name: 'Name' }).fill('Lección 1');
  await button(page, 'OK').click();
  await button(page, 'Details of Lección 1.avi').click();
  await app.evaluate(({ shell }) => {
    shell.showItemInFolder = (path) => void (process.env.SHOWN = path);
  });
  await button(page, 'Show in folder').click();
  await expect.poll(() => app.evaluate(() => process.env.SHOWN)).toBe(saved(home)[0]);
  await button(page, 'Move to trash').click();
  await expect.poll(() => saved(home)).toEqual([]);
  expect(readdirSync(join(trash, 'Trash/files'))).toEqual(['Lección 1.avi']);

  const folder = join(home, 'elsewhere');
  mkdirSync(folder);
  await answerFileDialogs(app, folder);
  await button(page, 'Choose folder').click();
  await picker(page, 'Camera').selectOption('Off');
  await expect(page.getByText('Sound alone is recorded')).toBeVisible();
  await startRecording(page);
  await stopRecording(page);
  expect(readdirSync(folder)).toEqual([expect.stringMatching(/\.wav$/)]);
});

test('damaged settings are set aside; with no addon the fallback is used and shown', async ({
  launch,
  home,
  rig,
}) => {
  writeFileSync(join(home, 'settings.json'), '{"version": 1, "cam');
  rig.plug();
  const { page } = await launch({ env: { ...rig.env, CAPSTAN_ADDON: 'off' } });
  await expect(page.getByText(/settings could not be used/)).toBeVisible();
  const [aside] = readdirSync(home).filter((name) => name.includes('set-aside'));
  expect(readFileSync(join(home, aside!), 'utf8')).toBe('{"version": 1, "cam');
  await expectMovingPreview(page);
  await expect(page.getByText('ffmpeg fallback')).toBeVisible();
  await startRecording(page);
  await stopRecording(page);
  expect(await complaints(saved(home)[0]!)).toEqual([]);
});

test('by keyboard: a refusal goes when it is answered, and a recording never runs behind a dialog', async ({
  launch,
  home,
  rig,
}) => {
  const { app, page } = await launch({
    env: { ...rig.env, CAPSTAN_AUDIO: undefined, PULSE_SERVER: 'unix:/nonexistent' },
  });
  const refusal = page.getByRole('alert').filter({ hasText: 'nothing to record' });
  // The first menu was set before the test could note it; this sets it again.
  await button(page, 'Side panel').press('Enter');
  await expect(page.getByText('Statistics')).toBeVisible();
  await chooseMenu(app, page, 'Record');
  await expect(refusal).toBeVisible();
  await page.keyboard.press('Escape');
  await expect(refusal).toBeHidden();
  await chooseMenu(app, page, 'Record');
  await expect(refusal).toBeVisible();
  await button(page, 'Use test pattern').press('Enter');
  await expectMovingPreview(page);
  await expect(refusal).toBeHidden();

  await picker(page, 'Method').selectOption('Several cameras');
  await expect(page.getByText('No other camera was found')).toBeVisible();
  await look(app, page, 'method-several-empty');
  await picker(page, 'Method').selectOption('Plain');

  await chooseMenu(app, page, 'Compression…');
  await expect(dialog(page, 'Compression')).toBeVisible();
  await chooseMenu(app, page, 'Record');
  await expect(page.getByRole('dialog')).toBeHidden();
  await expect.poll(() => saved(home)).toHaveLength(1);
  await button(page, 'Stop').press('Enter');
  await expect(page.getByText(/^Saved /)).toBeVisible();
});

test('a setting that is changed just before Quit is kept', async ({ launch, home, rig }) => {
  const { app, page } = await launch({ env: rig.env });
  await button(page, 'Side panel').click();
  const stored = () => JSON.parse(readFileSync(join(home, 'settings.json'), 'utf8')).panelOpen;
  await expect(() => expect(stored()).toBe(true)).toPass();
  const closed = app.waitForEvent('close');
  await app.evaluate(({ app, BrowserWindow }) => {
    // A disk that takes longer than the windows do to close.
    const files = process.getBuiltinModule('node:fs/promises');
    const { writeFile } = files;
    files.writeFile = (...args) =>
      new Promise((wake) => setTimeout(wake, 1000)).then(() => writeFile(...args));
    const { menu } = BrowserWindow.getAllWindows()[0] as unknown as { menu: Electron.Menu };
    const items = menu.items.flatMap(({ submenu }) => submenu?.items ?? []);
    items.find(({ label }) => label === 'Side panel')!.click();
    setTimeout(() => app.quit(), 50);
  });
  await closed;
  expect(stored()).toBe(false);
});
