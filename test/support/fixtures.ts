import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { withHeaders } from '../../libs/plugins/src/testing/adapter';

const folderOf = (provider: string) =>
  join(__dirname, '../../libs/providers/src', provider, 'fixtures');

export function fixtureNames(provider: string): string[] {
  return readdirSync(folderOf(provider)).map((file) => file.replace(/\.json$/, ''));
}

export function fixturePath(provider: string, name: string): string {
  return join(folderOf(provider), `${name}.json`);
}

/** A fresh copy of a fixture, with the values at the dotted paths of `changes` replaced. */
export function fixture(provider: string, name: string, changes: Record<string, unknown> = {}) {
  const payload = JSON.parse(readFileSync(fixturePath(provider, name), 'utf8'));
  for (const [path, value] of Object.entries(changes)) {
    const keys = path.split('.');
    const last = keys.pop()!;
    keys.reduce((parent, key) => parent[key], payload)[last] = value;
  }
  // Where a sender has the event's type in a header.
  const { $headers, ...body } = payload;
  return $headers ? withHeaders(body, $headers) : payload;
}

export { bytesOf } from '../../libs/plugins/src/testing/adapter';
