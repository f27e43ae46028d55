import { setImmediate as nextTurn } from 'node:timers/promises';
import { EventStoreDBClient } from '@eventstore/db-client';
import type { Settings } from './connection-string';

/**
 * One client, used until it fails. It reaches into two protected members
 * of the client, whose 6.2.1 is its last release.
 */
export class Link {
  readonly client: EventStoreDBClient;
  private readonly ending = new AbortController();
  readonly ended = this.ending.signal;
  private channel: Promise<{ close(): void }> | undefined;

  constructor({ address, options }: Settings) {
    const query = [...options].map((pair) => pair.join('=')).join('&');
    this.client = EventStoreDBClient.connectionString(`${address}?${query}`);

    // The client's BatchAppend has no timer and raises unhandled rejections, so it must use Append.
    // Made-up credentials would also force that, but a server with TLS would refuse them.
    this.client['supports'] = () => Promise.resolve(false);

    // The client can't close its channel. Left open, its silent socket would serve the next client.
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
