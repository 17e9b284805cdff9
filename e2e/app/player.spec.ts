import { existsSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { PULSE_RATE, PulseRig } from '../rigs/pulse-rig';
import { answerFileDialogs, expect, look, resize, screenshot, test } from '../support/app';
import { numberedClip, numbersIn, range, soundClip } from '../support/clips';
import { complaints, probe } from '../support/judge';
import { findBeeps } from '../support/pattern';
import { button, expectFrame, goTo, picture, shownNumber } from '../support/player-page';

const MJPEG = '-c:v mjpeg -q:v 4 -c:a pcm_s16le';
const BEEPS = "aevalsrc='0.5*sin(2*PI*1000*t)*between(mod(t,1),0.5,0.6)':s=48000";
const NO_FFMPEG = { CAPSTAN_FFMPEG: '/nonexistent' };

test('an MJPEG clip plays, pauses, steps, seeks and is cut with no ffmpeg', async ({ launch, home }) => {
  const clip = await numberedClip(home, 'lecture.avi', MJPEG, { frames: 250, size: '640x360', sound: BEEPS });
  const { app, page } = await launch({ args: [clip], env: NO_FFMPEG });
  await expectFrame(page, 0);

  await button(page, 'Play').click();
  await expect.poll(() => shownNumber(page)).toBeGreaterThan(10);
  await button(page, 'Pause').click();
  await expect(button(page, 'Play')).toBeVisible();
  await expectFrame(page, Number((await page.getByText(/^Frame \d+/).textContent())!.slice(6)));

  await goTo(page, '100');
  await expectFrame(page, 100);
  await expect(page.getByTestId('time')).toHaveText('00:00:04:00');
  await button(page, 'Next frame').click();
  await expectFrame(page, 101);
  await page.keyboard.press('Space');
  await expect(button(page, 'Pause')).toBeVisible();
  await page.keyboard.press('Space');
  await goTo(page, '00:00:04:01');
  await expectFrame(page, 101);
  await page.keyboard.press('ArrowLeft');
  await page.keyboard.press('ArrowLeft');
  await expectFrame(page, 99);
  await page.keyboard.press('i');

  const timeline = (await page.getByRole('slider', { name: 'Position' }).boundingBox())!;
  const over = (frame: number) =>
    page.mouse.move(timeline.x + (timeline.width * (frame + 0.5)) / 250, timeline.y + 20);
  await over(30);
  await page.mouse.down();
  await expectFrame(page, 30);
  await over(180);
  await expectFrame(page, 180);
  await page.mouse.up();
  await page.keyboard.press('o');

  await expect(page.locator('.waveform')).toHaveAttribute('data-columns', '1200');
  await expect(page.locator('.thumbnails > div:last-child canvas')).toBeVisible();
  await look(app, page, 'player');

  await resize(app, page, 800, 600);
  await button(page, 'Export').click();
  const dialog = page.getByRole('dialog', { name: 'Export' });
  await expect(dialog.getByRole('status')).toContainText(
    /About [\d.]+ [kM]B.*82 frames.*Pictures are copied.*Sound is copied/,
  );
  await look(app, page, 'player-export');
  await answerFileDialogs(app, join(home, 'cut'));
  await dialog.getByRole('button', { name: 'Export' }).click();
  await expect(page.getByText('Exported cut.avi.')).toBeVisible();
  expect(await numbersIn(join(home, 'cut.avi'))).toEqual(range(99, 181));
  expect(await complaints(join(home, 'cut.avi'))).toEqual([]);
});

test('a long-GOP clip steps exactly both ways, plays backwards, and its frame is saved and copied', async ({
  launch,
  home,
}) => {
  const clip = await numberedClip(home, 'film.mp4', '-c:v libx264 -g 100 -bf 3 -pix_fmt yuv420p', {
    frames: 200,
    rate: '30000/1001',
    size: '320x180',
  });
  const { app, page } = await launch({ args: [clip] });
  await expectFrame(page, 0);
  await goTo(page, '00:00:03;11');
  await expectFrame(page, 101);
  for (const frame of [100, 99, 98]) {
    await button(page, 'Previous frame').click();
    await expectFrame(page, frame);
  }
  await goTo(page, '200');
  await expect(page.getByRole('dialog').getByRole('alert')).toContainText('last frame is 199');
  await page.keyboard.press('Escape');

  await answerFileDialogs(app, join(home, 'frame.png'));
  await page.keyboard.press('Control+s');
  await expect(page.getByText('Saved frame.png.')).toBeVisible();
  expect(await numbersIn(join(home, 'frame.png'))).toEqual([98]);

  await page.keyboard.press('Control+Shift+c');
  await expect(page.getByText('The frame is on the clipboard.')).toBeVisible();
  const copied = await app.evaluate(async ({ clipboard }) => {
    const older = clipboard as { readImage?(): Electron.NativeImage };
    if (older.readImage) return [...older.readImage().toPNG()];
    const image = await (await clipboard.read())[0]!.getType('image/png');
    return [...new Uint8Array(await image.arrayBuffer())];
  });
  writeFileSync(join(home, 'copied.png'), Uint8Array.from(copied));
  expect(await numbersIn(join(home, 'copied.png'))).toEqual([98]);

  await page.keyboard.press('j');
  await expect(button(page, 'Reverse')).toHaveAttribute('aria-pressed', 'true');
  await expect.poll(() => shownNumber(page)).toBeLessThan(80);
  await page.keyboard.press('k');
  await page.keyboard.press('End');
  await expectFrame(page, 199);

  await resize(app, page, 800, 600);
  await button(page, 'Properties').click();
  await expect(page.getByRole('complementary', { name: 'Properties' })).toContainText(
    '320 × 180, h264, 29.97 fps',
  );
  await look(app, page, 'player-properties');
});

test('the source and destination rectangles crop, zoom and pan the picture', async ({ launch, home }) => {
  const clip = await numberedClip(home, 'wide.avi', '-c:v mjpeg -aspect 2', { size: '160x120', sound: null });
  const { app, page } = await launch({ args: [clip] });
  await expectFrame(page, 0);
  const shown = async () => {
    const { x, y, width, height } = (await page.locator('.destination').boundingBox())!;
    return [x, y, width, height].map(Math.round);
  };
  const shape = async () => shown().then(([, , width, height]) => width! / height!);
  expect(await shape()).toBeCloseTo(2, 1);
  await page.keyboard.press('1');
  await expect.poll(async () => (await shown()).slice(2)).toEqual([240, 120]);
  await page.keyboard.press('=');
  await page.keyboard.press('=');
  await expect.poll(async () => (await shown()).slice(2)).toEqual([480, 240]);

  await page.keyboard.press('c');
  await page.getByLabel('Fit it to the window').uncheck();
  const boxes = page.getByRole('dialog').getByRole('textbox');
  for (const [index, value] of [80, 60, 81, 60, 10, 20, 400, 300].entries())
    await boxes.nth(index).fill(String(value));
  await expect(page.getByRole('alert')).toContainText('inside the picture, which is 160 × 120');
  await look(app, page, 'player-rectangles');
  await boxes.nth(2).fill('80');
  await button(page, 'Apply').click();
  await expect.poll(shown).toEqual([10, 20, 400, 300]);
  expect(await picture(page).boundingBox()).toEqual({ x: -390, y: -280, width: 800, height: 600 });

  await page.mouse.move(100, 100);
  await page.mouse.down();
  await page.mouse.move(150, 130);
  await page.mouse.up();
  await expect.poll(shown).toEqual([60, 50, 400, 300]);
  await page.keyboard.press('a');
  await expect
    .poll(async () => (await shown()).slice(0, 3))
    .toEqual([0, 0, await page.evaluate(() => innerWidth)]);

  await page.keyboard.press('f');
  await expect(button(page, 'Leave full screen')).toBeVisible();
  await screenshot(page, 'player-full-screen');
  await page.keyboard.press('Escape');
  await expect(button(page, 'Full screen')).toBeVisible();
  await page.keyboard.press('t');
  await expect
    .poll(() => app.evaluate(({ BrowserWindow }) => BrowserWindow.getAllWindows()[0]!.isAlwaysOnTop()))
    .toBe(true);
});

for (const [way, env] of [
  ['the addon', {}],
  ['Web Audio', { CAPSTAN_ADDON: 'off' }],
] as const) {
  test(`sound is heard through ${way}, and is the clock of the pictures`, async ({ launch, home }) => {
    const pulse = await PulseRig.start();
    try {
      const clip = await numberedClip(home, 'beeps.avi', MJPEG, { frames: 75, sound: BEEPS });
      const { page } = await launch({ args: [clip], env: { ...pulse.env, ...env } });
      await expectFrame(page, 0);
      await page.evaluate(() => {
        const { start } = AudioBufferSourceNode.prototype;
        AudioBufferSourceNode.prototype.start = function (when) {
          document.body.dataset.webAudio = 'yes';
          start.call(this, when);
        };
      });
      const listener = await pulse.listen();
      await button(page, 'Play').click();
      await expect.poll(() => findBeeps(listener.samples(), PULSE_RATE).length, { intervals: [10] }).toBe(2);
      // The second beep begins in frame 37. The slack is for the listener and this test, which both lag.
      expect(Math.abs((await shownNumber(page)) - 39)).toBeLessThan(8);
      await expectFrame(page, 74);
      await expect(button(page, 'Play')).toBeVisible();
      const beeps = findBeeps(await listener.stop(), PULSE_RATE);
      expect(beeps).toHaveLength(3);
      expect(beeps[2]! - beeps[0]!).toBeCloseTo(2, 0);
      expect(await page.evaluate(() => document.body.dataset.webAudio)).toBe(
        way === 'Web Audio' ? 'yes' : undefined,
      );
    } finally {
      await pulse.close();
    }
  });
}

test('sound alone: the mix is remembered, and the format chooser writes what it lists', async ({
  launch,
  home,
}) => {
  const clip = await soundClip(home, 'memo.wav', '-ac 2 -metadata title=Memo', `${BEEPS}:d=6`);
  const first = await launch({ args: [clip] });
  await button(first.page, 'Sound').press('Enter');
  await expect(first.page.getByRole('complementary', { name: 'Sound' })).toBeFocused();
  await first.page.keyboard.press('Escape');
  await expect(button(first.page, 'Sound')).toBeFocused();
  // After the mouse, the keys are the player's again.
  await first.page.getByLabel('Volume').click();
  await first.page.keyboard.press('ArrowRight');
  await expect(first.page.getByTestId('time')).toHaveText('0:01.000');
  await first.page.getByLabel('Speed').dispatchEvent('mousedown');
  await first.page.getByLabel('Speed').focus();
  await first.page.getByLabel('Speed').selectOption('2');
  await expect(first.page.getByLabel('Speed')).not.toBeFocused();

  await button(first.page, 'Sound').click();
  await first.page.getByLabel('Left', { exact: true }).fill('40');
  await expect(first.page.getByText('40%')).toBeVisible();
  await look(first.app, first.page, 'player-sound');
  await first.app.close();

  const { app, page } = await launch({ args: [clip] });
  await button(page, 'Sound').click();
  await expect(page.getByLabel('Left', { exact: true })).toHaveValue('40');
  await button(page, 'Export').click();
  // A name typed without its extension was not asked about. The refusal gives way to the next choice's outlook.
  await answerFileDialogs(app, join(home, 'memo 2'));
  writeFileSync(join(home, 'memo 2.wav'), '');
  await page.getByRole('dialog').getByRole('button', { name: 'Export' }).click();
  await expect(page.getByRole('dialog').getByRole('status')).toHaveText(/exists\. Choose another name\.$/);
  await page.getByLabel('Sound format').selectOption('IMA ADPCM');
  await page.getByLabel('Attributes').selectOption('22050 Hz, 4-bit, mono, 11 kB/s');
  await expect(page.getByRole('dialog').getByRole('status')).toContainText('re-encoded as adpcm_ima_wav');
  await look(app, page, 'player-wave-chooser');
  await answerFileDialogs(app, join(home, 'small.wav'));
  await page.getByRole('dialog').getByRole('button', { name: 'Export' }).click();
  await expect(page.getByText('Exported small.wav.')).toBeVisible();
  expect((await probe(join(home, 'small.wav'))).audio).toMatchObject({
    codec_name: 'adpcm_ima_wav',
    sample_rate: '22050',
    channels: 1,
  });
});

test('gaps are marked and visited, and a cancelled export leaves nothing', async ({ launch, home }) => {
  const filter = "select='not(between(n,50,59)+between(n,120,122))',scale=1920:1080";
  const clip = await numberedClip(home, 'tape.avi', `-fps_mode passthrough ${MJPEG}`, {
    frames: 200,
    filter,
  });
  const { app, page } = await launch({ args: [clip] });
  await button(page, '2 gaps').click();
  await expect(page.getByText('Gap of 10 frames: the last picture is held.')).toBeVisible();
  await expect(picture(page)).toHaveAttribute('data-frame', '50');
  expect(await shownNumber(page)).toBe(49);
  await expect(page.locator('.gap')).toHaveCount(2);
  await look(app, page, 'player-gaps');

  const before = readdirSync(home);
  await button(page, 'Export').click();
  await page.getByLabel('Video codec').selectOption('FFV1, lossless');
  await answerFileDialogs(app, join(home, 'slow.avi'));
  await page.getByRole('dialog').getByRole('button', { name: 'Export' }).click();
  await expect(page.getByRole('dialog', { name: 'Exporting' })).toContainText(/[1-9]\d?%/);
  await screenshot(page, 'player-exporting');
  await button(page, 'Cancel').click();
  await expect(page.getByRole('dialog', { name: 'Export', exact: true })).toBeVisible();
  expect(readdirSync(home)).toEqual(before);
});

test('a file that is no clip says so, and gives way to the next, which joins the recent list', async ({
  launch,
  home,
}) => {
  writeFileSync(join(home, 'notes.avi'), 'These are notes, and no film.\n'.repeat(50));
  const clip = await numberedClip(home, 'good & true.avi', MJPEG);
  const { app, page } = await launch({ args: [join(home, 'notes.avi')] });
  await expect(page.getByRole('status')).toContainText('it is not a video or sound clip');
  await look(app, page, 'player-refusal');
  await answerFileDialogs(app, clip);
  await page.evaluate(() => document.querySelector('button')!.click());
  await expect.poll(() => app.windows().length === 1 && app.windows()[0] !== page).toBe(true);
  await expectFrame(app.windows()[0]!, 0);
  expect(existsSync(join(home, 'player.json'))).toBe(true);
});
