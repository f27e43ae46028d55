import { CsvError, type Options, parse } from 'csv-parse/sync';
import { tidy } from '../reference';
import { HEADER_ROWS, headerIn, isData } from './column';
import { BadFile, checkRowCount, type Row } from './list-file';

const DELIMITERS = [',', ';', '\t', '|'];
/** Where no header shows the delimiter, a bar is more likely part of a reference. */
const LIKELY = [',', ';', '\t'];

export function rowsOfText(text: string): Row[] {
  checkRowCount(linesIn(text.trimEnd()));
  // Excel's own way to name the delimiter.
  const [line = '', declared] = /^"?sep=(.)"?(?=\n)/i.exec(text) ?? [];
  const body = text.slice(line.length);
  const delimiter = declared ?? DELIMITERS.find((each) => splitsHeader(body, each)) ?? LIKELY;
  const rows = rowsOf(body, { delimiter });
  checkNoneSwallowed(rows);
  return rows;
}

function linesIn(text: string): number {
  let count = 1;
  for (let at = -1; (at = text.indexOf('\n', at + 1)) !== -1;) count++;
  return count;
}

function splitsHeader(text: string, delimiter: string): boolean {
  const rows = rowsOf(text, { delimiter, to: 2 * HEADER_ROWS, skip_records_with_error: true });
  return (headerIn(rows)?.row.cells.length ?? 0) > 1;
}

function rowsOf(text: string, options: Options): Row[] {
  const rows: Row[] = [];
  let nextLine = 1;
  try {
    parse(text, {
      ...options,
      record_delimiter: '\n',
      relax_column_count: true,
      relax_quotes: true,
      on_record: (record: string[], { lines }) => {
        const cells = record.map(unwrapped);
        while (cells.at(-1) === '') cells.pop();
        if (cells.length > 0) rows.push({ place: `line ${nextLine}`, cells, width: record.length });
        nextLine = lines + 1;
        return null;
      },
    });
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    throw new BadFile(
      error.code === 'CSV_QUOTE_NOT_CLOSED'
        ? `A quotation mark is opened on line ${nextLine} and never closed. Is the file complete?`
        : `The file is not valid CSV at line ${nextLine}. Check its quotes.`,
    );
  }
  return rows;
}

/** A quotation mark that isn't closed takes in the rows up to the next one, such as an inch mark. */
function checkNoneSwallowed(rows: Row[]): void {
  const header = headerIn(rows);
  const [column] = header?.columns ?? [];
  for (const { place, cells, width = 0 } of rows.slice(header ? rows.indexOf(header.row) : 0)) {
    const texts = cells as string[];
    if (column && width < (header?.row.cells.length ?? 0) && hidesReference(texts, column))
      throw new BadFile(`A quotation mark on ${place} takes in the values after it. Close it.`);
    if (!texts.some((text) => text.includes('\n')) || texts[column ?? -1]?.includes('\n')) continue;
    // The parser leaves the marks on a value that goes on after the second of them.
    const isUnclosed = texts.some((text) => /^"[^"\n]*\n[^"]*"/.test(text));
    if (isUnclosed || (column !== undefined && readsAsRows(texts, column)))
      throw new BadFile(
        `A quotation mark on ${place} takes in the lines below it, which may be rows. ` +
          'Close it, or take the line breaks out of that value.',
      );
  }
}

/** Whether a short row would have a reference in its place, but for its quotes. */
function hidesReference(texts: string[], column: number): boolean {
  const values = texts.join(',').split(/[,;\t|]/);
  return !isData(texts[column]) && values.length > texts.length && isData(values[column]);
}

/** Whether a record's other lines have something like a reference where a row would. */
function readsAsRows(texts: string[], column: number): boolean {
  const own = texts[column] ?? '';
  const shapeOf = (text: string): string => text.replace(/\d+/g, '0');
  const isAlike = (text: string): boolean =>
    shapeOf(text) === shapeOf(own) && Math.abs(text.length - own.length) < 2;
  const lines = texts
    .map((text) => (text.includes('\n') ? text : '-'))
    .join(',')
    .split('\n');
  const split = lines
    .map((line) => line.split(/[,;\t|]/).map(tidy))
    .filter((values) => values.length > 1);
  const count = split.filter((values) => isData(values[column])).length;
  // A stray comma moves a reference one place on.
  const near = split.flatMap((values) => values.slice(column, column + 2)).filter(isData);
  return near.some(isAlike) || (count > 1 && count >= lines.length - 1);
}

/** Takes off quotes that stood beside spaces, and the `="007"` that keeps zeros from Excel. */
function unwrapped(cell: string): string {
  const text = tidy(cell);
  return tidy(/^=?"([^"]*)"$/.exec(text)?.[1] ?? text);
}
