// Stands in for Tillpay and the mailer. Neither knows a repeated request, so each one counts.
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { json } from 'node:stream/consumers';
import { paymentIn } from './samples.js';

export class Services {
  readonly mails: { id: string; reference: string; to: string }[] = [];
  captures = 0;
  /** Runs once a mail has been sent, before the hub is told so. */
  onMail = async () => {};

  private readonly server = createServer(async (request, response) => {
    const { pathname, searchParams } = new URL(request.url ?? '', 'http://localhost');
    const answer = (body: object) => response.end(JSON.stringify(body));
    const key = request.headers['x-key'] ?? request.headers.authorization;
    if (key !== (pathname === '/mails' ? 'mailer-key' : 'Bearer tillpay-key'))
      return response.writeHead(401).end();

    if (pathname !== '/mails') {
      if (pathname.endsWith('/capture')) this.captures++;
      return answer(paymentIn(this.captures > 0 ? 'captured' : 'held').payment);
    }
    if (request.method === 'GET') {
      const wanted = searchParams.get('reference');
      return answer({ mails: this.mails.filter(({ reference }) => reference === wanted) });
    }
    const given = (await json(request)) as { reference: string; to: string };
    const mail = { id: `m_${this.mails.length + 1}`, ...given };
    this.mails.push(mail);
    await this.onMail();
    return answer(mail);
  });

  /** Gives their address. */
  async start(): Promise<string> {
    await once(this.server.listen(0, '127.0.0.1'), 'listening');
    return `http://127.0.0.1:${(this.server.address() as AddressInfo).port}`;
  }

  stop(): void {
    this.server.close().closeAllConnections();
  }
}
