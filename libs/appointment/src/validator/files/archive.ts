import { StringDecoder } from 'node:string_decoder';
import sax from 'sax';
import yauzl, { type Entry, type ZipFile } from 'yauzl';
import { BadFile } from './list-file';

const INFLATED_MIB = 256;

export type Attributes = Record<string, string | undefined>;

/** Names come without their namespace prefix. `text` is that of an element with no children. */
interface Visitor {
  open?(name: string, attributes: Attributes): void;
  close?(name: string, text: string): void;
}

/** The XML parts of an xlsx file, read as streams. */
export class Archive {
  private inflated = 0;

  private constructor(
    private readonly zip: ZipFile,
    private readonly entries: Map<string, Entry>,
  ) {}

  static async open(bytes: Buffer): Promise<Archive> {
    const zip = await yauzl.fromBufferPromise(bytes);
    const entries = new Map<string, Entry>();
    for await (const entry of zip.eachEntry()) entries.set(entry.fileName.toLowerCase(), entry);
    return new Archive(zip, entries);
  }

  /** False if there is no such part. */
  async visit(path: string, visitor: Visitor): Promise<boolean> {
    const entry = this.entries.get(path.toLowerCase());
    if (!entry) return false;
    // yauzl fails a part that is larger than it claims, so the claim can be trusted.
    if ((this.inflated += entry.uncompressedSize) > INFLATED_MIB << 20)
      throw new BadFile(`The workbook inflates to over ${INFLATED_MIB} MiB. Save it as CSV.`, 413);

    const parser = sax.parser(true);
    let text = '';
    parser.ontext = parser.oncdata = (more) => (text += more);
    parser.onopentag = ({ name, attributes }) => {
      text = '';
      visitor.open?.(local(name), attributes as Attributes);
    };
    parser.onclosetag = (name) => visitor.close?.(local(name), text);
    parser.onerror = (error) => {
      throw error;
    };
    const decoder = new StringDecoder();
    for await (const chunk of await this.zip.openReadStreamPromise(entry))
      parser.write(decoder.write(chunk as Buffer));
    parser.close();
    return true;
  }
}

export function local(name: string): string {
  return name.slice(name.indexOf(':') + 1);
}
