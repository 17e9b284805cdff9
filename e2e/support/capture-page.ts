import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import type { ElectronApplication, Page } from '@playwright/test';
import { V4l2Rig } from '../rigs/v4l2-rig';
import { test as base, expect, windowId } from './app';
import { readPatternPicture, type Rgb } from './pattern';
import { button } from './player-page';

export const test = base.extend<{ rig: V4l2Rig }>({
  rig: [
    // eslint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern
    async ({}, use) => {
      const rig = new V4l2Rig();
      await use(rig);
      rig.close();
    },
    // Set up first, it is taken down last, when the app no longer writes in its folder.
    { auto: true },
  ],
});

export const preview = (page: Page) => page.getByRole('img', { name: 'Preview', exact: true });
export const picker = (page: Page, name: string) => page.getByRole('combobox', { name, exact: true });
export const dialog = (page: Page, name: string) => page.getByRole('dialog', { name, exact: true });

/** The pattern as the pixels of a canvas show it. */
export async function shownPattern(page: Page, canvas = preview(page)) {
  const pixels = await canvas.evaluate((element: HTMLCanvasElement) => {
    const context = new OffscreenCanvas(128, 60).getContext('2d')!;
    context.imageSmoothingEnabled = false;
    context.drawImage(element, 0, 0, 128, 60);
    return String.fromCharCode(...context.getImageData(0, 0, 128, 60).data);
  });
  return readPatternPicture((x, y) => {
    const at = (Math.floor(y * 60) * 128 + Math.floor(x * 128)) * 4;
    return [0, 1, 2].map((channel) => pixels.charCodeAt(at + channel)) as Rgb;
  });
}

export async function expectMovingPreview(page: Page) {
  await expect(page.getByText('Camera on', { exact: true })).toBeVisible();
  await expect.poll(async () => (await shownPattern(page)).number).not.toBeNull();
  const { number } = await shownPattern(page);
  await expect.poll(async () => (await shownPattern(page)).number ?? number).not.toBe(number);
}

/** The files in the usual folder with this ending, oldest first. */
export function saved(home: string, ending = '.avi') {
  const folder = join(home, 'recordings');
  const names = existsSync(folder) ? readdirSync(folder) : [];
  const stem = (name: string) => name.slice(0, -ending.length);
  return names
    .filter((name) => name.endsWith(ending) && !name.startsWith('.'))
    .sort((a, b) => (stem(a) < stem(b) ? -1 : 1))
    .map((name) => join(folder, name));
}

export async function elapsed(page: Page, seconds: number) {
  const shown = async () => (await page.getByRole('timer', { includeHidden: true }).textContent())!;
  await expect.poll(async () => Number((await shown()).split(':').at(-1))).toBeGreaterThanOrEqual(seconds);
}

export async function startRecording(page: Page, seconds = 1) {
  await button(page, 'Record').click();
  await elapsed(page, seconds);
}

export async function stopRecording(page: Page) {
  await button(page, 'Stop').click();
  await expect(button(page, 'Record')).toBeEnabled();
}

/** Playwright cannot reach a native menu, so this finds the item in the window's and clicks it. */
export async function chooseMenu(app: ElectronApplication, page: Page, label: string) {
  await app.evaluate(
    ({ BrowserWindow }, { id, label }) => {
      const window = BrowserWindow.fromId(id);
      const find = (menu: Electron.Menu): Electron.MenuItem | undefined =>
        menu.items
          .map((item) => (item.label === label ? item : item.submenu && find(item.submenu)))
          .find(Boolean);
      const item = find((window as unknown as { menu: Electron.Menu }).menu);
      if (!item?.enabled) throw new Error(`The menu offers no "${label}"`);
      item.click();
    },
    { id: await windowId(app, page), label },
  );
}

/** Opens "Capture parameters", sets fields by their original names, and confirms. */
export async function setParameters(page: Page, values: Record<string, string | boolean>) {
  await button(page, 'Capture parameters').click();
  for (const [name, value] of Object.entries(values)) {
    const field = dialog(page, 'Capture parameters').getByLabel(new RegExp(` ${name}$`));
    await (typeof value === 'boolean' ? field.setChecked(value) : field.fill(value));
  }
  await button(page, 'OK').click();
  await expect(dialog(page, 'Capture parameters')).toBeHidden();
}
