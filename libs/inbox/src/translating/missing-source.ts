// Release 0.1.0 stored nothing but this sentence, so it is read back and its words must stay.

export function missingSource(provider: string, source: string): string {
  return `The configuration has no ${provider} source named ${source}`;
}

/** The `sourceKey` of the source for want of which a delivery was parked. */
export function missingSourceIn(reason: string): string | undefined {
  const [, provider, source] =
    /^The configuration has no (\S+) source named (\S+)$/.exec(reason) ?? [];
  return provider && source && sourceKey(provider, source);
}

export function sourceKey(provider: string, source: string): string {
  return `${provider}:${source}`;
}
