import { format, isDateFormat } from 'numfmt';
import { quote } from '#platform';
import { tidy } from '../reference';
import type { Cell } from './list-file';

/** The formats that a workbook names by number alone, as far as they differ for us. */
export function builtInFormat(id: number): string {
  if (id === 0 || id === 49) return 'General';
  if (id === 1) return '0';
  if (id === 3 || id === 37 || id === 38) return '#,##0';
  const isDate = (id >= 14 && id <= 22) || (id >= 27 && id <= 36) || (id >= 45 && id <= 58);
  return isDate ? 'yyyy-mm-dd' : '#,##0.00';
}

const AS_TEXT = 'Format the column as text and enter it again.';
const DATE = { error: `has become a date. ${AS_TEXT}` };

/** Excel writes a character that XML can't hold as `_x000D_`. */
export function textCell(text: string): string {
  return tidy(
    text.replace(/_x([\da-f]{4})_/gi, (_all, hex: string) =>
      String.fromCharCode(parseInt(hex, 16)),
    ),
  );
}

/** A format such as `"PO-"@` adds to a text. */
export function shownText(text: string, pattern: string): Cell {
  if (text === '' || pattern === '@' || !pattern.includes('@')) return text;
  try {
    return tidy(format(bare(pattern), text));
  } catch {
    return { error: `has a format that cannot be read. ${AS_TEXT}` };
  }
}

/** Without padding, colours and the name of a locale, none of which changes what a cell reads. */
function bare(pattern: string): string {
  return pattern.replace(/("[^"]*"|\\.)|[_*].|\[(?:\$-[\w,-]+|[a-z]{3,}\d*)\]/gi, '$1');
}

/** What a person sees in the cell, where that is beyond doubt. */
export function valueCell(type: string, value: string, written: string): Cell {
  if (type === 'd') return DATE;
  if (type === 'e') return { error: `is the error ${quote(value)}` };
  if (type === 'b') return { error: `is TRUE or FALSE. ${AS_TEXT}` };
  if (type !== 'n' || value === '') return shownText(textCell(value), written);

  const number = Number(value);
  if (!(Math.abs(number) < 1e15))
    return { error: `is a number of over 15 digits, which spreadsheets round. ${AS_TEXT}` };
  const digits = String(Number(number.toPrecision(15)));
  // The first section is for numbers above zero.
  const [positive = ''] = /^(?:"[^"]*"|\\.|[^;])*/.exec(bare(written)) ?? [];
  const pattern = number > 0 && !positive.includes('[') ? positive : bare(written);
  if (/^(general|@)$/i.test(pattern)) return digits;
  if (isDateFormat(pattern)) return DATE;
  // Padding and fixed text are part of a reference. Separators and decimals may or may not be.
  const isPlain = /^[0#\s-]+$/.test(pattern.replace(/"[^"]*"|\\./g, ''));
  if (isPlain && Number.isInteger(number)) return tidy(format(pattern, number));
  if (pattern === '#,##0' && Number.isInteger(number) && number < 1000) return digits;
  return { error: `is the number ${digits}, but is shown in another form. ${AS_TEXT}` };
}
