import type { Page } from '@playwright/test';
import { expect } from './app';
import { stripeNumber } from './clips';

export const picture = (page: Page) => page.getByRole('img', { name: 'Picture', exact: true });
export const button = (page: Page, name: string) => page.getByRole('button', { name, exact: true });

/** The number in the pixels of the canvas, for a clip made by `numberedClip`. */
export async function shownNumber(page: Page) {
  const row = await picture(page).evaluate((canvas: HTMLCanvasElement) => {
    const context = new OffscreenCanvas(100, 10).getContext('2d')!;
    context.drawImage(canvas, 0, 0, 100, 10);
    return [...context.getImageData(0, 2, 100, 1).data];
  });
  return stripeNumber((x) => row[Math.floor(x * 100) * 4 + 1]!);
}

/** Waits until both the canvas and its label say `frame`. */
export async function expectFrame(page: Page, frame: number) {
  await expect(picture(page)).toHaveAttribute('data-frame', String(frame));
  await expect.poll(() => shownNumber(page)).toBe(frame);
}

export async function goTo(page: Page, place: string) {
  await page.keyboard.press('g');
  await page.getByRole('dialog', { name: 'Go to' }).getByRole('textbox').fill(place);
  await page.keyboard.press('Enter');
}
