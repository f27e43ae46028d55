import { Injectable } from '@nestjs/common';
import { CommandBus, QueryBus } from '@nestjs/cqrs';
import { noSuchSource } from '#api';
import { ProviderLine } from '#calls';
import { Config } from '#config';
import { ConsumerHost, Progress } from '#consumers';
import { Database } from '#database';
import { EventStore } from '#event-store';
import { Inbox, Translator } from '#inbox';
import { quote, Refused } from '#kernel';
import { Linker, Links } from '#links';
import { FlowStore } from './flow-store';
import { Lane } from './lane';
import { LaneConsumer } from './running/lane-consumer';
import { configuredFlows, laneName, Switches } from './switches';

/** The flows of this instance's configuration. Each is a consumer, run only where it is configured. */
@Injectable()
export class Lanes {
  private readonly lanes = new Map<string, Lane>();

  constructor(
    private readonly config: Config,
    database: Database,
    store: EventStore,
    flows: FlowStore,
    switches: Switches,
    links: Links,
    linker: Linker,
    progress: Progress,
    inbox: Inbox,
    translator: Translator,
    commands: CommandBus,
    queries: QueryBus,
    host: ConsumerHost,
  ) {
    const services = {
      config,
      database,
      store,
      flows,
      switches,
      links,
      linker,
      progress,
      inbox,
      translator,
      commands,
      queries,
    };
    const lines = new Map<string, ProviderLine>();
    for (const [definition, source] of configuredFlows(config)) {
      const { api } = source.settings;
      if (api && !lines.has(source.name)) lines.set(source.name, new ProviderLine(source, api));
      const lane = new Lane(definition, source, lines.get(source.name), services);
      this.lanes.set(lane.name, lane);
      host.register(new LaneConsumer(lane));
    }
  }

  /** Refuses unless the flow is on, both here and in the log. */
  async switchedOn(flow: string, source: string): Promise<Lane> {
    if (!this.config.sources.has(source)) throw noSuchSource(source);
    const lane = this.lanes.get(laneName({ flow, source }));
    if (!lane)
      throw new Refused('flow_not_configured', `Source ${quote(source)} has no flows.${flow}`);
    if (!(await lane.isOn()))
      throw new Refused('flow_switched_off', `Another instance has switched ${lane.name} off`);
    return lane;
  }
}
