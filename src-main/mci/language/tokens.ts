import { fail, quoted } from './errors';

export const MAX_LINE_BYTES = 64 * 1024;

export interface Token {
  text: string;
  /** In lower case; null when quoted, since a quoted word is never a keyword. */
  word: string | null;
}

export function tokenize(line: string): Token[] {
  if (line.length > MAX_LINE_BYTES / 3 && Buffer.byteLength(line) > MAX_LINE_BYTES) fail('PARAM_OVERFLOW');
  const tokens: Token[] = [];
  // Two quotation marks inside quotes stand for one.
  for (const [whole, inside, closing, after] of line.matchAll(/"((?:[^"]|"")*)("?)(\S?)|\S+/g)) {
    if (inside === undefined) tokens.push({ text: whole, word: whole.toLowerCase() });
    else if (!closing) fail('NO_CLOSING_QUOTE');
    else if (after) fail('EXTRA_CHARACTERS');
    else tokens.push({ text: inside.replaceAll('""', '"'), word: null });
  }
  return tokens;
}

/** The text that `tokenize` reads as this token. */
export function spell({ text, word }: Token): string {
  return word === null ? `"${text.replaceAll('"', '""')}"` : text;
}

/** A decimal number, or up to four bytes with colons between, the lowest first. Null when it is neither. */
export function integerOf(token: Token | undefined): number | null {
  const word = token?.word ?? '';
  if (/^-?\d+$/.test(word)) return Math.abs(Number(word)) < 2 ** 32 ? Number(word) + 0 : null;
  if (!/^\d*(:\d*){1,3}$/.test(word)) return null;
  const fields = word.split(':').map(Number);
  return fields.some((field) => field > 255) ? null : fields.reduceRight((sum, field) => sum * 256 + field);
}

export function requireInteger(token: Token | undefined, flag: string): number {
  return (
    integerOf(token) ??
    fail(
      'BAD_INTEGER',
      `"${flag}" needs a whole number, or up to four numbers below 256 with colons between${token ? `, not ${quoted(token.text)}` : ''}.`,
    )
  );
}
