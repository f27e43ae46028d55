import { quote } from '#platform';
import { REFERENCE_LENGTH } from '../reference';
import { BadFile, type Cell, type Row } from './list-file';

/** How far down a header may stand, below its title. */
export const HEADER_ROWS = 50;

/** Opendock's name for the column, then those that people use instead. */
const NAMES = [/^refnumbers?$/, /^(ref|reference|po|purchaseorder)(number|no)?s?$/];

interface Header {
  row: Row;
  columns: number[];
  /** It has Opendock's own name. */
  isExact: boolean;
}

export function headerIn(rows: Row[]): Header | undefined {
  for (const [rank, name] of NAMES.entries()) {
    for (const row of rows.slice(0, HEADER_ROWS)) {
      const columns = row.cells.flatMap((cell, at) => (name.test(nameOf(cell)) ? [at] : []));
      if (columns.length > 0) return { row, columns, isExact: rank === 0 };
      // Below the first data, "PO" is a value and no header.
      if (rank > 0 && row.cells.some((cell) => typeof cell === 'string' && /^\S*\d\S*$/.test(cell)))
        break;
    }
  }
  return undefined;
}

/** The `RefNumber` column, or the only column of a bare list. */
export function referencesIn(rows: Row[]): string[] {
  const [first] = rows;
  if (!first)
    throw new BadFile('The file is empty. To clear the list, send the header RefNumber alone.');
  const header = headerIn(rows);
  const values = header ? columnUnder(header, rows) : bareList(first, rows);
  // A dash for "none", or a ruled line, is no reference.
  return values.filter((value) => /[\p{L}\p{N}]/u.test(value));
}

function columnUnder({ row: top, columns }: Header, rows: Row[]): string[] {
  const [column = 0] = columns;
  if (columns.length > 1)
    throw new BadFile(`Several columns on ${top.place} could be meant. Name just one RefNumber.`);
  return rows.slice(rows.indexOf(top) + 1).flatMap((row) => {
    if (row.place.startsWith('line') && row.cells.length > top.cells.length)
      throw new BadFile(
        `There are more values on ${row.place} than the header has columns. ` +
          'Put a value that holds a comma or a semicolon in double quotes.',
      );
    const cell = row.cells[column];
    // Exports that were joined repeat their header.
    return !cell || cell === top.cells[column] ? [] : [checked(cell, row)];
  });
}

function bareList(first: Row, rows: Row[]): string[] {
  const column = first.cells.length - 1;
  const wide = rows.find(({ cells }) => !cells[column] || cells.filter(Boolean).length > 1);
  if (wide)
    throw new BadFile(
      `No column is headed RefNumber, and ${wide.place} shows more than one column. ` +
        'Add the header, or put one reference on each line, in quotes if it holds a comma.',
    );
  const references = rows.map((row) => checked(row.cells[column] ?? '', row));
  const [top = '', ...rest] = references;
  const isWordy = (text: string): boolean => !/\d/.test(text) || /\p{L}{3} .*\p{L}{3}/u.test(text);
  if (
    isWordy(top) &&
    rest.length > 0 &&
    !rest.slice(1).some(isWordy) &&
    !isWordy(rest.at(-1) ?? '')
  )
    throw new BadFile(
      `${quote(top)} on ${first.place} may be a heading or a reference. ` +
        'Put the header RefNumber right above the first reference.',
    );
  return references;
}

function checked(cell: Cell, { place }: Row): string {
  if (typeof cell !== 'string') throw new BadFile(`The reference on ${place} ${cell.error}`);
  const error = errorIn(cell);
  if (error) throw new BadFile(`The reference ${quote(cell)} on ${place} ${error}`);
  return cell;
}

function errorIn(text: string): string | undefined {
  if (text.length > REFERENCE_LENGTH) return `is over ${REFERENCE_LENGTH} characters long`;
  if (/\p{Cc}/u.test(text))
    return 'holds a line break or a control character. Give each reference a row of its own.';
  if (text.includes('\ufffd') || !text.isWellFormed())
    return 'holds a damaged character. Save the file as UTF-8.';
  if (/^\d([.,]\d+)?E\+\d+$/i.test(text))
    return 'is a long number that a spreadsheet has rounded. Format the column as text and enter it again.';
  if (/^#(N\/A|REF!|VALUE!|NAME\?|DIV\/0!|NUM!|NULL!|#+)$/.test(text))
    return "is a spreadsheet's error, not a value";
  return undefined;
}

function nameOf(cell: Cell | undefined): string {
  return typeof cell === 'string' ? cell.toLowerCase().replace(/[\s_.:#*-]/g, '') : '';
}
