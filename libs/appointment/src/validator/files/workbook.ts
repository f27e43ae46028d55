// No xlsx library is used, because a list must be read exactly and within bounded memory. SheetJS
// and ExcelJS set no limit on what a workbook inflates to, and read-excel-file gives a number
// without its format, so a reference shown as 00123 would be read as 123.
import { posix } from 'node:path';
import { messageOf, quote } from '#platform';
import { Archive, type Attributes, local } from './archive';
import { builtInFormat, shownText, textCell, valueCell } from './cells';
import { headerIn, mayBeBareList } from './column';
import { BadFile, checkRowCount, type Row } from './list-file';

interface Sheet {
  name: string;
  path: string;
  isHidden: boolean;
}

interface Shared {
  strings: string[];
  /** By the index of a cell's style. */
  formats: string[];
}

/** The rows of the sheet named, else of the only one that can be meant. */
export async function rowsOfWorkbook(bytes: Buffer, wanted?: string): Promise<Row[]> {
  try {
    const archive = await Archive.open(bytes);
    const book = pathOf(await relationsOf(archive, ''), 'officeDocument') ?? 'xl/workbook.xml';
    const parts = await relationsOf(archive, book);
    const sheets = await sheetsIn(archive, book, parts);
    const chosen = sheets.filter(({ name, isHidden }) => (wanted ? name === wanted : !isHidden));
    if (wanted && chosen.length === 0)
      throw new BadFile(`There is no sheet ${quote(wanted)}, only ${namesOf(sheets)}`);

    const part = (type: string): string =>
      pathOf(parts, type) ?? posix.join(posix.dirname(book), `${type}.xml`);
    const shared = {
      strings: await stringsIn(archive, part('sharedStrings')),
      formats: await formatsIn(archive, part('styles')),
    };
    const filled = [];
    for (const sheet of chosen) {
      const rows = await rowsIn(archive, sheet, shared);
      if (rows.length > 0) filled.push({ ...sheet, rows });
    }
    const headed = filled.filter(({ rows }) => headerIn(rows)?.isExact);
    const lists = filled.filter(({ rows }) => headerIn(rows) ?? mayBeBareList(rows));
    const meant = [headed, lists].find((some) => some.length > 0) ?? filled;
    if (meant.length > 1)
      throw new BadFile(`The sheets ${namesOf(meant)} could each be meant. Add ?sheet=NAME.`);
    return meant[0]?.rows ?? [];
  } catch (error) {
    if (error instanceof BadFile) throw error;
    throw new BadFile(`The workbook is damaged: ${quote(messageOf(error), 100)}`);
  }
}

function namesOf(sheets: Sheet[]): string {
  return sheets.map(({ name }) => quote(name)).join(', ');
}

interface Relation {
  id?: string;
  type: string;
  path: string;
}

/** What a part refers to. The package itself is the part with no name. */
async function relationsOf(archive: Archive, part: string): Promise<Relation[]> {
  const { dir, base } = posix.parse(part);
  const relations: Relation[] = [];
  await archive.visit(posix.join(dir, '_rels', `${base}.rels`), {
    open(_name, { Id: id, Type = '', Target }) {
      if (Target === undefined) return;
      const path = posix.resolve('/', dir, Target).slice(1);
      relations.push({ id, type: posix.basename(Type), path });
    },
  });
  return relations;
}

function pathOf(relations: Relation[], wanted: string): string | undefined {
  return relations.find(({ type }) => type === wanted)?.path;
}

async function sheetsIn(archive: Archive, book: string, parts: Relation[]): Promise<Sheet[]> {
  const paths = new Map(parts.map(({ id, path }) => [id, path]));
  const sheets: Sheet[] = [];
  if (!book.endsWith('.bin'))
    await archive.visit(book, {
      open(element, attributes) {
        if (element !== 'sheet') return;
        const { name = '', state = 'visible' } = attributes;
        const id = Object.entries(attributes).find(([key]) => local(key) === 'id')?.[1];
        sheets.push({ name, path: paths.get(id) ?? '', isHidden: state !== 'visible' });
      },
    });
  if (sheets.length === 0)
    throw new BadFile('The file is a zip, .ods, .xlsb or the like. Save it as .xlsx or CSV.');
  return sheets;
}

