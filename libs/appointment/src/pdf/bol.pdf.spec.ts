import PDFDocument from 'pdfkit';
import { renderBol } from './bol.pdf';

const NOW = '2026-09-14T14:30:00.000Z';

/** What PDFKit is asked to draw, and how far right and down each text reaches. */
async function drawn(changes: object, bol: object = {}) {
  const texts: { text: string; right: number; y: number }[] = [];
  const { text: draw } = PDFDocument.prototype;
  const spy = jest.spyOn(PDFDocument.prototype, 'text').mockImplementation(function (this, ...all) {
    const [text, x, y] = all as unknown as [string, number, number];
    texts.push({ text, right: x + this.widthOfString(text), y });
    return draw.apply(this, all);
  });
  const view = { externalId: 'a1', references: [], seals: [], start: NOW, ...changes };
  const settings = { timezone: 'America/Denver', ...bol };
  await renderBol(view as never, settings as never, NOW).finally(() => spy.mockRestore());
  return { texts, all: texts.map(({ text }) => text) };
}

it('prints every reference and long text inside the margins, over several pages', async () => {
  const references = Array.from({ length: 150 }, (_, at) => `Ação-${at}`);
  const { texts, all } = await drawn({
    references: [...references, 'W'.repeat(150)],
    notes: 'Перевозчик '.repeat(200),
  });
  expect(all).toEqual(expect.arrayContaining([...references, '2026-09-14 08:30 MDT']));
  expect(all.join('').match(/W/g)).toHaveLength(150);
  expect(all.at(-1)).toMatch(/^Page 3 of 3/);
  expect(texts.filter(({ right, y }) => right > 565 || y > 760)).toEqual([]);
});

it('orders right-to-left text, and shows the code of a character that it lacks', async () => {
  const { all } = await drawn({ notes: 'שלום PO-5 עולם\n京A' });
  const notes = all.slice(all.indexOf('Notes') + 1).map((text) => text.trim());
  expect(notes.slice(0, 4)).toEqual(['עולם', 'PO-5', 'שלום', '[U+4EAC]A']);
});

it('names a font that cannot be used', () =>
  expect(drawn({}, { fonts: ['missing.ttf'] })).rejects.toThrow('"missing.ttf" cannot be used'));

it.each([
  [{}, 'W2'],
  [{ facility: 'Any' }, 'Any'],
  [{ facility: 'Any', facilities: { w1: 'South', w2: 'North' } }, 'North'],
  [{ facility: 'Any', facilities: { w1: 'South' } }, 'Any'],
])('with %j, heads the bill with %s, and prints the seals', async (settings, name) => {
  const { all } = await drawn({ facilityId: 'W2', seals: ['S-1', 'S-2'] }, settings);
  expect(all.filter((text) => /^(W2|Any|North|South)$/.test(text))).toEqual([name]);
  expect(all).toContain('S-1, S-2');
});
