import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Readable } from 'node:stream';
import AxeBuilder from '@axe-core/playwright';
import { _electron, test as base, type ElectronApplication, expect, type Page } from '@playwright/test';
import { ROOT } from './cli';

export { expect };

const SCREENS = join(ROOT, 'test-results/screens');
const ELECTRON_FOLDER = join(ROOT, 'node_modules/electron');

export const electronPath = () =>
  join(ELECTRON_FOLDER, 'dist', readFileSync(join(ELECTRON_FOLDER, 'path.txt'), 'utf8'));
export const sandboxSwitches = process.getuid?.() === 0 ? ['--no-sandbox'] : [];

/** A screen of its own, so that tests never open windows on the developer's. */
export async function startDisplay(more: string[] = []) {
  const args = ['-displayfd', '3', '-screen', '0', '1920x1200x24', '-nolisten', 'tcp', '-noreset'];
  const xvfb = spawn('Xvfb', [...args, ...more], { stdio: ['ignore', 'ignore', 'ignore', 'pipe'] });
  await once(xvfb, 'spawn');
  const [number] = await once(xvfb.stdio[3] as Readable, 'data');
  return { name: `:${String(number).trim()}`, stop: () => void xvfb.kill() };
}

export interface LaunchOptions {
  args?: string[];
  env?: Record<string, string | undefined>;
  /** Capture parameters, as if saved before. */
  parameters?: Record<string, unknown>;
}

export async function launchApp(
  display: string,
  home: string,
  { args = [], env, parameters }: LaunchOptions = {},
) {
  if (parameters) writeFileSync(join(home, 'settings.json'), JSON.stringify({ version: 1, parameters }));
  const own = { DISPLAY: display, WAYLAND_DISPLAY: undefined, CAPSTAN_HOME: home, CAPSTAN_AUDIO: 'test' };
  const entries = Object.entries({ ...process.env, ...own, ...env }).filter(
    ([, value]) => value !== undefined,
  );
  const app = await _electron.launch({
    executablePath: electronPath(),
    args: [...sandboxSwitches, ROOT, ...args],
    env: Object.fromEntries(entries) as Record<string, string>,
  });
  evaluateBetweenTasks(app);
  // Electron does not give a window's menu back, so each is noted as it is set.
  await app.evaluate(({ BrowserWindow }) => {
    const { setMenu } = BrowserWindow.prototype;
    BrowserWindow.prototype.setMenu = function (menu) {
      setMenu.call(Object.assign(this, { menu }), menu);
    };
  });
  return { app, page: await app.firstWindow() };
}

/**
 * The inspector runs code in the middle of whatever the main process is doing, and may then lose the answer
 * ("promise was garbage collected"). A task of its own has neither fault.
 */
function evaluateBetweenTasks(app: ElectronApplication) {
  const evaluate = app.evaluate.bind(app);
  app.evaluate = ((work: unknown, argument: unknown) =>
    evaluate(
      (electron, [source, argument]) =>
        new Promise((run) => setTimeout(run)).then(() => (0, eval)(`(${source})`)(electron, argument)),
      [String(work), argument],
    )) as typeof app.evaluate;
}

/** The id of a page's BrowserWindow. */
export async function windowId(app: ElectronApplication, page: Page) {
  let id = 0;
  await expect(async () => {
    id = await (await app.browserWindow(page)).evaluate((window) => window.id);
  }).toPass({ timeout: 20_000 });
  return id;
}

/** Ends the app without its questions. */
export async function endApp(app: ElectronApplication) {
  await app.evaluate(({ app }) => app.exit()).catch(() => undefined);
  await app.close().catch(() => undefined);
}

export const test = base.extend<
  { home: string; launch: (options?: LaunchOptions) => ReturnType<typeof launchApp> },
  { display: string }
>({
  display: [
    // eslint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern
    async ({}, use) => {
      const display = await startDisplay();
      await use(display.name);
      display.stop();
    },
    { scope: 'worker' },
  ],
  // eslint-disable-next-line no-empty-pattern -- as above
  home: async ({}, use) => {
    const home = mkdtempSync(join(tmpdir(), 'capstan-home-'));
    await use(home);
    rmSync(home, { recursive: true, force: true, maxRetries: 5 });
  },
  launch: async ({ display, home }, use) => {
    const apps: ElectronApplication[] = [];
    await use(async (options) => {
      const launched = await launchApp(display, home, options);
      apps.push(launched.app);
      return launched;
    });
    for (const app of apps) await endApp(app);
  },
});

/** Answers the next native file dialogs with `path`; Playwright cannot drive those. */
export function answerFileDialogs(app: ElectronApplication, path: string) {
  return app.evaluate(({ dialog }, filePath) => {
    dialog.showOpenDialog = async () => ({ canceled: false, filePaths: [filePath] });
    dialog.showSaveDialog = async () => ({ canceled: false, filePath });
  }, path);
}

export async function resize(app: ElectronApplication, page: Page, width: number, height: number) {
  await app.evaluate(
    ({ BrowserWindow }, { id, width, height }) => BrowserWindow.fromId(id)!.setContentSize(width, height),
    { id: await windowId(app, page), width, height },
  );
  await page.waitForFunction((wanted) => innerWidth === wanted, width);
}

/** Saves test-results/screens/NAME.png, for a person to look at. */
export async function screenshot(page: Page, name: string) {
  mkdirSync(SCREENS, { recursive: true });
  await page.screenshot({ path: join(SCREENS, `${name}.png`) });
}

export async function accessibilityViolations(page: Page) {
  // Legacy mode, because Electron cannot open the blank page that axe otherwise works in.
  const { violations } = await new AxeBuilder({ page }).setLegacyMode().analyze();
  return violations.map(({ id, nodes }) => `${id}: ${nodes.map((node) => node.html).join(' ')}`);
}

/**
 * Checks what is on show with axe, in both themes. With CAPSTAN_SCREENS set, it also saves pictures: at the window's
 * size, at 800x600, and at double scale.
 */
export async function look(app: ElectronApplication, page: Page, name: string) {
  for (const colorScheme of ['dark', 'light'] as const) {
    await page.emulateMedia({ colorScheme });
    await page.evaluate(() =>
      document.getAnimations().forEach((each) => each instanceof CSSTransition && each.finish()),
    );
    expect(await accessibilityViolations(page)).toEqual([]);
  }
  if (!process.env.CAPSTAN_SCREENS) return;
  await screenshot(page, `${name}-light`);
  const [width, height] = await page.evaluate(() => [innerWidth, innerHeight]);
  await page.emulateMedia({ colorScheme: 'dark' });
  await resize(app, page, 800, 600);
  await page.waitForTimeout(300);
  await screenshot(page, `${name}-dark-small`);
  expect(await accessibilityViolations(page)).toEqual([]);
  await page.emulateMedia({ colorScheme: 'light' });
  const session = await page.context().newCDPSession(page);
  await session.send('Emulation.setDeviceMetricsOverride', {
    width: 800,
    height: 600,
    deviceScaleFactor: 2,
    mobile: false,
  });
  await page.waitForTimeout(300);
  const { data } = await session.send('Page.captureScreenshot');
  writeFileSync(join(SCREENS, `${name}-light-double.png`), data, 'base64');
  await session.send('Emulation.clearDeviceMetricsOverride');
  await session.detach();
  await resize(app, page, width!, height!);
}
