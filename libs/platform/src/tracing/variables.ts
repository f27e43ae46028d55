export type Protocol = 'http/protobuf' | 'http/json';

/** Whether the `OTEL_*` variables ask for traces. The SDK reads the rest of them itself. */
export function tracingAskedIn(
  env: NodeJS.ProcessEnv,
): { protocol: Protocol } | { mistake: string } | undefined {
  const read = (name: string): string | undefined => env[`OTEL_${name}`]?.trim() || undefined;
  const ofExporter = (name: string): string | undefined =>
    read(`EXPORTER_OTLP_TRACES_${name}`) ?? read(`EXPORTER_OTLP_${name}`);
  const endpoint = ofExporter('ENDPOINT');
  const exporter = read('TRACES_EXPORTER')?.toLowerCase() ?? (endpoint ? 'otlp' : 'none');
  if (exporter === 'none' || read('SDK_DISABLED')?.toLowerCase() === 'true') return undefined;

  if (!exporter.split(/\s*,\s*/).includes('otlp'))
    return { mistake: 'OTEL_TRACES_EXPORTER must be otlp or none' };
  // The SDK would silently send to its default address instead.
  if (endpoint && !/^https?:$/.test(URL.parse(endpoint)?.protocol ?? ''))
    return { mistake: 'the OTLP endpoint must be a URL that starts with http:// or https://' };
  const protocol = ofExporter('PROTOCOL')?.toLowerCase() ?? 'http/protobuf';
  if (protocol === 'http/protobuf' || protocol === 'http/json') return { protocol };
  return { mistake: 'the OTLP protocol must be http/protobuf or http/json' };
}
