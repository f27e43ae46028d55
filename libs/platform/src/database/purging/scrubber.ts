import { closeSync, fsyncSync, openSync, readSync } from 'node:fs';
import type { Database as Sqlite } from 'better-sqlite3';
import { sqliteDriver } from '../sqlite-driver';
import { FrozenFile } from './frozen-file';

/** The hub's own work is held up meanwhile, so a reader in another process gets little time. */
const READER_WAIT_MS = 100;
const WAL_HEADER_BYTES = 32;
const FRAME_HEADER_BYTES = 24;

/**
 * Zeroes all that a SQLite file holds and doesn't use, while the hub goes on writing.
 *
 * `secure_delete` is not enough: it leaves the copies that rebalancing makes, and whatever was
 * written without it. `VACUUM` keeps writers out for as long as it takes to copy the database.
 *
 * A read that begins on an empty write-ahead log keeps every checkpoint out of the file, so the file
 * can be scrubbed while commits gather in that log. Those may carry unused bytes along, even to
 * another page, so each round also scrubs the pages that were written during the one before. The last
 * has only those to do, and the hub waits for it.
 */
export class Scrubber {
  /** Open until the process ends, since closing it would drop SQLite's locks on the file. */
  private readonly descriptor: number;
  /** Its read keeps the write-ahead log from starting over before we have seen what is in it. */
  private reader: Sqlite;
  private spare: Sqlite;
  private readonly written = new Set<number>();
  private previous: FrozenFile | undefined;
  private nextPage = 1;
  private lastPage: number | undefined;

  constructor(
    private readonly file: string,
    private readonly roundBytes: number,
  ) {
    this.reader = connect(file);
    this.spare = connect(file);
    this.descriptor = openSync(file, 'r+');
  }

  /** Does beforehand most of what `freeze` would keep the hub waiting for. */
  catchUp(): boolean {
    fsyncSync(this.descriptor);
    if (this.reader.inTransaction) {
      beginRead(this.spare);
      this.reader.exec('COMMIT');
      [this.reader, this.spare] = [this.spare, this.reader];
    }
    this.spare.pragma('wal_checkpoint(PASSIVE)');
    return true;
  }

  /** Only while the hub writes nothing. False if another connection is in the way. */
  freeze(): boolean {
    if (this.lastPage !== undefined) this.noteWritten();
    if (this.reader.inTransaction) this.reader.exec('COMMIT');
    const isBusy = this.spare.pragma('wal_checkpoint(TRUNCATE)', { simple: true }) !== 0;
    beginRead(this.reader);
    // Another process may have committed in between.
    return !isBusy && this.pagesInWal().length === 0;
  }

  /** One round, after `freeze`. True once all of the file has had its turn. */
  scrub(): boolean {
    const file = new FrozenFile(this.descriptor);
    this.lastPage ??= file.pageCount;
    if (this.previous) this.noteChangedSince(this.previous, file);
    this.previous = file;
    for (const number of Uint32Array.from(this.written).sort()) file.scrub(number);
    this.written.clear();

    const end = Math.min(this.nextPage + this.roundBytes / file.pageSize, this.lastPage + 1);
    while (this.nextPage < end) file.scrub(this.nextPage++);
    return this.nextPage > this.lastPage;
  }

  sync(): boolean {
    fsyncSync(this.descriptor);
    return true;
  }

  private noteWritten(): void {
    for (const number of this.pagesInWal()) if (number > 0) this.written.add(number);
  }

  private noteChangedSince(previous: FrozenFile, file: FrozenFile): void {
    // The end of a long row can be written alone, and only its start says where it ends.
    for (const [last, owner] of previous.owners)
      if (this.written.has(last)) this.written.add(owner);
    // A page can be freed without being written.
    for (let number = 1; number <= file.pageCount; number++)
      if (file.free[number] && !previous.free[number]) this.written.add(number);
  }

  private pagesInWal(): number[] {
    const wal = openSync(`${this.file}-wal`, 'r');
    try {
      const word = Buffer.alloc(4);
      const wordAt = (at: number): number | undefined =>
        readSync(wal, word, 0, word.length, at) === word.length ? word.readUInt32BE(0) : undefined;
      const frameBytes = FRAME_HEADER_BYTES + (wordAt(8) ?? 0);
      const pages: number[] = [];
      for (let at = WAL_HEADER_BYTES; ; at += frameBytes) {
        const number = wordAt(at);
        if (number === undefined) return pages;
        pages.push(number);
      }
    } finally {
      closeSync(wal);
    }
  }
}

function connect(file: string): Sqlite {
  const sqlite = new (sqliteDriver())(file, { fileMustExist: true, timeout: READER_WAIT_MS });
  sqlite.pragma('synchronous = FULL');
  sqlite.pragma('checkpoint_fullfsync = ON');
  return sqlite;
}

function beginRead(sqlite: Sqlite): void {
  sqlite.exec('BEGIN; SELECT 1 FROM sqlite_schema LIMIT 1');
}
