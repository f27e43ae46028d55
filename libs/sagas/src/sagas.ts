import { Injectable } from '@nestjs/common';
import { type Consumer, ConsumerHost } from '#event-sourcing/runtime';
import type { Source } from '#inbox';
import { ApiSettings, quote, Refused } from '#platform';
import { noSuchSource } from '#platform/runtime';
import { ProviderLine } from './calls/provider-line';
import { ConfiguredSaga, Services, settingsFor } from './configured-saga';
import type { Saga } from './model/saga';
import type { Tasks } from './model/task';
import { SagaConsumer } from './running/saga-consumer';
import { sagaId } from './switches';

/** The sagas of this instance. Each runs as a consumer, for each source that names it. */
@Injectable()
export class Sagas {
  /** By name, whether or not a source has it. */
  readonly definitions = new Map<string, Saga>();
  readonly consumers: Consumer[] = [];
  private readonly sagas = new Map<string, ConfiguredSaga>();
  private readonly lines = new Map<string, ProviderLine>();

  constructor(
    private readonly services: Services,
    private readonly host: ConsumerHost,
  ) {
    for (const source of services.config.sources.values()) {
      const { api } = source.settings;
      if (api) this.lines.set(source.name, new ProviderLine(source, api));
    }
  }

  register<Settings>(
    definition: Saga<unknown, Settings>,
    tasks: Tasks<Settings> | ((source: Source) => Tasks<Settings>),
  ): void {
    const { config, switches } = this.services;
    this.definitions.set(definition.name, definition);
    for (const source of config.sources.values()) {
      const settings = settingsFor(definition, source) as Settings | undefined;
      if (!settings) continue;
      const own = typeof tasks === 'function' ? tasks(source) : tasks;
      // A saga that calls another system than the source's has `api` settings of its own.
      const { api } = settings as { api?: unknown };
      const line =
        api instanceof ApiSettings ? new ProviderLine(source, api) : this.lines.get(source.name);
      const saga = new ConfiguredSaga(definition, own, source, line, this.services);
      this.sagas.set(saga.name, saga);
      const consumer = new SagaConsumer(saga);
      this.consumers.push(consumer);
      this.host.register(consumer);
      const hears = definition.listensTo.sources?.(settings).toSorted() ?? [source.name];
      switches.want({ flow: definition.name, source: source.name, on: true, hears });
    }
  }

  configured(id: { flow: string; source: string }): ConfiguredSaga | undefined {
    return this.sagas.get(sagaId(id));
  }

  /** Refuses unless the flow is on, both here and in the log. */
  async switchedOn(flow: string, source: string): Promise<ConfiguredSaga> {
    if (!this.services.config.sources.has(source)) throw noSuchSource(source);
    const saga = this.configured({ flow, source });
    if (!saga)
      throw new Refused('flow_not_configured', `Source ${quote(source)} has no flows.${flow}`);
    if (!(await saga.isOn()))
      throw new Refused('flow_switched_off', `Another instance has switched ${saga.name} off`);
    return saga;
  }
}
