// No xlsx library is used, because a list must be read exactly and within bounded memory. SheetJS
// and ExcelJS set no limit on what a workbook inflates to, and read-excel-file gives a number
// without its format, so a reference shown as 00123 would be read as 123.
import { posix } from 'node:path';
import { messageOf, quote } from '#platform';
import { Archive, type Attributes, local } from './archive';
import { builtInFormat, textCell, valueCell } from './cells';
import { headerIn } from './column';
import { BadFile, type Row } from './list-file';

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
    const sheets = await sheetsIn(archive);
    const chosen = sheets.filter(({ name, isHidden }) => (wanted ? name === wanted : !isHidden));
    if (wanted && chosen.length === 0)
      throw new BadFile(`There is no sheet ${quote(wanted)}, only ${namesOf(sheets)}`);

    const shared = { strings: await stringsIn(archive), formats: await formatsIn(archive) };
    const filled = [];
    for (const sheet of chosen) {
      const rows = await rowsIn(archive, sheet, shared);
      if (rows.length > 0) filled.push({ ...sheet, rows });
    }
    const headed = filled.filter(({ rows }) => headerIn(rows)?.isExact);
    const meant = headed.length > 0 ? headed : filled;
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

async function sheetsIn(archive: Archive): Promise<Sheet[]> {
  const paths = new Map<string | undefined, string>();
  await archive.visit('xl/_rels/workbook.xml.rels', {
    open: (_name, { Id, Target = '' }) => paths.set(Id, posix.resolve('/xl', Target).slice(1)),
  });
  const sheets: Sheet[] = [];
  const isWorkbook = await archive.visit('xl/workbook.xml', {
    open(element, attributes) {
      if (element !== 'sheet') return;
      const { name = '', state = 'visible' } = attributes;
      const id = Object.entries(attributes).find(([key]) => local(key) === 'id')?.[1];
      sheets.push({ name, path: paths.get(id) ?? '', isHidden: state !== 'visible' });
    },
  });
  if (!isWorkbook)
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

async function stringsIn(archive: Archive): Promise<string[]> {
  const strings: string[] = [];
  const runs = new Runs();
  await archive.visit('xl/sharedStrings.xml', {
    open: (name) => runs.open(name),
    close: (name, text) => (name === 'si' ? strings.push(runs.take()) : runs.close(name, text)),
  });
  return strings;
}

async function formatsIn(archive: Archive): Promise<string[]> {
  const custom = new Map<number, string>();
  const formats: string[] = [];
  let section = '';
  await archive.visit('xl/styles.xml', {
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
    if (type === 'inlineStr') read = runs.take();
    else if (type === 's' && value) read = shared.strings[Number(value)] ?? { error: 'is damaged' };
    else if (formula !== undefined && value === '' && type !== 'str')
      read = { error: 'is a formula with no saved result. Open the workbook and save it again.' };
    else read = valueCell(type, value, shared.formats[Number(style ?? 0)] ?? 'General');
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
        rows.push({ place: `row ${number}${ofSheet}`, cells });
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
