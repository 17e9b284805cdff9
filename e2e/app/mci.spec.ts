import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { accessibilityViolations, answerFileDialogs, expect, look, test } from '../support/app';
import { numberedClip, stripeNumber } from '../support/clips';
import { ffmpeg } from '../support/judge';
import { imageOf, startMci, writeTones } from '../support/mci';
import { readPatternPicture } from '../support/pattern';
import { expectFrame, picture } from '../support/player-page';

test('the console completes, remembers, lists devices, tells notifications and opens windows', async ({
  launch,
  home,
}) => {
  const clip = await numberedClip(home, 'clip.avi', '-c:v mjpeg -q:v 3', { size: '320x192' });
  writeTones(join(home, 'long.wav'), [[440, 60]], 8000, 1);
  const { app } = await launch({ args: [clip] });
  const opening = app.waitForEvent('window');
  await app.evaluate(({ BrowserWindow, Menu }) => {
    // The player sets its menu afresh whenever it gets the focus.
    const build = Menu.buildFromTemplate;
    Menu.buildFromTemplate = (template) => {
      Menu.buildFromTemplate = build;
      const menu = build(template);
      menu.getMenuItemById('mciConsole')!.click();
      return menu;
    };
    BrowserWindow.getAllWindows()[0]!.emit('focus');
  });
  const page = await opening;
  const [line, log] = [page.getByRole('combobox', { name: 'Command' }), page.getByRole('log')];
  const send = async (text: string) => {
    await line.fill(text);
    await line.press('Enter');
  };
  await look(app, page, 'mci-console-empty');

  writeFileSync(
    join(home, 'open.mci'),
    'open long.wav alias song\nopen clip.avi alias film\nopen absent.wav\nclose all',
  );
  await answerFileDialogs(app, join(home, 'open.mci'));
  await page.getByRole('button', { name: 'Run script' }).click();
  await expect(log).toContainText('open.mci stopped at line 3');
  await send('play song notify wait');
  const devices = page.getByRole('region', { name: 'Open devices' });
  await expect(devices).toContainText(/song.*playing.*film.*stopped/s);
  await expect(page.getByText('Ctrl+C ends the wait')).toBeVisible();
  await line.press('Control+c');
  await expect(log.locator('p').last()).toHaveText('ok');
  await send('status song mode notify');
  await expect(log).toContainText(/song: superseded.*song: successful.*playing/s);

  await line.fill('status film window m');
  await expect(page.getByRole('option')).toHaveCount(2);
  await line.press('ArrowUp');
  await look(app, page, 'mci-console');
  await line.press('Tab');
  await expect(line).toHaveValue('status film window minimized ');
  await line.fill('');
  await line.press('ArrowUp');
  await line.press('ArrowUp');
  await expect(line).toHaveValue('play song notify wait');

  const showing = app.waitForEvent('window');
  await send('cue film to 41');
  const film = await showing;
  await expectFrame(film, 41);
  await send('put film source at 160 0 160 96 destination at 10 20 80 48');
  await expect.poll(() => picture(film).boundingBox()).toEqual({ x: -70, y: 20, width: 160, height: 96 });
  expect(await accessibilityViolations(film)).toEqual([]);
  await send('copy film');
  await expect.poll(() => app.evaluate(({ clipboard }) => clipboard.readImage().getSize().width)).toBe(320);
  await (await app.browserWindow(page)).evaluate((window) => window.close());
  await expect.poll(() => film.isClosed()).toBe(true);
});

test('a script in plain Node puts its pictures on the screen', async ({ display, home }) => {
  await numberedClip(home, 'clip.mkv', '-c:v libx264 -pix_fmt yuv420p', { size: '320x192', sound: null });
  const mci = startMci({ cwd: home, env: { DISPLAY: display } });
  const screen = async (x: number, y: number, size: string) => {
    const path = join(home, 'screen.bmp');
    await ffmpeg(
      '-y',
      '-f',
      'x11grab',
      '-draw_mouse',
      '0',
      '-video_size',
      size,
      '-i',
      `${display}+${x},${y}`,
      '-frames:v',
      '1',
      path,
    );
    return (await imageOf(path)).at;
  };
  try {
    await mci.ok(
      'open overlay alias ov style popup',
      'window ov state show',
      'freeze ov',
      'save ov testfile.bmp depth 24',
    );
    const { number } = readPatternPicture((await imageOf(join(home, 'testfile.bmp'))).at);
    expect(number).not.toBeNull();
    await expect.poll(async () => readPatternPicture(await screen(80, 80, '640x480')).number).toBe(number);
    await mci.ok('unfreeze ov');
    await expect
      .poll(async () => readPatternPicture(await screen(80, 80, '640x480')).number)
      .toBeGreaterThan(number!);

    await mci.ok(
      'close ov',
      'open clip.mkv alias v style popup',
      'put v window at 900 500 400 300',
      'setvideo v key color to 0:0:255',
    );
    await mci.ok('put v destination at 0 0 400 200', 'play v from 30 to 37 wait');
    const shown = async () =>
      screen(900, 500, '400x300').then((at) => [stripeNumber((x, y) => at(x, y)[1]), at(0.5, 0.9)]);
    await expect.poll(shown).toEqual([37, [0, 0, 255]]);
    expect(await mci.number('status v window handle')).toBeGreaterThan(0);
    await mci.ok('window v state hide');
    await expect.poll(shown).toEqual([0, [0, 0, 0]]);
  } finally {
    expect((await mci.end()).code).toBe(0);
  }
});
