import type { Source } from '#inbox';
import { quote, type SettingError } from '#platform';
import { unknownTypes } from '#publishing';
import type { HubConfig } from './configuration';

/** What is valid, and yet unlikely to be meant. */
export function warningsOn({ sources, plugins, destinations }: HubConfig): SettingError[] {
  // A plug-in's saga may call nobody.
  const ofPlugins = plugins.sagas.map(({ saga }) => saga.name);
  const ofSources = [...sources.values()].flatMap((source) => [
    ...flowsWithoutApi(source)
      .filter((flow) => !ofPlugins.includes(flow))
      .map((flow) => ({
        path: `sources.${source.name}.flows.${flow}`,
        message: 'cannot call the provider, because the source has no api',
      })),
    ...missingCurrency(source),
  ]);
  const ofDestinations = Object.entries(destinations).flatMap(([name, { types }]) =>
    unknownTypes(types).map((type) => ({
      path: `destinations.${name}.types`,
      message: `has ${quote(type)}, which matches no event`,
    })),
  );
  return [...ofSources, ...ofDestinations];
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
