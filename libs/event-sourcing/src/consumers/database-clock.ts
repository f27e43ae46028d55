import type { Database } from '#platform/runtime';

/** SQL for the database's own time in milliseconds, which all instances agree on. */
export function nowIn({ dialect }: Database): string {
  return dialect === 'postgres'
    ? '(extract(epoch FROM clock_timestamp()) * 1000)::bigint'
    : "CAST(unixepoch('subsec') * 1000 AS integer)";
}
