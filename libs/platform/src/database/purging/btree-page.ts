// The layout of one page of a table or an index: https://www.sqlite.org/fileformat2.html#b_tree_pages

export type Span = [start: number, end: number];

/** The part of a row that doesn't fit in its page. */
export interface Overflow {
  firstPage: number;
  bytes: number;
}

export interface Layout {
  unused: Span[];
  overflows: Overflow[];
}

const INDEX_INTERIOR = 2;
const TABLE_INTERIOR = 5;
const INDEX_LEAF = 10;
const TABLE_LEAF = 13;
const KINDS = [INDEX_INTERIOR, TABLE_INTERIOR, INDEX_LEAF, TABLE_LEAF];
const FILE_HEADER_BYTES = 100;
const LEAST_CELL_BYTES = 4;
const FREEBLOCK_HEADER_BYTES = 4;
export const POINTER_BYTES = 4;

/** An overflow page starts with a page number, which from here on can look like a kind of page. */
export const MAX_PAGES = INDEX_INTERIOR * 2 ** 24;

/**
 * For a page that isn't free. Gives nothing for an overflow page, and throws unless every byte is
 * accounted for, so that nothing is ever taken for unused by a misreading.
 */
export function layoutOf(page: Buffer, number: number): Layout | undefined {
  const header = number === 1 ? FILE_HEADER_BYTES : 0;
  const kind = page.readUInt8(header);
  if (!KINDS.includes(kind)) return undefined;
  const pointers = header + (kind === INDEX_LEAF || kind === TABLE_LEAF ? 8 : 12);
  const gap = pointers + 2 * page.readUInt16BE(header + 3);
  const content = page.readUInt16BE(header + 5) || 65_536;
  const damaged = (): Error => new Error(`page ${number} is damaged`);
  if (gap > content || content > page.length) throw damaged();

  const layout: Layout = { unused: [[gap, content]], overflows: [] };
  const taken: Span[] = [];
  for (let at = pointers; at < gap; at += 2) {
    const start = page.readUInt16BE(at);
    taken.push([start, endOfCell(page, kind, start, layout.overflows)]);
  }
  for (let start = page.readUInt16BE(header + 1); start !== 0;) {
    const [next, end] = [page.readUInt16BE(start), start + page.readUInt16BE(start + 2)];
    if (next !== 0 && next <= start) throw damaged();
    taken.push([start, end]);
    layout.unused.push([start + FREEBLOCK_HEADER_BYTES, end]);
    start = next;
  }

  // What lies between those is fragments, of which the header has the total.
  taken.sort(([one], [other]) => one - other).push([page.length, page.length]);
  let fragments = 0;
  let reached = content;
  for (const [start, end] of taken) {
    if (start < reached) throw damaged();
    if (start > reached) layout.unused.push([reached, start]);
    fragments += start - reached;
    reached = end;
  }
  if (fragments !== page.readUInt8(header + 7)) throw damaged();
  return layout;
}

function endOfCell(page: Buffer, kind: number, start: number, overflows: Overflow[]): number {
  if (kind === TABLE_INTERIOR) return endOfVarint(page, start + POINTER_BYTES);
  const sizeAt = kind === INDEX_INTERIOR ? start + POINTER_BYTES : start;
  const afterSize = endOfVarint(page, sizeAt);
  let size = 0;
  for (let at = sizeAt; at < afterSize; at++) size = size * 128 + (page.readUInt8(at) & 0x7f);
  const payload = kind === TABLE_LEAF ? endOfVarint(page, afterSize) : afterSize;

  const share = (parts: number): number => Math.floor(((page.length - 12) * parts) / 255) - 23;
  const most = kind === TABLE_LEAF ? page.length - 35 : share(64);
  if (size <= most) return Math.max(payload + size, start + LEAST_CELL_BYTES);
  const least = share(32);
  const filling = least + ((size - least) % (page.length - POINTER_BYTES));
  const local = filling <= most ? filling : least;
  overflows.push({ firstPage: page.readUInt32BE(payload + local), bytes: size - local });
  return payload + local + POINTER_BYTES;
}

function endOfVarint(page: Buffer, start: number): number {
  let at = start;
  while (at < start + 8 && page.readUInt8(at) >= 0x80) at++;
  return at + 1;
}
