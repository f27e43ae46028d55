import { decodeFile, isCharset, quote } from '#platform';
import { BadFile } from './list-file';

const SAMPLE_LENGTH = 400;

/** Refuses what is no table of text. */
export function decode(bytes: Buffer, charset?: string): { text: string; isGuess: boolean } {
  if (charset && !isCharset(charset))
    throw new BadFile(`The charset ${quote(charset)} is not known`);
  const { text, isGuess } = decodeFile(bytes, charset);
  if (text.includes('\0')) throw new BadFile('The file is neither text nor an .xlsx workbook');
  if (/^\s*(<[?!a-z]|[{[]\s*["{]|\[\s*\d+\s*,)/i.test(text.slice(0, SAMPLE_LENGTH)))
    throw new BadFile('The file is JSON, XML or HTML. Save it as .xlsx or CSV.');
  return { text, isGuess };
}
