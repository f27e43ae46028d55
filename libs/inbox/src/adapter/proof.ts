import type { Source } from './provider';

/** The names of the headers and query parameters with which a source's sender proves itself. */
export function proofNamesOf({ provider, settings }: Source): {
  headers: string[];
  query: string[];
} {
  try {
    const [secret = ''] = settings.secret;
    const { headers = {}, query = {} } = provider
      .authentication(settings)
      .sign(Buffer.from('{}'), secret, 0);
    return {
      headers: Object.keys(headers).map((name) => name.toLowerCase()),
      query: Object.keys(query),
    };
  } catch {
    // Only the provider can sign for it.
    return { headers: [], query: [] };
  }
}
