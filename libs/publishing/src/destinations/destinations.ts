import { Injectable } from '@nestjs/common';
import { ConsumerHost } from '#event-sourcing/runtime';
import { EventStore } from '#event-store';
import { Config, quote } from '#platform';
import { Database, Problem, type Session } from '#platform/runtime';
import { Destination } from './destination';
import { type DestinationView, viewOf } from './destination-view';
import type { Outbox } from './outbox';
import type { Replay } from './replay';

/** The configured destinations, and what an operator can do to them. */
@Injectable()
export class Destinations {
  private readonly configured = new Map<string, Destination>();

  constructor(
    private readonly config: Config,
    private readonly store: EventStore,
    private readonly database: Database,
    private readonly host: ConsumerHost,
  ) {}

  /** Call it before the first webhook is taken, and after each reload. */
  async takeUp(): Promise<void> {
    const { config, store, database, host, configured } = this;
    for (const [name, destination] of configured) {
      if (Object.hasOwn(config.destinations, name)) continue;
      configured.delete(name);
      host.unregister(destination);
    }
    const added = Object.entries(config.destinations)
      .filter(([name]) => !configured.has(name))
      .map(([name, settings]) => new Destination(name, settings, { config, store, database }));
    for (const destination of added) {
      configured.set(destination.outbox.name, destination);
      host.register(destination);
    }
    await Promise.all(added.map((destination) => destination.record()));
    host.nudge();
  }

  async list(): Promise<DestinationView[]> {
    const views: DestinationView[] = [];
    for (const destination of this.configured.values())
      views.push(...(await this.database.use((session) => viewOf(session, destination))));
    return views;
  }

  async view(name: string): Promise<DestinationView> {
    const destination = this.named(name);
    const [view] = await this.database.use((session) => viewOf(session, destination));
    if (!view) throw noSuchDestination(name);
    return view;
  }

  named(name: string): Destination {
    const destination = this.configured.get(name);
    if (!destination) throw noSuchDestination(name);
    return destination;
  }

  pause(name: string, by: string): Promise<DestinationView> {
    return this.change(name, (outbox, session) => outbox.pause(session, `Paused by ${by}`));
  }

  resume(name: string): Promise<DestinationView> {
    return this.change(name, (outbox, session) => outbox.resume(session));
  }

  /** One that is still being queued starts over, from the earlier of the two times. */
  replay(name: string, from: string): Promise<DestinationView> {
    return this.change(name, async (outbox, session) => {
      const { queuedTo: until, replay } = await outbox.state(session);
      if (until === null) return;
      const other = replay === null ? from : (JSON.parse(replay) as Replay).from;
      const next: Replay = { from: other < from ? other : from, position: null, until };
      await outbox.setReplay(session, next);
    });
  }

  private async change(
    name: string,
    write: (outbox: Outbox, session: Session) => Promise<void>,
  ): Promise<DestinationView> {
    const destination = this.named(name);
    await this.database.transaction((session) => write(destination.outbox, session));
    destination.wake();
    return this.view(name);
  }
}

function noSuchDestination(name: string): Problem {
  return new Problem(404, `There is no destination ${quote(name)}`);
}
