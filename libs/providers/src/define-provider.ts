import type { Provider } from '#inbox';
import { CaptureSettings, paymentGateway, refundGateway, RefundSettings } from '#order';
import {
  ApiSettings,
  type Declared,
  extended,
  section,
  setting,
  SourceSettings,
  type ValuesOf,
} from '#platform';

/** A source's settings: those that every source has, and those that its provider declares. */
export type ProviderSettings<
  Own extends Declared = Record<never, never>,
  Api extends Declared = Record<never, never>,
> = SourceSettings & ValuesOf<Own> & { api?: ApiSettings & ValuesOf<Api> };

export interface ProviderDefinition<
  Own extends Declared = Declared,
  Api extends Declared = Declared,
> extends Omit<
  Provider<ProviderSettings<NoInfer<Own>, NoInfer<Api>>>,
  'Settings' | 'polled' | 'intake' | 'isMapping' | 'mappingDigest' | 'replayHeader'
> {
  /** Keys of a source, beside those that every source has. */
  settings?: Own;
  /** Those of `settings` that decide what a delivery is read as. They are stored, so no secret. */
  readingSettings?: readonly (keyof NoInfer<Own> & string)[];
  /** Keys under a source's `api`, such as its credentials and a default `baseUrl`. */
  api?: Api;
}

/** By port, the sagas that need nothing else of a provider. */
const FLOWS_BY_PORT: Record<string, Record<string, new () => object>> = {
  [paymentGateway.name]: { capture: CaptureSettings },
  [refundGateway.name]: { refund: RefundSettings },
};

/** Makes a provider. Its sources take the flows of the ports that it implements. */
export function defineProvider<
  Own extends Declared = Record<never, never>,
  Api extends Declared = Record<never, never>,
>(definition: ProviderDefinition<Own, Api>): Provider<ProviderSettings<Own, Api>> {
  const { settings = {}, readingSettings = [], ports = [] } = definition;
  const api = definition.api ?? (ports.length > 0 ? {} : undefined);
  const Declaring = extended(SourceSettings, {
    ...settings,
    ...(api && { api: setting.optional(section(extended(ApiSettings, api))) }),
  }) as new () => SourceSettings;

  class Settings extends Declaring {
    override readingSettings(): Record<string, unknown> {
      const own = Object.entries(this).filter(([key]) => readingSettings.includes(key));
      return { ...super.readingSettings(), ...Object.fromEntries(own) };
    }
  }

  const flows = ports.flatMap(({ port }) => Object.entries(FLOWS_BY_PORT[port] ?? {}));
  const provider = { ...definition, Settings } as Provider;
  return withFlows(provider, Object.fromEntries(flows)) as Provider<ProviderSettings<Own, Api>>;
}

/** The provider, whose sources also take these keys under `flows`. */
export function withFlows(provider: Provider, flows: Record<string, new () => object>): Provider {
  const added = Object.entries(flows).map(
    ([name, Shape]) => [name, setting.optional(section(Shape))] as const,
  );
  if (added.length === 0) return provider;
  const Known = (new provider.Settings().flows?.constructor ?? class {}) as new () => object;
  const Flows = extended(Known, Object.fromEntries(added));
  return {
    ...provider,
    Settings: extended(provider.Settings, { flows: section(Flows, new Flows()) }),
  };
}
