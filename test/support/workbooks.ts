import { strToU8, zipSync } from 'fflate';

/** Text goes to the shared strings. An object is a number with a format, or the cell's own XML. */
type Cell = string | number | null | { number: number | string; format: string } | { xml: string };

const escaped = (text: string) =>
  text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('"', '&quot;');

/** An xlsx file with these sheets. One whose name starts with a dot is hidden. */
export function workbook(sheets: Record<string, Cell[][]>, parts: object = {}): Buffer {
  const strings: string[] = [];
  const formats: string[] = [];
  const cellXml = (cell: Cell, at: string) => {
    if (cell === null) return '';
    if (typeof cell === 'number') return `<c r="${at}"><v>${cell}</v></c>`;
    if (typeof cell === 'string') return `<c r="${at}" t="s"><v>${strings.push(cell) - 1}</v></c>`;
    if ('xml' in cell) return cell.xml;
    return `<c r="${at}" s="${formats.push(cell.format)}"><v>${cell.number}</v></c>`;
  };
  const rowXml = (cells: Cell[], row: number) =>
    `<row r="${row + 1}">${cells.map((cell, at) => cellXml(cell, 'ABCDEF'[at] + (row + 1))).join('')}</row>`;
  const each = <Item>(items: Item[], xml: (item: Item, at: number) => string) =>
    items.map(xml).join('');

  const names = Object.keys(sheets);
  const files: Record<string, string> = {};
  for (const [at, name] of names.entries())
    files[`xl/worksheets/sheet${at}.xml`] =
      `<worksheet><sheetData>${each(sheets[name], rowXml)}</sheetData></worksheet>`;
  Object.assign(files, {
    'xl/workbook.xml': `<workbook><sheets>${each(names, (name, at) => `<sheet name="${name}" r:id="r${at}"${name[0] === '.' ? ' state="hidden"' : ''}/>`)}</sheets></workbook>`,
    'xl/_rels/workbook.xml.rels': `<Relationships>${each(names, (_name, at) => `<Relationship Id="r${at}" Target="worksheets/sheet${at}.xml"/>`)}</Relationships>`,
    'xl/sharedStrings.xml': `<sst>${each(strings, (text) => `<si><t>${escaped(text)}</t></si>`)}</sst>`,
    'xl/styles.xml':
      `<styleSheet><numFmts>${each(formats, (code, at) => `<numFmt numFmtId="${164 + at}" formatCode="${escaped(code)}"/>`)}</numFmts>` +
      `<cellXfs><xf numFmtId="0"/>${each(formats, (_code, at) => `<xf numFmtId="${164 + at}"/>`)}</cellXfs></styleSheet>`,
    ...parts,
  });
  const bytes = Object.entries(files).map(([path, xml]) => [path, strToU8(xml)]);
  return Buffer.from(zipSync(Object.fromEntries(bytes), { level: 1 }));
}
