// Every place that a hub could show or keep a person's text in.
import { execFile } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { Client } from 'pg';
import { KINDS } from '#event-sourcing';
import { scratch } from '../support/cli';
import { type Hub, KEYS } from '../support/hub';

/** What each place holds, by its name. */
export type Places = Record<string, string>;

const CALLS_AT_ONCE = 8;
const headers = { authorization: `Bearer ${KEYS.admin}` };

/** The person's texts in each place that has any, also where they are in base64 or hex. */
export function found({ needles }: { needles: string[] }, places: Places) {
  const encoded = needles.flatMap((each) => [...inBase64(each), Buffer.from(each).toString('hex')]);
  const pattern = new RegExp(
    `(?:${needles.join('|')})[\\w@]{0,80}|${encoded.join('|').replaceAll('+', '\\+')}`,
    'g',
  );
  const entries = Object.entries(places).map(
    ([place, text]) => [place, [...new Set(text.match(pattern))]] as const,
  );
  return Object.fromEntries(entries.filter(([, texts]) => texts.length > 0));
}

export const formsOf = (text: string) => [text, ...inBase64(text)];

/** At each of the three offsets, without the characters that it shares with its neighbours. */
function inBase64(text: string): string[] {
  return [0, 1, 2].map((offset) =>
    Buffer.from(' '.repeat(offset) + text)
      .toString('base64')
      .slice(Math.ceil((offset * 4) / 3), Math.floor(((offset + text.length) * 4) / 3)),
  );
}

/** What there is to ask about. It is listed before an erasure, which must not hide by forgetting. */
export interface Subjects {
  aggregates: { kind: string; source: string; externalId: string }[];
  deliveries: string[];
  /** The tokens of documents. */
  tokens: string[];
  /** Moments for `?at=`. */
  times: string[];
  /** What to search for. */
  terms: string[];
}

/** All the GET routes of the hub's OpenAPI document. One that it cannot fill in fails the test. */
export async function routesOf(hub: Hub, subjects: Subjects): Promise<Places> {
  const { paths } = (await hub.fetch('/docs/openapi.json')).json;
  const idsIn = async (path: string, key = 'id') => (await hub.list(path)).map((each) => each[key]);
  const named = {
    deliveries: subjects.deliveries,
    documents: subjects.tokens,
    flows: await idsIn('/flows'),
    runs: await idsIn('/runs'),
    projections: await idsIn('/projections', 'name'),
    destinations: await idsIn('/destinations', 'name'),
    sources: await idsIn('/sources', 'name'),
    webhooks: await idsIn('/sources', 'name'),
  };

  function valuesFor(route: string): Record<string, string>[] {
    const [, first] = route.replace('/v1', '').split('/');
    if (/\{source\}\/\{(id|externalId)\}/.test(route))
      return subjects.aggregates
        .filter(({ kind }) => kind === first || !KINDS.includes(first as never))
        .map((ref) => ({ ...ref, name: ref.kind, id: ref.externalId }));
    const parameters = [...route.matchAll(/\{(\w+)\}/g)].map(([, name]) => name!);
    if (parameters.length === 0) return [{}];
    const values = parameters[0] === 'kind' ? KINDS : named[first!];
    if (!values || parameters.length > 1) throw new Error(`Teach this search to call ${route}`);
    return values.map((value) => ({ [parameters[0]!]: value }));
  }

  const calls = Object.entries<{ get? }>(paths).flatMap(([route, { get }]) => {
    if (!get) return [];
    const takes = (name: string) => get.parameters?.some((each) => each.name === name);
    const queries = takes('q')
      ? subjects.terms.map((q) => ({ q }))
      : [
          takes('limit') ? { limit: '500' } : {},
          ...(takes('at') ? subjects.times.map((at) => ({ at })) : []),
          ...(takes('format') ? [{ format: 'csv' }] : []),
        ];
    return valuesFor(route).flatMap((values) =>
      queries.map((query) => ({
        place: [route, ...Object.keys(query).filter((name) => name !== 'limit')].join('?'),
        path: route.replace(/\{(\w+)\}/g, (_all, name) => encodeURIComponent(values[name]!)),
        query,
      })),
    );
  });

  const places: Places = {};
  const work = async () => {
    for (let call; (call = calls.pop());) {
      const text = await allPages(hub, call.path, call.query);
      // A search that finds a view by an erased term gives it away, even if it shows no text.
      const hit = call.query.q && JSON.parse(text).data.length > 0 ? call.query.q : '';
      places[call.place] = `${places[call.place] ?? ''}\n${text} ${hit}`;
    }
  };
  await Promise.all(Array.from({ length: CALLS_AT_ONCE }, work));
  return places;
}

async function allPages(hub: Hub, path: string, query: object): Promise<string> {
  const answer = await hub.fetch(`${path}?${new URLSearchParams({ ...query })}`, { headers });
  const text = answer.bytes.toString('latin1');
  if (answer.status === 400 || answer.status >= 500)
    throw new Error(`GET ${path} answered ${answer.status}: ${text}`);
  const { data, next } = 'limit' in query && answer.status === 200 ? answer.json : ({} as never);
  return next && data.length > 0
    ? text + (await allPages(hub, path, { ...query, after: next }))
    : text;
}

export async function exportOf(hub: Hub): Promise<string> {
  const file = join(scratch(), 'log.ndjson');
  expect(await hub.cli('export', file)).toMatchObject({ code: 0 });
  return file;
}

/** Byte by byte, journals included. */
export function filesOf(hub: Hub): Places {
  const folder = join(hub.dir, 'data');
  return Object.fromEntries(
    readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), 'latin1')]),
  );
}

/** Every row of every table, and pg_dump's output if one is installed that is as new as the server. */
export async function dumpOf(database: string): Promise<Places> {
  const places: Places = {};
  const client = new Client(database);
  await client.connect();
  try {
    const tables = await client.query(
      `SELECT format('%I.%I', schemaname, relname) AS name FROM pg_stat_user_tables`,
    );
    for (const { name } of tables.rows) {
      const { rows } = await client.query(`SELECT whole::text FROM ${name} whole`);
      places[`table ${name}`] = rows.map(({ whole }) => whole).join('\n');
    }
  } finally {
    await client.end();
  }
  const dump = await promisify(execFile)('pg_dump', [database], { maxBuffer: 1 << 28 }).catch(
    (error) => {
      if (error.code !== 'ENOENT' && !/version/.test(error.stderr)) throw error;
    },
  );
  return dump ? { ...places, pg_dump: dump.stdout } : places;
}
