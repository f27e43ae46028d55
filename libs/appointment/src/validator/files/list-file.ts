export interface ListFile {
  bytes: Uint8Array;
  charset?: string;
  sheet?: string;
}

export interface ReadList {
  /** Distinct and sorted. */
  references: string[];
  duplicates: number;
}

/** A cell whose text can't be trusted is an error only if it stands in the column that we read. */
export type Cell = string | { error: string };

/** A row that isn't empty. Its texts are tidy, and it ends with its last filled cell. */
export interface Row {
  /** For messages: `line 4`, `row 4 of sheet "Open"`. */
  place: string;
  cells: (Cell | undefined)[];
  /** Only in a text file: how many values it has, with the empty ones at its end. */
  width?: number;
}

/** The file is refused. The message names the cause and the way out. */
export class BadFile extends Error {
  constructor(
    message: string,
    readonly status: 413 | 422 = 422,
  ) {
    super(message);
  }
}

/** As many as a spreadsheet holds. */
const MOST_ROWS = 2 ** 20;

export function checkRowCount(count: number): void {
  if (count > MOST_ROWS) throw new BadFile(`The file has over ${MOST_ROWS} rows`, 413);
}
