import type { PortImplementation, Source } from '#inbox';
import { capitalized, SourceSettings } from '#platform';
import { type Http, NeedsPerson } from './http';

/** What a saga needs of a provider. The saga connects to the port, and providers implement it. */
export class Port<Api> {
  constructor(readonly name: string) {}

  implementedBy<Settings extends SourceSettings>(
    Client: new (http: Http, settings: Settings) => Api,
  ): PortImplementation {
    return { port: this.name, connect: (http, settings) => new Client(http, settings) };
  }

  /** For an implementation that keeps no state. */
  implementedAs(api: Api): PortImplementation {
    return { port: this.name, connect: () => api };
  }

  /** A plan has no `http`, so it can ask only for what takes no call. */
  connect({ source, http = noHttp(source.name) }: { source: Source; http?: Http }): Api {
    const found = source.provider.ports?.find(({ port }) => port === this.name);
    if (!found) throw new NeedsPerson(`${titleOf(source)} does not implement ${this.name}`);
    return found.connect(http as never, source.settings as never) as Api;
  }
}

/** The provider's name, for a sentence. */
export function titleOf({ provider: { name } }: Source): string {
  return capitalized(name);
}

export function noHttp(source: string): Http {
  const refuse = (): Promise<never> =>
    Promise.reject(new NeedsPerson(`Source ${source} has no api settings`));
  return { send: refuse, withToken: refuse };
}
