import { buffer } from 'node:stream/consumers';
import { messageOf, quote } from '#platform';
import { NeedsPerson } from '#sagas';
import { type Face, type Style, Typesetter } from './typesetter';

type Entry = [label: string, value: string | null | undefined];

// US Letter, in points.
const [LEFT, WIDTH, TOP, BOTTOM] = [48, 516, 48, 730];
const [LINE, GUTTER, SIGNATURE_HEIGHT] = [14, 12, 74];
/** Rendering shares its thread with intake, so a sender's text is bounded. */
const MOST_CHARACTERS = 4000;

export function cut(text: string, most: number): string {
  return text.length > most ? `${text.slice(0, most).toWellFormed()}… (shortened)` : text;
}

/** Fills pages from the top, and begins a new one when it must. */
export class Page {
  private readonly type: Typesetter;
  private readonly styles: Record<'title' | 'heading' | 'label' | 'text', Style>;
  private y = TOP;

  private constructor(
    private readonly pdf: PDFKit.PDFDocument,
    faces: Face[],
    bold: Face[],
  ) {
    this.type = new Typesetter(pdf);
    this.styles = {
      title: { size: 22, faces: bold },
      heading: { size: 11, faces: bold },
      label: { size: 8, faces },
      text: { size: 10, faces },
    };
  }

  static async open(fonts: string[], now: string): Promise<Page> {
    // Loaded on first use: most hubs never render, and every command would pay for them.
    const [{ default: Pdf }, { openSync }] = await Promise.all([
      import('pdfkit'),
      import('fontkit'),
    ]);
    const face = (file: string): Face => {
      try {
        const font = openSync(file);
        if ('fonts' in font) throw new Error('it is a collection; name a .ttf or .otf file');
        return { file, font };
      } catch (error) {
        throw new NeedsPerson(`The font ${quote(file, 200)} cannot be used: ${messageOf(error)}`);
      }
    };
    const builtIn = (name: string): Face =>
      face(require.resolve(`dejavu-fonts-ttf/ttf/${name}.ttf`));
    const info = { Title: 'Bill of Lading', Creator: 'Tributary', CreationDate: new Date(now) };
    const pdf = new Pdf({ size: 'LETTER', margin: 0, bufferPages: true, info });
    return new Page(pdf, [builtIn('DejaVuSans'), ...fonts.map(face)], [builtIn('DejaVuSans-Bold')]);
  }

  title(text: string): void {
    this.type.draw(text, this.styles.title, LEFT, (this.y += 22));
    this.y += 10;
  }

  heading(text: string): void {
    this.makeRoom(5 * LINE);
    this.type.draw(text, this.styles.heading, LEFT, (this.y += 2 * LINE));
    this.y += 5;
    this.pdf.rect(LEFT, this.y, WIDTH, 0.7).fill('black');
  }

  row(...entries: Entry[]): void {
    this.makeRoom(3 * LINE);
    this.y += 3;
    const [labels, values] = [entries.map(([label]) => label), entries.map(([, it]) => it ?? '—')];
    this.columns(labels, this.styles.label);
    this.columns(values);
  }

  columns(texts: string[], style = this.styles.text): void {
    const step = (WIDTH + GUTTER) / texts.length;
    const columns = texts.map((text) =>
      this.type.lines(cut(text, MOST_CHARACTERS), style, step - GUTTER),
    );
    const height = Math.max(...columns.map((lines) => lines.length));
    for (let row = 0; row < height; row++) {
      this.makeRoom(LINE);
      this.y += LINE;
      for (const [at, lines] of columns.entries())
        this.type.draw(lines[row] ?? '', style, LEFT + at * step, this.y);
    }
    // A wrapped entry must not run into the next.
    if (height > 1) this.y += 5;
  }

  signatures(...labels: string[]): void {
    this.makeRoom(SIGNATURE_HEIGHT + 2 * LINE);
    const [top, step] = [BOTTOM - SIGNATURE_HEIGHT, (WIDTH + GUTTER) / labels.length];
    for (const [at, label] of labels.entries()) {
      this.pdf
        .lineWidth(0.7)
        .rect(LEFT + at * step, top, step - GUTTER, SIGNATURE_HEIGHT)
        .stroke();
      this.type.draw(label, this.styles.label, LEFT + at * step + 6, top + 13);
    }
  }

  finish(footer: string): Promise<Buffer> {
    const { count } = this.pdf.bufferedPageRange();
    const { label } = this.styles;
    for (let page = 0; page < count; page++) {
      this.pdf.switchToPage(page);
      const [line = ''] = this.type.lines(`Page ${page + 1} of ${count} · ${footer}`, label, WIDTH);
      this.type.draw(line, label, LEFT, BOTTOM + 2 * LINE);
    }
    this.pdf.end();
    return buffer(this.pdf);
  }

  private makeRoom(height: number): void {
    if (this.y + height <= BOTTOM) return;
    this.pdf.addPage();
    this.y = TOP;
  }
}
