import bidiFactory from 'bidi-js';
import type { Font } from 'fontkit';

/** A font file, and what it can draw. */
export interface Face {
  file: string;
  font: Font;
}

export interface Style {
  size: number;
  /** Tried in order for each character. */
  faces: Face[];
}

/** Characters that one font draws in one direction. An odd `level` runs from right to left. */
interface Run {
  text: string;
  file: string;
  level: number;
}

const bidi = bidiFactory();
const letters = new Intl.Segmenter('en', { granularity: 'grapheme' });
const RIGHT_TO_LEFT = /[\p{sc=Arabic}\p{sc=Hebrew}]/u;

/** PDFKit sets a text in one font and one direction. A provider's text may mix both. */
export class Typesetter {
  constructor(private readonly pdf: PDFKit.PDFDocument) {}

  /** Breaks at spaces, and inside a word only if it is wider than a line. */
  lines(text: string, style: Style, width: number): string[] {
    const lines: string[] = [];
    for (const paragraph of text.split(/\r\n|[\r\n]/)) {
      let [line, used] = ['', 0];
      for (const word of printable(paragraph, style).split(/(?<= )/)) {
        const fits = this.widthOf(word, style) <= width;
        for (const piece of fits ? [word] : lettersOf(word)) {
          const more = this.widthOf(piece, style);
          if (line !== '' && used + more > width) {
            lines.push(line.trimEnd());
            [line, used] = ['', 0];
          }
          [line, used] = [line + piece, used + more];
        }
      }
      lines.push(line.trimEnd());
    }
    return lines;
  }

  /** Draws one of `lines`. `y` is its baseline. */
  draw(line: string, style: Style, x: number, y: number): void {
    let left = x;
    for (const run of inVisualOrder(runsOf(line, style))) {
      // With `features`, PDFKit shapes the run as a whole and not word by word.
      const options = { lineBreak: false, baseline: 'alphabetic' as const, features: [] };
      const text = asDrawn(run);
      this.pdf.font(run.file, style.size).text(text, left, y, options);
      left += this.pdf.widthOfString(text, options);
    }
  }

  private widthOf(text: string, style: Style): number {
    return runsOf(text, style).reduce(
      (sum, run) => sum + this.pdf.font(run.file, style.size).widthOfString(run.text),
      0,
    );
  }
}

function lettersOf(text: string): string[] {
  return Array.from(letters.segment(text), ({ segment }) => segment);
}

function faceFor(char: string, { faces }: Style): Face | undefined {
  return faces.find(({ font }) => font.hasGlyphForCodePoint(char.codePointAt(0) ?? 0));
}

/** A character that no font has is printed as its code, so that it isn't lost unnoticed. */
function printable(text: string, style: Style): string {
  const code = (char: string): string => `[U+${char.codePointAt(0)?.toString(16).toUpperCase()}]`;
  const plain = text.normalize('NFC').replace(/\p{Cc}/gu, ' ');
  return [...plain.replace(/\p{Default_Ignorable_Code_Point}/gu, '')]
    .map((char) => (faceFor(char, style) ? char : code(char)))
    .join('');
}

function runsOf(text: string, style: Style): Run[] {
  const { levels } = bidi.getEmbeddingLevels(text);
  const runs: Run[] = [];
  let at = 0;
  for (const char of text) {
    const [file = '', level = 0] = [faceFor(char, style)?.file, levels[at]];
    const last = runs.at(-1);
    if (last?.file === file && last.level === level) last.text += char;
    else runs.push({ text: char, file, level });
    at += char.length;
  }
  return runs;
}

/** Unicode's rule L2, on whole runs: each stretch is reversed once for every level that it is in. */
function inVisualOrder(runs: Run[], level = 0): Run[] {
  const groups: Run[][] = [];
  for (const run of runs) {
    const last = groups.at(-1);
    if (run.level > level && (last?.[0]?.level ?? 0) > level) last?.push(run);
    else groups.push([run]);
  }
  if (level % 2 === 1) groups.reverse();
  return groups.flatMap((group) =>
    group[0]?.level === level ? group : inVisualOrder(group, level + 1),
  );
}

/** The font engine reverses a run by its script, which is wrong for punctuation and Arabic digits. */
function asDrawn({ text, level }: Run): string {
  const isReversed = level % 2 === 1;
  const chars = [...text].map((char) => (isReversed && bidi.getMirroredCharacter(char)) || char);
  return (isReversed === RIGHT_TO_LEFT.test(text) ? chars : chars.reverse()).join('');
}
