import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { CAPTUREPARMS_FIELDS } from '../../src-shared/parameters/captureparms-fields';
import { answerFileDialogs, expect, look } from '../support/app';
import {
  dialog,
  elapsed,
  expectMovingPreview,
  picker,
  preview,
  saved,
  setParameters,
  startRecording,
  stopRecording,
  test,
} from '../support/capture-page';
import { probe } from '../support/judge';
import { button } from '../support/player-page';

test('"Capture parameters": all 24 fields, checked as typed, with their effects in the window', async ({
  launch,
  home,
  rig,
}) => {
  rig.plug({ mostBuffers: 12, sizes: ['320x240'] });
  const { app, page } = await launch({ env: rig.env });
  await expectMovingPreview(page);
  await setParameters(page, { wNumVideoRequested: '20', wNumAudioRequested: '3', dwAudioBufferSize: '9600' });

  await button(page, 'Capture parameters').click();
  const form = dialog(page, 'Capture parameters');
  const field = (name: string) => form.getByLabel(new RegExp(` ${name}$`));
  expect(Object.keys(CAPTUREPARMS_FIELDS)).toHaveLength(24);
  for (const name of Object.keys(CAPTUREPARMS_FIELDS)) await expect(field(name)).toHaveCount(1);
  await expect(field('wNumVideoRequested')).toHaveAccessibleDescription(/Granted now: 12\./);
  await expect(field('wNumAudioRequested')).toHaveAccessibleDescription(/Granted now: 3\./);
  await expect(field('dwAudioBufferSize')).toHaveAccessibleDescription(/Granted now: 9600\./);
  await look(app, page, 'capture-parameters');
  await field('dwIndexSize').fill('17');
  await expect(form.getByRole('alert')).toContainText('1800 to 324000');
  await expect(button(page, 'OK')).toBeDisabled();
  await button(page, 'Video for Windows defaults').click();
  await expect(field('dwRequestMicroSecPerFrame')).toHaveValue('66667');
  await expect(field('vKeyAbort')).toHaveValue('Escape');
  const preset = join(home, 'mine.preset');
  await answerFileDialogs(app, preset);
  await button(page, 'Save preset…').click();
  await expect(() => expect(readFileSync(preset, 'utf8')).toContain('dwIndexSize = 34952')).toPass();
  await button(page, 'Capstan defaults').click();
  await button(page, 'Load preset…').click();
  await expect(field('dwIndexSize')).toHaveValue('34952');
  await button(page, 'Cancel').click();

  const gestures = {
    vKeyAbort: () => page.keyboard.press('Escape'),
    fAbortLeftMouse: () => page.mouse.click(300, 200),
    fAbortRightMouse: () => page.mouse.click(300, 200, { button: 'right' }),
  };
  await startRecording(page, 0);
  await expect(button(page, 'Stop')).toBeVisible();
  for (const gesture of Object.values(gestures)) await gesture();
  await elapsed(page, 1);
  await stopRecording(page);

  await setParameters(page, { vKeyAbort: 'Escape', fAbortLeftMouse: true, fAbortRightMouse: true });
  for (const [index, gesture] of Object.values(gestures).entries()) {
    await button(page, 'Record').click();
    await expect.poll(() => saved(home)).toHaveLength(index + 2);
    await gesture();
    await expect(button(page, 'Record')).toBeEnabled();
  }

  await setParameters(page, { fAbortLeftMouse: false, fMakeUserHitOKToCapture: true, fYield: false });
  await button(page, 'Record').click();
  await expect(dialog(page, 'Ready')).toBeVisible();
  await page.waitForTimeout(500);
  expect(saved(home)).toHaveLength(4);
  await button(page, 'OK').click();
  await expect(dialog(page, 'Recording')).toBeVisible();
  await expect(button(page, 'Side panel').click({ timeout: 700 })).rejects.toThrow();
  await look(app, page, 'capture-modal');
  await stopRecording(page);
  expect(saved(home)).toHaveLength(5);

  await picker(page, 'Method').selectOption('Unattended');
  await page.getByLabel('Seconds', { exact: true }).fill('600');
  await setParameters(page, { fMakeUserHitOKToCapture: false, vKeyAbort: 'Escape' });
  await button(page, 'Record').click();
  await expect(dialog(page, 'Waiting to record')).toContainText('Starts in');
  await page.keyboard.press('Escape');
  await expect(dialog(page, 'Waiting to record')).toBeHidden();
});

