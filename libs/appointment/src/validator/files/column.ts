import { quote } from '#platform';
import { REFERENCE_LENGTH } from '../reference';
import { BadFile, type Cell, type Row } from './list-file';

/** How far down a header may stand, below its title. */
export const HEADER_ROWS = 50;

/** Opendock's name for the column, then those that people use instead. */
const NAMES = [/^refnumbers?$/, /^(ref|reference|po|purchaseorder)(number|no)?s?$/];

/** In any language: `#N/A`, `#N/D`, `#VALOR!`, `#¿NOMBRE?`, and LibreOffice's `Err:502`. */
const SPREADSHEET_ERROR =
  /^(#([¡¿]?\p{Lu}[\p{Lu}/_.0]*[!?]|\p{Lu}\/\p{Lu}|NV|SAKNAS|YOK|HIÁNYZIK|#+)|Err:5\d\d)$/u;
/** `4500012345.0` and `4,500,012,345`. */
const FORMATTED_NUMBER = /^(\d+[.,]00?|[1-9]\d{0,2}([,.'’\xa0\u202f])\d{3}(\2\d{3})*([.,]00?)?)$/;

interface Header {
  row: Row;
  columns: number[];
  /** It has Opendock's own name. */
  isExact: boolean;
}

export function headerIn(rows: Row[]): Header | undefined {
  const top = rows.slice(0, HEADER_ROWS);
  for (const [rank, name] of NAMES.entries()) {
    for (const [at, row] of top.entries()) {
      const columns = row.cells.flatMap((cell, column) =>
        name.test(nameOf(cell)) ? [column] : [],
      );
      if (columns.length === 0 || isTitle(top, at, rank === 0)) continue;
      // Below the first data, "PO" is a value and no header.
      if (rank === 0 || !top.slice(0, at).some(hasData) || startsTable(top, at))
        return { row, columns, isExact: rank === 0 };
    }
  }
  return undefined;
}

/** A title such as "Purchase Orders" reads like a header, but the real one is below it. */
function isTitle(rows: Row[], at: number, isExact: boolean): boolean {
  if (rows.some((row, below) => below > at && namesColumn(row) && startsTable(rows, below)))
    return true;
  const [row, next] = [rows[at] as Row, rows[at + 1]];
  if (!next || filledIn(row) > 1 || isExact) return false;
  return namesColumn(next) || startsTable(rows, at + 1);
}

/** It is all words, and wider than anything above it. */
function startsTable(rows: Row[], at: number): boolean {
  const row = rows[at] as Row;
  return !hasData(row) && rows.slice(0, at).every((above) => filledIn(above) < filledIn(row));
}

function namesColumn({ cells }: Row): boolean {
  return cells.some((cell) => NAMES.some((name) => name.test(nameOf(cell))));
}

function filledIn({ cells }: Row): number {
  return cells.filter(Boolean).length;
}

function hasData({ cells }: Row): boolean {
  return cells.some(isData);
}

/** Unlike a sheet of notes, it has one column, with something like a reference in it. */
export function mayBeBareList(rows: Row[]): boolean {
  return rows.every((row) => filledIn(row) === 1) && rows.some(hasData);
}

/** One word with a digit in it. */
export function isData(cell: Cell | undefined): boolean {
  return typeof cell === 'string' && /\d/.test(cell) && !/\s/.test(cell);
}

/** The `RefNumber` column, or the only column of a bare list. */
export function referencesIn(rows: Row[]): string[] {
  const [first] = rows;
  if (!first)
    throw new BadFile('The file is empty. To clear the list, send the header RefNumber alone.');
  const header = headerIn(rows);
  const values = header ? columnUnder(header, rows) : bareList(first, rows);
  // A dash for "none", or a ruled line, is no reference.
  const references = values.filter(isWorded);
  if (references.length === 0) checkMeantToClear(rows, header);
  return references;
}

function isWorded(cell: Cell | undefined): boolean {
  return typeof cell === 'string' ? /[\p{L}\p{N}]/u.test(cell) : cell !== undefined;
}

function checkMeantToClear(rows: Row[], header: Header | undefined): void {
  const below = header ? rows.slice(rows.indexOf(header.row) + 1) : rows;
  const filled = below.find((row) => !header || (row.cells.some(isWorded) && !namesColumn(row)));
  if (filled)
    throw new BadFile(
      `The column of references is empty, though ${filled.place} is not. ` +
        'To clear the list, send the header RefNumber alone.',
    );
}

function columnUnder({ row: top, columns }: Header, rows: Row[]): string[] {
  const [column = 0] = columns;
  if (columns.length > 1)
    throw new BadFile(`Several columns on ${top.place} could be meant. Name just one RefNumber.`);
  const below = rows.slice(rows.indexOf(top) + 1);
  // Some programs end every row but the header with a delimiter.
  const isEven = below.every(({ width }) => width === below[0]?.width);
  const isShifted = ({ width = 0, cells }: Row): boolean =>
    column > 0 && width > (top.width ?? 0) && !(isEven && isData(cells[column]));
  return below.flatMap((row) => {
    if (row.width !== undefined && (row.cells.length > top.cells.length || isShifted(row)))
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

function checked(cell: Cell, { place, width }: Row): string {
  if (typeof cell !== 'string') throw new BadFile(`The reference on ${place} ${cell.error}`);
  const error = errorIn(cell) ?? (width === undefined ? undefined : numberErrorIn(cell));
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
  if (SPREADSHEET_ERROR.test(text)) return "is a spreadsheet's error, not a value";
  return undefined;
}

/** A text file doesn't tell text from a number that was formatted, as a workbook does. */
function numberErrorIn(text: string): string | undefined {
  return FORMATTED_NUMBER.test(text)
    ? 'may be a number to which a spreadsheet has added decimals or separators. Take them out, or, if they belong to it, send an .xlsx whose column is text.'
    : undefined;
}

function nameOf(cell: Cell | undefined): string {
  return typeof cell === 'string' ? cell.toLowerCase().replace(/[\s_.:#*-]/g, '') : '';
}
