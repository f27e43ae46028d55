import { quote } from '#platform';
import { referencesIn } from './column';
import { decode } from './decode';
import { rowsOfText } from './delimited';
import { BadFile, type ListFile, type ReadList } from './list-file';
import { rowsOfWorkbook } from './workbook';

const MOST_REFERENCES = 500_000;

/** What Cyrillic, Chinese, or the accents of MS-DOS and the old Mac become as Windows-1252. */
const GARBLED = /\P{ASCII}{3}|[€‚ƒ„…†‡ˆ‰‹˜›¡¢£¤¥¦¨¬¯¸¶]|\p{Ll}[ÆŽ]|\p{L}[‘“”•™\xa0]\p{Ll}/u;

/** Recognised by their first bytes, as the name and type of an upload are often wrong. */
const OTHER_FORMATS = [
  ['d0cf11e0', 'an old .xls workbook, or one with a password'],
  ['25504446', 'a PDF'],
  ['1f8b', 'gzipped'],
] as const;

export async function readList({ bytes: given, charset, sheet }: ListFile): Promise<ReadList> {
  const bytes = Buffer.from(given.buffer, given.byteOffset, given.byteLength);
  const start = bytes.toString('hex', 0, 4);
  const other = OTHER_FORMATS.find(([mark]) => start.startsWith(mark));
  if (other) throw new BadFile(`The file is ${other[1]}. Save it as plain .xlsx or CSV.`);

  const isZip = start === '504b0304';
  const all = isZip ? referencesIn(await rowsOfWorkbook(bytes, sheet)) : inText(bytes, charset);
  const distinct = new Set(all);
  if (distinct.size > MOST_REFERENCES)
    throw new BadFile(`The list has ${distinct.size} references, over ${MOST_REFERENCES}`, 413);
  return { references: [...distinct].sort(), duplicates: all.length - distinct.size };
}

function inText(bytes: Buffer, charset?: string): string[] {
  const { text, isGuess } = decode(bytes, charset);
  const references = referencesIn(rowsOfText(text));
  const garbled = isGuess && references.find((each) => GARBLED.test(each));
  if (garbled)
    throw new BadFile(
      `The reference ${quote(garbled)} does not look like Windows-1252. ` +
        'Save the file as UTF-8, or name its charset in Content-Type.',
    );
  return references;
}