/** Joins the runs of a rich text, without the reading aids of Japanese. */
class Runs {
  private text = '';
  private isPhonetic = false;

  open(name: string): void {
    this.isPhonetic ||= name === 'rPh';
  }

  close(name: string, text: string): void {
    if (name === 'rPh') this.isPhonetic = false;
    if (name === 't' && !this.isPhonetic) this.text += text;
  }

  take(): string {
    const { text } = this;
    this.text = '';
    return textCell(text);
  }
}

async function stringsIn(archive: Archive, path: string): Promise<string[]> {
  const strings: string[] = [];
  const runs = new Runs();
  await archive.visit(path, {
    open: (name) => runs.open(name),
    close: (name, text) => (name === 'si' ? strings.push(runs.take()) : runs.close(name, text)),
  });
  return strings;
}

async function formatsIn(archive: Archive, path: string): Promise<string[]> {
  const custom = new Map<number, string>();
  const formats: string[] = [];
  let section = '';
  await archive.visit(path, {
    open(name, { numFmtId = '0', formatCode = '' }) {
      const id = Number(numFmtId);
      if (name === 'numFmts' || name === 'cellXfs') section = name;
      if (section === 'numFmts' && name === 'numFmt') custom.set(id, formatCode);
      if (section === 'cellXfs' && name === 'xf') formats.push(custom.get(id) ?? builtInFormat(id));
    },
    close(name) {
      if (name === section) section = '';
    },
  });
  return formats;
}

async function rowsIn(archive: Archive, sheet: Sheet, shared: Shared): Promise<Row[]> {
  const rows: Row[] = [];
  const runs = new Runs();
  const ofSheet = ` of sheet ${quote(sheet.name)}`;
  let cells: Row['cells'] = [];
  let [number, column] = [0, 0];
  let cell: Attributes & { value?: string; formula?: string } = {};

  const endCell = (): void => {
    const { t: type = 'n', s: style, value = '', formula } = cell;
    let read: Row['cells'][number];
    const pattern = shared.formats[Number(style ?? 0)] ?? 'General';
    const string = type === 's' && value ? shared.strings[Number(value)] : '';
    if (type === 'inlineStr') read = shownText(runs.take(), pattern);
    else if (string === undefined) read = { error: 'is damaged' };
    else if (type === 's' && value) read = shownText(string, pattern);
    else if (formula !== undefined && value === '' && type !== 'str')
      read = { error: 'is a formula with no saved result. Open the workbook and save it again.' };
    else read = valueCell(type, value, pattern);
    if (read) cells[column] = read;
  };
  const isThere = await archive.visit(sheet.path, {
    open(name, attributes) {
      runs.open(name);
      if (name === 'row') [number, column, cells] = [Number(attributes.r ?? number + 1), -1, []];
      if (name === 'c') [cell, column] = [attributes, columnOf(attributes.r) ?? column + 1];
    },
    close(name, text) {
      runs.close(name, text);
      if (name === 'v') cell.value = text;
      if (name === 'f') cell.formula = text;
      if (name === 'c') endCell();
      if (name === 'row' && cells.length > 0)
        checkRowCount(rows.push({ place: `row ${number}${ofSheet}`, cells }));
    },
  });
  if (!isThere) throw new Error(`sheet ${sheet.name} is missing`);
  return rows;
}

function columnOf(address = ''): number | undefined {
  const letters = /^[A-Z]{1,3}/.exec(address)?.[0];
  if (!letters) return undefined;
  return [...letters].reduce((sum, letter) => sum * 26 + letter.charCodeAt(0) - 64, 0) - 1;
}
