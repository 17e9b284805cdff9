import { once } from 'node:events';
import type { ElectronApplication } from '@playwright/test';
import { expect, look } from '../support/app';
import {
  dialog,
  expectMovingPreview,
  picker,
  saved,
  startRecording,
  stopRecording,
  test,
} from '../support/capture-page';
import { capstan } from '../support/cli';
import { range } from '../support/clips';
import { complaints } from '../support/judge';
import { readFrameNumbers } from '../support/pattern';
import { button } from '../support/player-page';

const rendererPid = (app: ElectronApplication) =>
  app.evaluate(({ BrowserWindow }) => BrowserWindow.getAllWindows()[0]!.webContents.getOSProcessId());
const pause = (ms: number) => new Promise((wake) => setTimeout(wake, ms));

test('no frame is lost to a frozen, killed or hidden page, or a blocked main thread', async ({
  launch,
  home,
  rig,
}) => {
  rig.plug();
  const { app, page } = await launch({ env: rig.env, parameters: { wNumVideoRequested: 32 } });
  await expectMovingPreview(page);
  await startRecording(page);

  await app.evaluate(() => void Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2000));
  const renderer = await rendererPid(app);
  process.kill(renderer, 'SIGSTOP');
  await pause(1000);
  process.kill(renderer, 'SIGKILL');
  // Playwright has lost the page, so the new one is read through Electron.
  await expect.poll(async () => [0, renderer].includes(await rendererPid(app))).toBe(false);
  const pageText = () =>
    app.evaluate(({ BrowserWindow }) =>
      BrowserWindow.getAllWindows()[0]!.webContents.executeJavaScript('document.body.innerText'),
    );
  await expect.poll(pageText).toMatch(/Recording[^]*Stop/);
  await app.evaluate(({ BrowserWindow }) => BrowserWindow.getAllWindows()[0]!.hide());
  await pause(500);

  const close = (answer: string) =>
    app.evaluate(({ BrowserWindow, dialog }, answer) => {
      const asked = new Promise((resolve) => {
        dialog.showMessageBox = (async (_: unknown, { message, buttons }: Electron.MessageBoxOptions) => {
          resolve(message);
          return { response: buttons!.indexOf(answer) };
        }) as never;
      });
      BrowserWindow.getAllWindows()[0]!.close();
      return asked;
    }, answer);
  expect(await close('Keep recording')).toBe('Stop recording and close?');
  const exited = once(app.process(), 'exit');
  await close('Stop and close');
  expect((await exited)[0]).toBe(0);

  const [clip] = saved(home);
  const numbers = await readFrameNumbers(clip!);
  expect(numbers.length).toBeGreaterThan(4.5 * 30);
  expect(numbers).toEqual(range(numbers[0]!, numbers[0]! + numbers.length));
  expect((await capstan(['info', clip!, '--json'])).json.report).toMatchObject({
    stopReason: 'user',
    gaps: [],
  });
});

test('a busy, slow, unplugged and returning camera; then a crash', async ({ launch, home, rig }) => {
  const camera = rig.plug({ busy: true });
  const { app, page } = await launch({ env: rig.env });
  await expect(page.getByText(/could not be turned on/)).toBeVisible();
  await look(app, page, 'capture-busy');
  camera.set({ busy: false, halfRate: true });
  await button(page, 'Try again').click();
  await expect(page.getByText(/gives 15 fps instead of 30. More light/)).toBeVisible();
  await button(page, 'Side panel').click();
  await startRecording(page);
  await expect(page.getByRole('region', { name: 'Statistics and settings' })).toContainText(/Inserted[1-9]/);
  await look(app, page, 'capture-recording');

  const newcomer = rig.plug({ name: 'Newcomer' });
  await expect(picker(page, 'Camera')).toContainText('Newcomer');

  camera.unplug();
  await expect(page.getByText('Waiting for Rig Camera')).toBeVisible();
  await expect(page.getByRole('alert')).toContainText('is saved as');
  await look(app, page, 'capture-unplugged');
  expect(await complaints(saved(home)[0]!)).toEqual([]);
  camera.replug({ halfRate: false });
  await expect(dialog(page, 'Rig Camera is back')).toBeVisible();
  expect(newcomer.log()).toEqual([]);
  await button(page, 'Go on recording').click();
  await expect.poll(() => saved(home)).toHaveLength(2);
  await stopRecording(page);

  await startRecording(page);
  const exited = once(app.process(), 'exit');
  process.kill(await app.evaluate(() => process.pid), 'SIGKILL');
  await exited;
  const next = await launch({ env: rig.env });
  await expect(next.page.getByText(`${saved(home)[2]} was interrupted. It is whole`)).toBeVisible();
  expect(await complaints(saved(home)[2]!)).toEqual([]);
});

test('frames that the driver loses are counted live', async ({ launch, rig }) => {
  rig.plug({ lost: range(0, 100).map((index) => 20 * index + 10) });
  const { page } = await launch({ env: rig.env });
  await button(page, 'Side panel').click();
  await startRecording(page);
  await expect(page.getByRole('region', { name: 'Statistics and settings' })).toContainText(
    /Damaged0Lost[1-9]/,
  );
  await stopRecording(page);
});

test('twins keep their settings by port, and are asked about where that fails', async ({ launch, rig }) => {
  const [left, right] = [rig.plug({ port: 'left' }), rig.plug({ port: 'right' })];
  const { page } = await launch({ env: rig.env });
  await picker(page, 'Camera').selectOption(left.id);
  await button(page, 'Side panel').click();
  await page.getByRole('slider', { name: 'Brightness' }).fill('20');
  await expect.poll(() => left.log()).toContain('Brightness 20');

  for (const camera of [left, right]) camera.unplug();
  await expect(page.getByText(/^Waiting for/)).toBeVisible();
  left.replug({ port: 'right' });
  right.replug({ port: 'left' });
  await expect(picker(page, 'Camera')).toHaveValue(right.id);
  await expect.poll(() => right.log()).toContain('Brightness 20');

  left.replug({ port: 'left' });
  await page.waitForTimeout(1500);
  await picker(page, 'Camera').selectOption(left.id);
  await expect(dialog(page, 'Use the saved settings?')).toBeVisible();
  const timesSet = () => left.log().filter((line) => line === 'Brightness 20').length;
  expect(timesSet()).toBe(1);
  await button(page, 'Use them').click();
  await expect.poll(timesSet).toBe(2);
});
