// The adapters' fixtures, which the build copies beside the code.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

export interface Sample {
  body: Buffer;
  headers: Record<string, string>;
}

const folderOf = (provider: string): string =>
  join(__dirname, '../../../../libs/providers/src', provider, 'fixtures');

/** None for a provider from a plug-in or from the configuration. */
export function sampleNames(provider: string): string[] {
  const files = existsSync(folderOf(provider)) ? readdirSync(folderOf(provider)) : [];
  return files
    .filter((file) => file.endsWith('.json'))
    .map((file) => file.slice(0, -'.json'.length));
}

/** Where a sender names the event in a header, the fixture has that under `$headers`. */
export function sampleOf(provider: string, name: string): Sample {
  const body = readFileSync(join(folderOf(provider), `${name}.json`));
  const { $headers: headers, ...payload } = JSON.parse(body.toString()) as {
    $headers?: Sample['headers'];
  };
  return headers ? { body: Buffer.from(JSON.stringify(payload)), headers } : { body, headers: {} };
}
