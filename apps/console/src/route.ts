// The whole state of a page is in the URL's fragment, so any page can be shared.
import { useEffect, useState } from 'preact/hooks';
import { path, type Query, withQuery } from './api';
import type { Ref } from './shapes';

export interface Route {
  /** `#/orders/vrio/7`, as it stands. */
  base: string;
  parts: string[];
  query: Partial<Record<string, string>>;
}

function decoded(part: string): string {
  try {
    return decodeURIComponent(part);
  } catch {
    return part;
  }
}

function currentRoute(): Route {
  const [base = '', ...search] = (location.hash || '#/').split('?');
  const parts = base.split('/').slice(1).filter(Boolean).map(decoded);
  return { base, parts, query: Object.fromEntries(new URLSearchParams(search.join('?'))) };
}

export function useRoute(): Route {
  const [route, setRoute] = useState(currentRoute);
  useEffect(() => {
    const follow = (): void => setRoute(currentRoute());
    follow();
    addEventListener('hashchange', follow);
    return () => removeEventListener('hashchange', follow);
  }, []);
  return route;
}

/** This page, with part of its query changed. */
export function here(changes: Query): string {
  const { base, query } = currentRoute();
  return withQuery(base, { ...query, ...changes });
}

/** An aggregate's path, in the API and in the console alike. */
export function pathOf({ kind, source, externalId }: Ref): string {
  return path`${kind}/${source}/${externalId}`;
}
