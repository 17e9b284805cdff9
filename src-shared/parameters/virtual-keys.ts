// vKeyAbort holds a Windows virtual-key code, which is also what a browser's `keyCode` is.

export const CONTROL = 0x8000;
export const SHIFT = 0x4000;

const series = (first: number, names: string[]): [string, number][] =>
  names.map((name, index) => [name, first + index]);

const CODES = new Map<string, number>([
  ['None', 0],
  ['Backspace', 0x08],
  ['Tab', 0x09],
  ['Enter', 0x0d],
  ['Pause', 0x13],
  ['Escape', 0x1b],
  ...series(0x20, ['Space', 'PageUp', 'PageDown', 'End', 'Home', 'Left', 'Up', 'Right', 'Down']),
  ...series(0x2d, ['Insert', 'Delete']),
  ...series(0x41, [...'ABCDEFGHIJKLMNOPQRSTUVWXYZ']),
  ...series(
    0x70,
    Array.from({ length: 24 }, (_, index) => `F${index + 1}`),
  ),
  ...series(
    0x30,
    [...'0123456789'].map((digit) => `Digit${digit}`),
  ),
]);
const OTHER_NAMES: Record<string, string> = {
  esc: 'escape',
  return: 'enter',
  back: 'backspace',
  prior: 'pageup',
  next: 'pagedown',
  '': 'none',
};

/** Reads `Escape`, `VK_ESCAPE`, `Ctrl+Shift+F9`, `27` or `0x1B`; null when the text is no key. */
export function parseKey(text: string): number | null {
  const parts = text
    .toLowerCase()
    .split('+')
    .map((part) => part.trim());
  const last = parts.pop()!.replace(/^vk_/, '');
  const name = Object.hasOwn(OTHER_NAMES, last) ? OTHER_NAMES[last] : last;
  const code = /^(\d{1,5}|0x[\da-f]{1,4})$/.test(last)
    ? Number(last)
    : [...CODES].find(([known]) => known.toLowerCase() === name)?.[1];
  if (code === undefined || (code & ~(CONTROL | SHIFT)) > 0xfe) return null;
  if (parts.some((part) => part !== 'ctrl' && part !== 'shift')) return null;
  const key = code | (parts.includes('ctrl') ? CONTROL : 0) | (parts.includes('shift') ? SHIFT : 0);
  return key !== 0 && (key & 0xff) === 0 ? null : key;
}

export function keyName(key: number): string {
  const name = [...CODES].find(([, code]) => code === (key & 0xff))?.[0] ?? String(key & 0xff);
  return `${key & CONTROL ? 'Ctrl+' : ''}${key & SHIFT ? 'Shift+' : ''}${name}`;
}
