import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';

export interface Received {
  path: string;
  headers: Record<string, string>;
  body: string;
  json: ReturnType<typeof JSON.parse>;
  at: number;
  status?: number;
}

type Reply = number | [number, Record<string, string>] | 'hang' | 'reset';

/** A team's endpoint on loopback. */
export class Receiver {
  readonly requests: Received[] = [];
  reply: (request: Received) => Reply = () => 204;
  url = '';

  private readonly server = createServer((request, response) => {
    const answer = (body: string) => {
      const headers = request.headers as Record<string, string>;
      const json = JSON.parse(body);
      const received: Received = { path: request.url!, headers, body, json, at: Date.now() };
      this.requests.push(received);
      const reply = this.reply(received);
      if (reply === 'hang') return;
      if (reply === 'reset') return void request.socket.destroy();
      const [status, extra] = typeof reply === 'number' ? [reply, {}] : reply;
      received.status = status;
      response.writeHead(status, extra).end();
    };
    // A hub that is killed may leave a request half sent.
    text(request).then(answer, () => undefined);
  });

  static async start(): Promise<Receiver> {
    const receiver = new Receiver();
    await once(receiver.server.listen(0, '127.0.0.1'), 'listening');
    receiver.url = `http://127.0.0.1:${(receiver.server.address() as AddressInfo).port}`;
    return receiver;
  }

  /** The events that it answered with 2xx. */
  get accepted() {
    return this.requests.filter(({ status = 500 }) => status < 300).map(({ json }) => json);
  }

  stop(): void {
    this.server.close().closeAllConnections();
  }
}
