import type { Source } from '#inbox';
import type { SettingError } from '#platform';
import type { HubConfig } from './configuration';

/** What is valid, and yet unlikely to be meant. */
export function warningsOn({ sources, plugins }: HubConfig): SettingError[] {
  // A plug-in's saga may call nobody.
  const ofPlugins = plugins.sagas.map(({ saga }) => saga.name);
  return [...sources.values()].flatMap((source) => [
    ...flowsWithoutApi(source)
      .filter((flow) => !ofPlugins.includes(flow))
      .map((flow) => ({
        path: `sources.${source.name}.flows.${flow}`,
        message: 'cannot call the provider, because the source has no api',
      })),
    ...missingCurrency(source),
  ]);
}

function flowsWithoutApi({ settings: { api, flows = {} } }: Source): string[] {
  if (api) return [];
  const all = Object.entries(flows) as [string, { api?: unknown } | undefined][];
  return all.filter(([, own]) => own && !own.api).map(([flow]) => flow);
}

function missingCurrency({ name, provider, settings }: Source): SettingError[] {
  if (!provider.needsCurrency || settings.currency) return [];
  const message = `is not set, so the amounts that ${provider.name} sends without one stay unknown`;
  return [{ path: `sources.${name}.currency`, message }];
}
