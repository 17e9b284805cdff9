/** Prints a command's result: as JSON, or as lines for people. */
export function printResult(json: boolean | undefined, result: unknown, lines: () => string[]): void {
  process.stdout.write(`${json ? JSON.stringify(result) : lines().join('\n')}\n`);
}

/** One line on standard error, whatever the message holds. */
export function printNotice(message: string): void {
  clearProgress();
  process.stderr.write(`capstan: ${printable(message)}\n`);
}

/** Text from a file or a device, with nothing in it that a terminal would obey. */
export function printable(text: string): string {
  return text.replace(/\p{Cc}+/gu, ' ');
}

let progressShown = false;

/** A line that rewrites itself. Only a terminal gets it, so that a log holds just the messages. */
export function printProgress(line: string): void {
  if (!process.stderr.isTTY) return;
  process.stderr.write(`\r${line.slice(0, (process.stderr.columns || 80) - 1)}\x1b[K`);
  progressShown = true;
}

export function clearProgress(): void {
  if (progressShown) process.stderr.write('\r\x1b[K');
  progressShown = false;
}

/** Lines with the labels in one column and the values in the next. */
export function table(rows: [label: string, value: string][]): string[] {
  const width = Math.max(...rows.map(([label]) => label.length));
  return rows.map(([label, value]) => `${label.padEnd(width)}  ${printable(value)}`.trimEnd());
}
