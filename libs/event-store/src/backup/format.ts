// An export is NDJSON: a header, one line for each event in log order, and a trailer with the count
// and the SHA-256 of all the lines before it.
import { createHash } from 'node:crypto';
import { type CopiedEvent, PAGE_BYTES, type StoredEvent } from '../event-store';
import { linesOf } from './lines';

const FORMAT = 'tributary-log';
const VERSION = 1;
const BATCH_EVENTS = 500;

export async function* linesFor(
  events: AsyncIterable<StoredEvent>,
  onWritten: (events: number) => void,
): AsyncGenerator<string> {
  const hash = createHash('sha256');
  const line = (value: object): string => {
    const text = `${JSON.stringify(value)}\n`;
    hash.update(text);
    return text;
  };
  yield line({ format: FORMAT, version: VERSION, exportedAt: new Date().toISOString() });
  let count = 0;
  for await (const { stream, revision, id, type, metadata, data } of events) {
    yield line({ stream, revision, id, type, metadata, data });
    onWritten(++count);
  }
  yield `${JSON.stringify({ events: count, sha256: hash.digest('hex') })}\n`;
}

/** Throws, at the latest after the last event, if the file is not one whole export. */
export async function* batchesIn(path: string, file = path): AsyncGenerator<CopiedEvent[]> {
  let batch: CopiedEvent[] = [];
  let bytes = 0;
  const hash = createHash('sha256');
  let [number, records] = [0, 0];
  let ended = false;
  for await (const line of linesOf(path, file)) {
    number++;
    if (line === '') continue;
    const record = parse(line);
    if (++records === 1) checkHeader(file, record);
    else if (ended)
      throw new Error(`${file} is damaged at line ${number}, which follows its trailer`);
    else if (!record) throw new Error(`${file} is damaged at line ${number}, or is cut off there`);
    else if ('sha256' in record) {
      if (record.sha256 !== hash.copy().digest('hex') || record.events !== records - 2)
        throw new Error(`${file} was changed after it was exported: its checksum does not match`);
      ended = true;
    } else batch.push(record as CopiedEvent);
    hash.update(line).update('\n');

    bytes += line.length;
    if (ended || bytes >= PAGE_BYTES || batch.length === BATCH_EVENTS) {
      yield batch;
      [batch, bytes] = [[], 0];
    }
  }
  if (!ended) throw new Error(`${file} is cut off: it ends after line ${number}, with no trailer`);
}

function checkHeader(file: string, header: Record<string, unknown> | undefined): void {
  if (header?.format !== FORMAT) throw new Error(`${file} is not a Tributary export`);
  if (header.version !== VERSION)
    throw new Error(`${file} was exported by a newer version of Tributary`);
}

function parse(line: string): Record<string, unknown> | undefined {
  try {
    return Object(JSON.parse(line)) as Record<string, unknown>;
  } catch {
    return undefined;
  }
}
