import { decodeFile } from './encoding';

/** Says what is doubtful in a file that is read all the same. It never repeats a value. */
export type Warn = (message: string) => void;

/** On standard error, since standard output may be a command's result. */
export function warningsAbout(file: string): Warn {
  return (message) => void process.stderr.write(`Warning: ${file}: ${message}\n`);
}

/** The text of a file that is small enough to hold, with a warning if its encoding is in doubt. */
export function textOf(bytes: Buffer, warn: Warn): string {
  const { text, isGuess } = decodeFile(bytes);
  const doubtful = isGuess ? /\P{ASCII}/u : /\ufffd/;
  const at = text.split('\n').findIndex((line) => doubtful.test(line) && !/^\s*#/.test(line));
  const reading = isGuess ? 'is read as Windows-1252' : 'has lost a character';
  if (at !== -1) warn(`line ${at + 1} is not UTF-8, and ${reading}. Save the file as UTF-8.`);
  return text;
}
