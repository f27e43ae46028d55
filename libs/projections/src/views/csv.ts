import type { TSchema } from '@sinclair/typebox';

/** Excel takes a file without it for one in the machine's own code page. */
const BYTE_ORDER_MARK = '\ufeff';
/** Where the list separator is a semicolon, Excel begins a cell after one or after a line end. */
const FORMULA_START = /(^|[;\r\n])(?=[\s"]{0,64}[=+\-@＝＋－＠])/g;
/** Text that Excel would round, strip of its zeros, or take for an exponent or a date. */
const LOOKS_NUMERIC = /^(\d{12,}|0\d+|\d+e[+-]?\d+|\d+([.,/-]\d+)+)$/i;

/** A column for each field of `schema`, and for each member of a group. Lists are JSON. */
export async function* csvOf(
  schema: TSchema,
  pages: AsyncIterable<object[]> | Iterable<object[]>,
): AsyncGenerator<string> {
  const columns = columnsOf(schema, []);
  yield BYTE_ORDER_MARK + lineOf(columns.map((path) => path.join('.')));
  for await (const page of pages)
    yield page.map((item) => lineOf(columns.map((path) => valueAt(item, path)))).join('');
}

function columnsOf(schema: TSchema, path: string[]): string[][] {
  const forms = (schema.anyOf ?? [schema]) as TSchema[];
  const [form, ...others] = forms.filter(({ type }) => type !== 'null');
  const members = Object.entries((form?.properties ?? {}) as Record<string, TSchema>);
  if (others.length > 0 || members.length === 0) return [path];
  return members.flatMap(([name, member]) => columnsOf(member, [...path, name]));
}

function valueAt(item: object, path: string[]): unknown {
  return path.reduce<unknown>(
    (parent, name) => (parent as Record<string, unknown> | null)?.[name],
    item,
  );
}

function lineOf(values: unknown[]): string {
  return `${values.map(cellOf).join(',')}\r\n`;
}

function cellOf(value: unknown): string {
  if (value === null || value === undefined) return '';
  if (typeof value === 'number' || typeof value === 'boolean') return String(value);
  const text = typeof value === 'string' ? value : JSON.stringify(value);
  const safe = LOOKS_NUMERIC.test(text)
    ? `\t${text}`
    : text.trimStart().replace(FORMULA_START, "$1'");
  return /[",;\t\r\n]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}
