import fc from 'fast-check';
import { unzipSync, zipSync } from 'fflate';
import iconv from 'iconv-lite';
import { workbook } from '../../../../../test/support/workbooks';
import { BadFile } from './list-file';
import { readList } from './read-list';

const read = async (file: string | Buffer, options = {}) =>
  (await readList({ bytes: Buffer.from(file), ...options })).references;

const EXPECTED = ['00417', 'PO 7', 'Pé-9', 'po 7'];
const TABLE = [
  ['Supplier', 'RefNumber', 'Amount'],
  ['"Acme, Inc; Ltd"', '00417', '"1,5"'],
  ['Beta', 'PO 7', ''],
  ['Beta', 'po 7', '3'],
  ['Gama', 'Pé-9', '4'],
];
const table = (delimiter = ',', end = '\n') => TABLE.map((row) => row.join(delimiter)).join(end);

describe('a text file', () => {
  it.each(
    Object.entries({
      commas: table(),
      semicolons: table(';', '\r\n'),
      tabs: table('\t', '\r'),
      'UTF-8 with a mark': `\ufeff${table()}`,
      'UTF-16': iconv.encode(table('\t'), 'utf-16le', { addBOM: true }),
      'big-endian UTF-16 with no mark': iconv.encode(table(), 'utf-16be'),
      'Windows-1252': iconv.encode(table(';'), 'windows-1252'),
      'a header in another form': table().replace('RefNumber', ' REF number '),
      'a title': `Open orders, "March"; 2026\n\n${table(';')}`,
      'a title that reads like a header': `Purchase Orders\n2026-03-01\n${table().replace('RefNumber', 'PO Number')}`,
      'direction marks': table().replace('00417', '\u202a00417\u202c\u200e'),
      'a note of several lines': table().replace('Gama', '"Gama\n12, Main St"'),
      'empty rows': table(',', '\n,,\n\n'),
      'stray spaces': table(' ;\u00a0'),
      "Excel's sep line": `sep=;\n${table(';')}`,
      "Excel's guard for zeros": table().replace('00417', '="00417"'),
      'a repeated header and rows': `${table()}\n${table()}`,
      'decomposed accents': table().normalize('NFD'),
      'a dash for no value': `${table()}\nDelta,-,1`,
      'a stray byte in UTF-8': Buffer.concat([Buffer.from(table()), Buffer.of(0xe9)]),
      'a bare list': ' 00417\nPO 7\n\npo 7;;\nPé-9 \n',
      'a PO header': `PO #\n${EXPECTED.join('\n')}`,
    }),
  )('is read with %s', async (_form, file) => expect(await read(file)).toEqual(EXPECTED));

  it('is read in the charset that is declared', async () => {
    const file = iconv.encode('RefNumber\nЗК-1', 'windows-1251');
    expect(await read(file, { charset: 'windows-1251' })).toEqual(['ЗК-1']);
  });

  it('clears the list with a header alone', async () =>
    expect(await read('RefNumber')).toEqual([]));

  it.each([
    ['', /empty/],
    ['1,Acme\n2,Beta', /No column is headed RefNumber, and line 1/],
    ['RefNumber,refnumber\n1,2', /Several columns on line 1/],
    ['RefNumber\nA1\nA2,A3', /more values on line 3/],
    ['Open orders\nA1\nA2', /"Open orders" on line 1 may be a heading/],
    ['RefNumber\n4.50012E+11', /line 2 .* rounded/],
    ['RefNumber\n#N/A', /error/],
    ['RefNumber\n"A1\nA2"', /line break/],
    ['RefNumber\n"A1\nA2', /never closed/],
    [`RefNumber\n${'9'.repeat(201)}`, /over 200 characters/],
    ['["A1"]', /JSON/],
    ['Purchase Orders\nSupplier,Order\nAcme,A1', /No column is headed/],
    ['RefNumber,Note\n\nA1,"Rush\nA2,ok\nA3,6" pipe', /quotation mark on line 3/],
    ['Note,RefNumber\n"Rush,A1\npipe 6",A2', /quotation mark on line 2/],
    ['RefNumber,Note\nA1,ok\nA2,"Rush\nA3,ok', /opened on line 3/],
    ['Supplier,RefNumber,Note\nAcme, Inc,A1,\nBeta,A2,x', /more values on line 2/],
    ['RefNumber,PO\n,A1', /is empty, though line 2/],
    ['RefNumber\n4500012345.0', /decimals or separators/],
    ['RefNumber\n"4,500,012"', /decimals or separators/],
    ['RefNumber\n#N/D', /error/],
    ['RefNumber\n#¡VALOR!', /error/],
    [iconv.encode('RefNumber\nAÇO-2', 'cp850'), /name its charset/],
    [iconv.encode('RefNumber\nЗаказ-1', 'windows-1251'), /name its charset/],
    [Buffer.from('efbbbf41e931', 'hex'), /damaged character/],
    [Buffer.from('d0cf11e0a1b11ae1', 'hex'), /old \.xls/],
  ])('is refused with the cause: %j', (file, cause) => expect(read(file)).rejects.toThrow(cause));

  it('is refused with too many rows, before they are read', () =>
    expect(read('A1\n'.repeat(2 ** 20 + 1))).rejects.toThrow('over 1048576 rows'));

  it('is refused with too many references', async () => {
    const file = Array.from({ length: 500_001 }, (_, at) => at).join('\n');
    await expect(read(file)).rejects.toMatchObject({ status: 413 });
  });
});

