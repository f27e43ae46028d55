import type { Provider, Source } from '#inbox';
import { type Config, didYouMean } from '#platform';
import { plainLines } from './terminal';

/** The exit code of a command that did its work and found something wrong. A failure is 1. */
export const NEEDS_ATTENTION = 2;

export interface Options {
  config: string;
  json?: boolean;
  url?: string;
}

export interface RequestOptions extends Options {
  header?: string[];
}

export interface ListOptions extends Options {
  limit: number;
  after?: string;
}

/** Prints `data` for scripts or `text` for people. */
export function print({ json }: Options, data: object, text: string): void {
  console.log(plainLines(json ? JSON.stringify(data, null, 2) : text));
}

/** Where this machine reaches the hub that the configuration describes. */
export function hubUrl(
  { http: { host, port } }: Config,
  { url }: Pick<Options, 'url'> = {},
): string {
  if (url !== undefined) return url.replace(/\/+$/, '');
  const reachable = { '0.0.0.0': '127.0.0.1', '::': '::1' }[host] ?? host;
  return `http://${reachable.includes(':') ? `[${reachable}]` : reachable}:${port}`;
}

export function sourceNamed(config: Config<Provider>, name: string, options: Options): Source {
  const source = config.sources.get(name);
  if (source) return source;
  const known = [...config.sources.keys()];
  throw new Error(
    `${options.config} has no source named ${name}. It has: ${known.join(', ') || 'none'}${didYouMean(name, known)}`,
  );
}

/** With lower-case names. */
export function headersIn({ header: lines = [] }: RequestOptions): Record<string, string> {
  return Object.fromEntries(
    lines.map((line) => {
      const [, name, value = ''] = /^([\w-]+):(.*)$/.exec(line) ?? [];
      if (!name) throw new Error("A header is given as -H 'Name: value'");
      return [name.toLowerCase(), value.trim()];
    }),
  );
}