test('the classic dialogs reach the driver and the file, and are remembered', async ({
  launch,
  home,
  rig,
}) => {
  const card = rig.plug({ card: true, formats: ['yuyv', 'uyvy'] });
  const { app, page } = await launch({ env: rig.env });
  await button(page, 'Side panel').click();
  const textbox = (name: string) => page.getByRole('textbox', { name, exact: true });
  const within = async (name: string, confirm: string, work: () => Promise<unknown>) => {
    await button(page, `${name}…`).click();
    await work();
    await look(app, page, `capture-${name.toLowerCase().replace(' ', '-')}`);
    await button(page, confirm).click();
    await expect(dialog(page, name)).toBeHidden();
  };

  await within('Video source', 'Done', async () => {
    await picker(page, 'Input').selectOption('S-Video');
    await expect.poll(() => card.log()).toContain('input 1');
    await picker(page, 'TV standard').selectOption('PAL');
    await expect(textbox('Height')).toHaveValue('576');
    await textbox('Width').fill('701');
    await expect(dialog(page, 'Video source')).toContainText('in steps of 8');
    await textbox('Width').fill('704');
    await button(page, 'Apply crop').click();
    await expect(picker(page, 'Mode')).toHaveValue(/^704x576@25/);
    await dialog(page, 'Video source').getByRole('slider', { name: 'Brightness' }).fill('30');
    await expect.poll(() => card.log()).toContain('Brightness 30');
  });
  await within('Video format', 'OK', async () => {
    await picker(page, 'Format').selectOption('uyvy');
    await textbox('Width').fill('352');
    await textbox('Height').fill('288');
  });
  await within('Display', 'Done', async () => {
    await page.getByRole('checkbox', { name: 'Mirror' }).check();
    await picker(page, 'Aspect').selectOption('16:9');
    await picker(page, 'Preview rate').selectOption('1 fps');
    await expect(preview(page)).toHaveCSS('transform', 'matrix(-1, 0, 0, 1, 0, 0)');
    const { width, height } = (await preview(page).boundingBox())!;
    expect(width / height).toBeCloseTo(16 / 9, 1);
    const frames = new Set<number>();
    await expect
      .poll(async () => frames.add(Number(await preview(page).getAttribute('data-frame'))).size)
      .toBeGreaterThan(2);
    expect([...frames].at(-1)! - [...frames].at(-2)!).toBeGreaterThanOrEqual(24);
  });
  await within('Compression', 'OK', () => picker(page, 'Codec').selectOption('ffv1'));
  await within('Audio format', 'OK', async () => {
    await picker(page, 'Sample rate').selectOption('22050 Hz');
    await picker(page, 'Channels').selectOption('Mono');
  });
  await app.close();

  card.replug();
  const before = card.log().length;
  const next = await launch({ env: rig.env });
  await startRecording(next.page);
  await stopRecording(next.page);
  expect(card.log().slice(before)).toEqual(
    expect.arrayContaining(['input 1', 'standard PAL', 'Brightness 30']),
  );
  expect(await probe(saved(home)[0]!)).toMatchObject({
    video: { codec_name: 'ffv1', width: 352, height: 288, r_frame_rate: '25/1' },
    audio: { sample_rate: '22050', channels: 1 },
  });
  await button(next.page, 'Reset controls').click();
  await expect.poll(() => card.log().at(-1)).toBe('Brightness 0');
});
