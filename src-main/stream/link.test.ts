import { expect, test } from 'vitest';
import { parseAddress } from './address';
import { formatLink, newKey, parseLink } from './link';
import { MediaUrl } from './media-url';

const key = '00112233445566778899aabbccddeeff';

test('a link reads the same as mail, chat and editors leave it', () => {
  const link = `capstan://10.0.0.5:51000/${key}`;
  const wrapped = `${link.slice(0, 30)}\r\n  ${link.slice(30)}`;
  for (const text of [
    link,
    ` ${link}\r\n`,
    `<${link}>`,
    `“${link}”`,
    `\ufeff${link}\u200b`,
    `${link}.`,
    `${link}/`,
    link.toUpperCase(),
    wrapped,
    `Watch here: ${link}, from eight`,
    `capstan receive ${link}`,
    `${link}\nhttp://10.0.0.5:51080/${newKey()}`,
  ])
    expect(parseLink(text, 'sender')).toEqual({ host: '10.0.0.5', port: 51000, key, listener: 'sender' });
  expect(() => parseLink(`${link}0`, 'sender')).toThrow(/altered/);
});

test('links of either end survive the round trip, each with a key of its own', () => {
  for (const [host, listener] of [
    ['fd00::1', 'sender'],
    ['hall.example', 'receiver'],
  ] as const) {
    const link = { host, port: 9, key: newKey(), listener };
    expect(parseLink(formatLink(link), listener)).toEqual(link);
  }
  expect(new Set(Array.from({ length: 100 }, newKey)).size).toBe(100);
});

test('addresses may leave out either part, and wrong ones are refused', () => {
  const read = (text: string) => Object.values(parseAddress(text, { host: 'usual', port: 1 })).join(' ');
  expect(['a:2', 'a', ':2', '2', '::1', '[::1]:2'].map(read)).toEqual([
    'a 2',
    'a 1',
    'usual 2',
    'usual 2',
    '::1 1',
    '::1 2',
  ]);
  for (const text of ['', 'a:65536', 'a:b', 'a b', 'a:']) expect(() => read(text)).toThrow(/not an address/);
});

test("a camera's password and a server's stream key are never shown", () => {
  const url = MediaUrl.parse('RTSP://ada:s3cret@camera:554/s3cret?passphrase=s3cret', ['rtsp'])!;
  expect([url.shown, url.cause([`[error] ${url.text}: Invalid argument`])]).toEqual([
    'rtsp://camera:554',
    'Invalid argument',
  ]);
  expect(MediaUrl.parse('concat://a|b', ['rtsp'])).toBeNull();
});
