import { readSync, writeSync } from 'node:fs';
import { layoutOf, MAX_PAGES, type Overflow, POINTER_BYTES, type Span } from './btree-page';

/** SQLite takes its locks on the page at this offset, and never stores anything there. */
const LOCK_OFFSET = 2 ** 30;
const TRUNK_HEADER_BYTES = 8;

/**
 * A SQLite file that holds a whole state of its database, and that no checkpoint can change for now.
 * Only bytes which that state doesn't use are written. A later state has its own copy of each page
 * that it changed, so neither a reader nor a crash can tell.
 */
export class FrozenFile {
  readonly pageSize: number;
  readonly pageCount: number;
  /** By page number, 1 for a page with no use at all. */
  readonly free: Uint8Array;
  /** The pages that list the free ones, with the length of each list. */
  readonly trunks = new Map<number, number>();
  /** For the last page of each long row that has been scrubbed, the page in which the row starts. */
  readonly owners = new Map<number, number>();
  private readonly page: Buffer;
  private readonly zeros: Buffer;

  constructor(private readonly descriptor: number) {
    const header = Buffer.alloc(100);
    readSync(descriptor, header, 0, header.length, 0);
    this.pageSize = header.readUInt16BE(16) === 1 ? 65_536 : header.readUInt16BE(16);
    this.pageCount = header.readUInt32BE(28);
    if (header.readUInt8(20) !== 0 || header.readUInt32BE(52) !== 0)
      throw new Error('it has reserved bytes or auto_vacuum, which Tributary never sets');
    if (this.pageCount >= MAX_PAGES)
      throw new Error(`it has over ${MAX_PAGES} pages. Move to PostgreSQL`);
    this.page = Buffer.alloc(this.pageSize);
    this.zeros = Buffer.alloc(this.pageSize);
    this.free = new Uint8Array(this.pageCount + 1);
    this.readFreelist(header.readUInt32BE(32), header.readUInt32BE(36));
  }

  /** Zeroes what is unused in a page, and after the end of each of its long rows. */
  scrub(number: number): void {
    if (number > this.pageCount || this.offsetOf(number) === LOCK_OFFSET) return;
    this.read(number);
    const listed = this.free[number] ? 0 : this.trunks.get(number);
    if (listed !== undefined) return this.zero(number, [listed, this.pageSize]);
    const layout = layoutOf(this.page, number);
    for (const span of layout?.unused ?? []) this.zero(number, span);
    for (const overflow of layout?.overflows ?? [])
      this.owners.set(this.scrubEndOf(overflow), number);
  }

  /** Gives the row's last page. */
  private scrubEndOf({ firstPage, bytes }: Overflow): number {
    const room = this.pageSize - POINTER_BYTES;
    let [number, left] = [firstPage, bytes];
    for (; left > room; left -= room) number = this.read(number, POINTER_BYTES).readUInt32BE(0);
    if (this.read(number).readUInt32BE(0) !== 0 || this.free[number] || this.trunks.has(number))
      throw new Error(`page ${number} is damaged`);
    this.zero(number, [POINTER_BYTES + left, this.pageSize]);
    return number;
  }

  private readFreelist(firstTrunk: number, total: number): void {
    let found = 0;
    for (let trunk = firstTrunk; trunk !== 0 && found <= total;) {
      const count = this.read(trunk).readUInt32BE(4);
      const end = TRUNK_HEADER_BYTES + POINTER_BYTES * count;
      for (let at = TRUNK_HEADER_BYTES; at < end; at += POINTER_BYTES)
        this.free[this.page.readUInt32BE(at)] = 1;
      this.trunks.set(trunk, end);
      found += 1 + count;
      trunk = this.page.readUInt32BE(0);
    }
    if (found !== total) throw new Error('its list of free pages is damaged');
  }

  private read(number: number, length = this.pageSize): Buffer {
    if (number < 1 || number > this.pageCount) throw new Error(`it has no page ${number}`);
    const read = readSync(this.descriptor, this.page, 0, length, this.offsetOf(number));
    // Free pages at the end may never have been written.
    return read < length ? this.page.fill(0, read) : this.page;
  }

  /** In the page that was read last. */
  private zero(number: number, [start, end]: Span): void {
    if (start >= end || this.page.compare(this.zeros, start, end, start, end) === 0) return;
    for (let at = start; at < end;)
      at += writeSync(this.descriptor, this.zeros, at, end - at, this.offsetOf(number) + at);
  }

  private offsetOf(number: number): number {
    return (number - 1) * this.pageSize;
  }
}