describe('a workbook', () => {
  const column = (...cells) => workbook({ Open: [['RefNumber'], ...cells.map((cell) => [cell])] });

  it('gives what a person sees in each cell', async () => {
    const file = column(
      '007',
      450001234567890,
      { number: 417, format: '000000' },
      { number: 12, format: '"PO-"0000' },
      {
        xml: '<c t="inlineStr"><is><r><t>A&amp;</t></r><r><t>B</t></r><rPh><t>x</t></rPh></is></c>',
      },
      { xml: '<c t="str"><f>"F"&amp;1</f><v>F1</v></c>' },
    );
    expect(await read(file)).toEqual(['000417', '007', '450001234567890', 'A&B', 'F1', 'PO-0012']);
  });

  it.each([
    [{ number: 417, format: '0_ ' }, '417'],
    [{ number: 417, format: '[$-409]General' }, '417'],
    [{ number: 417, format: '0000_);[Red](0)' }, '0417'],
    [{ number: 417, format: '"A_;"0' }, 'A_;417'],
    ['4.500.012', '4.500.012'],
  ])('reads %j', async (cell, shown) => expect(await read(column(cell))).toEqual([shown]));

  it('adds what a format adds to a text', async () => {
    const text = { xml: '<c s="1" t="inlineStr"><is><t>417</t></is></c>' };
    const rows = [['RefNumber'], [text, { number: 1, format: '"PO-"@' }]];
    expect(await read(workbook({ Open: rows }))).toEqual(['PO-417']);
  });

  it('finds its parts wherever the package puts them', async () => {
    const root =
      '<Relationships><Relationship Type="a/officeDocument" Target="/b/workbook.xml"/></Relationships>';
    const parts = unzipSync(workbook({ Open: [['RefNumber'], ['A1']] }, { '_rels/.rels': root }));
    const moved = Object.entries(parts).map(([path, bytes]) => [path.replace('xl/', 'b/'), bytes]);
    expect(await read(Buffer.from(zipSync(Object.fromEntries(moved))))).toEqual(['A1']);
  });

  it('finds the column under a title, and minds no other', async () => {
    const date = { number: 46000, format: 'dd/mm/yyyy' };
    const rows = [['Orders'], [], ['Due', null, 'refnumber'], [date, null, ' A1 ', 'note'], [date]];
    const file = workbook({ Notes: [['Read me']], Open: rows, '.Old': [['RefNumber'], ['B1']] });
    expect(await read(file)).toEqual(['A1']);
  });

  it('passes over a sheet of notes, but not one that may be a list', async () => {
    const Open = [['PO Number'], ['A1']];
    expect(await read(workbook({ Notes: [['Read me']], Open }))).toEqual(['A1']);
    await expect(read(workbook({ More: [['B1']], Open }))).rejects.toThrow('could each be meant');
  });

  it('asks which of two sheets is meant', async () => {
    const file = workbook({ May: [['RefNumber'], ['A1']], June: [['RefNumber'], ['B1']] });
    await expect(read(file)).rejects.toThrow('"May", "June"');
    await expect(read(file, { sheet: 'July' })).rejects.toThrow('no sheet "July"');
    expect(await read(file, { sheet: 'June' })).toEqual(['B1']);
  });

  it.each([
    [{ number: '1.2345678901234501E+17', format: '0' }, /row 2 of sheet "Open" .* 15 digits/],
    [{ number: 46000, format: 'mmm-yy' }, /date/],
    [{ number: 4500, format: '#,##0' }, /another form/],
    [{ xml: '<c t="e"><v>#REF!</v></c>' }, /#REF!/],
    [{ xml: '<c><f>A1</f></c>' }, /no saved result/],
  ])('is refused for %j', (cell, cause) => expect(read(column(cell))).rejects.toThrow(cause));

  it('is refused when cut short, or when it is another kind of zip', async () => {
    await expect(read(column('A1').subarray(0, 200))).rejects.toThrow('damaged');
    await expect(read(Buffer.from(zipSync({ a: new Uint8Array(1) })))).rejects.toThrow('.ods');
  });

  it.each([
    [300 << 20, /inflates/],
    [10, /damaged/],
  ])('is refused when a part claims %d bytes', async (size, cause) => {
    const file = column('A1');
    // The first entry of the central directory is the sheet.
    file.writeUInt32LE(size, file.indexOf('PK\x01\x02') + 24);
    await expect(read(file)).rejects.toThrow(cause);
  });
});

describe('any list', () => {
  const SEEDED = { seed: 5, numRuns: 150 };
  const note = fc
    .string({ unit: fc.constantFrom(...'aé ,;\t"\n<&'), maxLength: 8 })
    .map((text) => `n${text}`);
  const rows = fc.array(fc.tuple(note, fc.stringMatching(/^[A-Z]{1,2}-\d{1,6}$/), note), {
    minLength: 1,
  });
  const HEADER = ['Supplier', 'PO Number', 'Note'];
  const referencesOf = (data: string[][]) => [...new Set(data.map((row) => row[1]))].sort();
  const refusedOr = (file, check) =>
    read(file).then(check, (error) => expect(error).toBeInstanceOf(BadFile));

  it('is the same as text and as a workbook', () => {
    const form = fc.tuple(
      fc.constantFrom(...',;\t|'),
      fc.constantFrom('utf-8', 'utf-16', 'cp1252'),
    );
    const property = fc.asyncProperty(rows, form, async (data, [delimiter, encoding]) => {
      const all = [['Purchase Orders'], HEADER, ...data];
      const lines = all.map((row) =>
        row.map((cell) => `"${cell.replaceAll('"', '""')}"`).join(delimiter),
      );
      expect(await read(iconv.encode(lines.join('\r\n'), encoding))).toEqual(referencesOf(data));
      expect(await read(workbook({ Open: all }))).toEqual(referencesOf(data));
    });
    return fc.assert(property, SEEDED);
  });

  it('loses no reference to stray quotes and commas', () => {
    const stray = fc.constantFrom('ok', '', '"Rush', '6"', '6" pipe', 'Acme, Inc');
    const property = fc.asyncProperty(
      fc.array(fc.tuple(stray, stray), { minLength: 1, maxLength: 5 }),
      (notes) => {
        const data = notes.map(([left, right], at) => [left, `PO-${at}`, right]);
        return refusedOr([HEADER, ...data].join('\n'), (list) =>
          expect(list).toEqual(referencesOf(data)),
        );
      },
    );
    return fc.assert(property, { ...SEEDED, numRuns: 1000 });
  });

  it('is read or refused, whatever is damaged in a workbook', () => {
    const parts = unzipSync(
      workbook({ Open: [['RefNumber'], ['A1'], [{ number: 7, format: '000' }]] }),
    );
    const damage = fc.tuple(
      fc.constantFrom(...Object.keys(parts)),
      fc.nat(),
      fc.constantFrom(...'<>"&9Z/ ['),
    );
    const property = fc.asyncProperty(damage, ([path, place, char]) => {
      const part = Buffer.from(parts[path]);
      part.write(char, place % part.length);
      const file = Buffer.from(zipSync({ ...parts, [path]: part }));
      return refusedOr(file, (list) => expect(list.length).toBeLessThanOrEqual(3));
    });
    return fc.assert(property, SEEDED);
  });
});
