// The sender, in a process of its own. Requests are built and signed before the clock starts and
// written to bare sockets, so that it takes as little as possible from the server under test.
import { createHmac } from 'node:crypto';
import { once } from 'node:events';
import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { delivery, type Load, type LoadResult, SECRET } from './traffic';

const CONNECTIONS = 64;
const now = () => performance.timeOrigin + performance.now();

function requestFor(n: number, load: Load): Buffer {
  const body = JSON.stringify(delivery(n, load));
  const signature = createHmac('sha256', SECRET).update(body).digest('hex');
  return Buffer.from(
    `POST /webhooks/vrio HTTP/1.1\r\nHost: bench\r\nContent-Type: application/json\r\n` +
      `X-Webhook-Signature: ${signature}\r\nContent-Length: ${Buffer.byteLength(body)}\r\n\r\n${body}`,
  );
}

async function open(port: number) {
  const socket = connect({ port, host: '127.0.0.1', noDelay: true });
  await once(socket, 'connect');
  let received = '';
  let answered: (status: number) => void;
  socket.on('data', (chunk) => {
    received += chunk.toString('latin1');
    const bodyAt = received.indexOf('\r\n\r\n') + 4;
    const length = Number(/content-length: (\d+)/i.exec(received)?.[1]);
    if (bodyAt === 3 || received.length < bodyAt + length) return;
    const status = Number(received.slice(9, 12));
    received = '';
    answered(status);
  });
  return (request: Buffer) =>
    new Promise<number>((resolve) => {
      answered = resolve;
      socket.write(request);
    });
}

async function run(port: number, load: Load): Promise<LoadResult> {
  const { from, count, connections = CONNECTIONS, perSecond } = load;
  const requests = Array.from({ length: count }, (_, at) => requestFor(from + at, load));
  const senders = await Promise.all(Array.from({ length: connections }, () => open(port)));
  const result: LoadResult = {
    startedAt: now(),
    endedAt: 0,
    sentAt: [],
    latencies: [],
    refused: 0,
  };
  let next = 0;
  await Promise.all(
    senders.map(async (send) => {
      for (let at = next++; at < count; at = next++) {
        const wait = perSecond ? result.startedAt + (at * 1000) / perSecond - now() : 0;
        if (wait > 0) await sleep(wait);
        const sentAt = now();
        if ((await send(requests[at]!)) !== 200) result.refused++;
        result.sentAt[at] = sentAt;
        result.latencies[at] = now() - sentAt;
      }
    }),
  );
  return { ...result, endedAt: now() };
}

process.once('message', async ({ port, load }: { port: number; load: Load }) => {
  process.send!(await run(port, load), () => process.exit(0));
});
