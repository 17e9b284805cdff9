import { isFile, windowsPath } from './file-names';
import { readLines } from './language/lines';

/** Blank lines and comments. */
export function isSkipped(line: string): boolean {
  return /^\s*($|#|;|rem\s)/i.test(line);
}

/** The lines of a script, in whatever encoding. A legacy code page is told by the files that the lines name. */
export async function* scriptLines(
  input: AsyncIterable<Uint8Array>,
  folder: string,
  notice: (message: string) => void,
  encoding?: string,
): AsyncGenerator<{ line: number; text: string }> {
  const namesAFile = (text: string): boolean =>
    [...text.matchAll(/"([^"]*)"|\S+/g)]
      .map(([word, inside]) => (inside ?? word).replace(/^\w+!/, ''))
      .filter((name) => /[^ -~]/.test(name))
      .slice(0, 4)
      .some((name) => isFile(windowsPath(name, folder)));
  let guessed = false;
  const onGuess = (line: number): void => {
    if (!guessed)
      notice(
        `Line ${line} is not Unicode, and is read as Windows-1252. Name another code page with --encoding.`,
      );
    guessed = true;
  };
  let line = 0;
  for await (const text of readLines(input, { encoding, namesAFile, onGuess })) yield { line: ++line, text };
}
