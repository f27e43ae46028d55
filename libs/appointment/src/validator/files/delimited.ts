import { CsvError, type Options, parse } from 'csv-parse/sync';
import { tidy } from '../reference';
import { HEADER_ROWS, headerIn } from './column';
import { BadFile, type Row } from './list-file';

const DELIMITERS = [',', ';', '\t', '|'];
/** Where no header shows the delimiter, a bar is more likely part of a reference. */
const LIKELY = [',', ';', '\t'];

export function rowsOfText(text: string): Row[] {
  // Excel's own way to name the delimiter.
  const [line = '', declared] = /^"?sep=(.)"?(?=\n)/i.exec(text) ?? [];
  const body = text.slice(line.length);
  const delimiter = declared ?? DELIMITERS.find((each) => splitsHeader(body, each)) ?? LIKELY;
  try {
    return rowsOf(body, { delimiter });
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    if (error.code === 'CSV_QUOTE_NOT_CLOSED')
      throw new BadFile('A quotation mark is opened and never closed. Is the file complete?');
    throw new BadFile(
      `The file is not valid CSV at line ${String(error.lines)}. Check its quotes.`,
    );
  }
}

function splitsHeader(text: string, delimiter: string): boolean {
  const rows = rowsOf(text, { delimiter, to: HEADER_ROWS, skip_records_with_error: true });
  return (headerIn(rows)?.row.cells.length ?? 0) > 1;
}

function rowsOf(text: string, options: Options): Row[] {
  const rows: Row[] = [];
  parse(text, {
    ...options,
    record_delimiter: '\n',
    relax_column_count: true,
    relax_quotes: true,
    skip_empty_lines: true,
    on_record: (record: string[], { lines }) => {
      const cells = record.map(unwrapped);
      while (cells.at(-1) === '') cells.pop();
      if (cells.length > 0) rows.push({ place: `line ${lines}`, cells });
      return null;
    },
  });
  return rows;
}

/** Takes off quotes that stood beside spaces, and the `="007"` that keeps zeros from Excel. */
function unwrapped(cell: string): string {
  const text = tidy(cell);
  return tidy(/^=?"([^"]*)"$/.exec(text)?.[1] ?? text);
}
