import { ConfigError } from '#platform';
import { type HubConfig, readConfig } from '../configuration';
import { hubUrl, type Options, print } from './options';

export function check(options: Options): void {
  let config: HubConfig;
  try {
    config = readConfig(options.config);
  } catch (error) {
    if (options.json && error instanceof ConfigError)
      print(options, { valid: false, faults: error.errors }, '');
    throw error;
  }
  const base = hubUrl(config, { url: config.http.publicUrl });
  const sources = [...config.sources.values()].map(({ name, provider }) => ({
    name,
    provider: provider.name,
    url: provider.sendsNothing ? null : `${base}/webhooks/${name}`,
  }));
  const views = config.database ? 'PostgreSQL' : `SQLite in ${config.dataDir}`;
  const eventLog = config.eventStore ? 'EventStoreDB' : views;
  const kafka = config.kafka?.brokers ?? null;
  const plugins = [...config.plugins.parts].map(([name, parts]) => ({ name, parts }));
  const lines = [
    `${options.config} is valid.`,
    `Event log  ${eventLog}`,
    `Views      ${views}`,
    `Kafka      ${kafka?.join(', ') ?? 'not configured'}`,
    `API keys   ${config.apiKeys.length || 'none, so /v1 is closed'}`,
    ...plugins.map(({ name, parts }) => `Plug-in    ${name} (${parts.join(', ') || 'empty'})`),
    ...sources.map(({ name, provider, url }) => `Source     ${url ?? name} (${provider})`),
  ];
  print(
    options,
    { valid: true, faults: [], eventLog, views, kafka, plugins, sources },
    lines.join('\n'),
  );
}
