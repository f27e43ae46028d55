import { setImmediate as nextTurn } from 'node:timers/promises';
import { EventStoreDBClient } from '@eventstore/db-client';
import type { Settings } from './connection-string';

let links = 0;

/**
 * One client with a socket of its own, used until it fails. It reaches into two protected members
 * of the client, whose 6.2.1 is its last release.
 */
export class Link {
  readonly client: EventStoreDBClient;
  private readonly ending = new AbortController();
  readonly ended = this.ending.signal;
  private channel: Promise<{ close(): void }> | undefined;

  constructor({ address, options }: Settings) {
    // gRPC shares a socket between channels with equal options, even one that is silent or backing
    // off for minutes. A millisecond's difference gets a new one.
    const timeout = Number(options.get('keepalivetimeout')) + (links++ % 1000);
    const query = [...new Map(options).set('keepalivetimeout', `${timeout}`)];
    this.client = EventStoreDBClient.connectionString(
      `${address}?${query.map((pair) => pair.join('=')).join('&')}`,
    );

    // The client's BatchAppend has no timer and raises unhandled rejections, so it must use Append.
    // Made-up credentials would also force that, but a server with TLS would refuse them.
    this.client['supports'] = () => Promise.resolve(false);

    // The client has no way to close its channel.
    const getChannel = this.client['getChannel'];
    this.client['getChannel'] = () => (this.channel = getChannel());
  }

  /** Calls that the server has already begun may still finish. */
  end(): void {
    this.ending.abort();
    void this.channel
      // An append that waits for discovery must start first: on a closed channel it throws unheard.
      ?.then((channel) => nextTurn(channel))
      .then((channel) => channel.close())
      .catch(() => undefined);
  }
}
