import { proofNamesOf, type Source } from '#inbox';
import { ConfigError } from '#platform';
import { type HubConfig, readConfig } from '../configuration';
import { warningsOn } from '../warnings';
import { hubUrl, type Options, print } from './options';

export async function check(options: Options & { connect?: boolean }): Promise<void> {
  let config: HubConfig;
  try {
    config = readConfig(options.config);
  } catch (error) {
    if (options.json && error instanceof ConfigError)
      print(options, { valid: false, faults: error.errors }, '');
    throw error;
  }
  const base = hubUrl(config, { url: config.http.publicUrl });
  const sources = [...config.sources.values()].map((source) => ({
    name: source.name,
    provider: source.provider.name,
    url: webhookUrl(base, source),
  }));
  const views = config.database ? 'PostgreSQL' : `SQLite in ${config.dataDir}`;
  const eventLog = config.eventStore ? 'EventStoreDB' : views;
  const kafka = config.kafka?.brokers ?? null;
  const plugins = [...config.plugins.parts].map(([name, parts]) => ({ name, parts }));
  const warnings = warningsOn(config);
  const connections = options.connect
    ? await (await import('./connections.js')).tryConnections(config)
    : undefined;
  const lines = [
    `${options.config} is valid.`,
    `Event log  ${eventLog}`,
    `Views      ${views}`,
    `Kafka      ${kafka?.join(', ') ?? 'not configured'}`,
    `API keys   ${config.apiKeys.length || 'none, so /v1 is closed'}`,
    ...plugins.map(({ name, parts }) => `Plug-in    ${name} (${parts.join(', ') || 'empty'})`),
    ...sources.map(({ name, provider, url }) => `Source     ${url ?? name} (${provider})`),
    ...warnings.map(({ path, message }) => `Warning    ${path} ${message}`),
    ...(connections ?? [])
      .filter(({ error }) => error === null)
      .map(({ to }) => `Reached    ${to}`),
  ];
  print(
    options,
    { valid: true, faults: [], eventLog, views, kafka, plugins, sources, warnings, connections },
    lines.join('\n'),
  );
  const failures = (connections ?? []).filter(({ error }) => error !== null);
  if (failures.length > 0)
    throw new Error(failures.map(({ to, error }) => `${to} cannot be used: ${error}`).join('\n'));
}

/** As it is to be given to the provider, with a placeholder for a secret that is part of it. */
function webhookUrl(base: string, source: Source): string | null {
  if (source.provider.sendsNothing) return null;
  const query = proofNamesOf(source).query.map((name) => `${name}=<secret>`);
  return `${base}/webhooks/${source.name}${query.length > 0 ? `?${query.join('&')}` : ''}`;
}
