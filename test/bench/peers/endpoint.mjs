// What every peer shares: Fastify, the signature check and parsing.
import { createHmac, timingSafeEqual } from 'node:crypto';
import Fastify from 'fastify';

/** `keep` must resolve only when the event is durable. */
export async function serve(keep) {
  const app = Fastify();
  app.addContentTypeParser('application/json', { parseAs: 'buffer' }, (_request, body, done) =>
    done(null, body),
  );
  app.get('/health/ready', () => ({ status: 'ready' }));
  app.post('/webhooks/vrio', async ({ body, headers }, reply) => {
    const expected = createHmac('sha256', process.env.SECRET).update(body).digest();
    const given = Buffer.from(headers['x-webhook-signature'] ?? '', 'hex');
    if (given.length !== expected.length || !timingSafeEqual(given, expected))
      return reply.code(401).send();
    await keep(JSON.parse(body), body);
    return { status: 200, message: 'Stored' };
  });
  await app.listen({ host: '127.0.0.1', port: Number(process.env.PORT) });
}
