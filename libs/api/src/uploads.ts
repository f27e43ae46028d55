import type { FastifyInstance, FastifyRequest } from 'fastify';
import { Problem } from './problem';

const UNREAD = 'application/x-unread-upload';

const declaredTypes = new WeakMap<FastifyRequest, string>();

/** Keeps Fastify from reading, parsing or refusing by type the bodies of routes that start so. */
export function takeAsBytes(fastify: FastifyInstance, route: string): void {
  if (!fastify.hasContentTypeParser(UNREAD))
    fastify.addContentTypeParser(UNREAD, (_request, _stream, done) => done(null));
  fastify.addHook('onRequest', (request, _reply, done) => {
    if (request.routeOptions.url?.startsWith(route)) {
      declaredTypes.set(request, request.headers['content-type'] ?? '');
      request.headers['content-type'] = UNREAD;
    }
    done();
  });
}

export async function readUpload(
  request: FastifyRequest,
  mostMiB: number,
): Promise<{ bytes: Buffer; charset?: string }> {
  const chunks: Buffer[] = [];
  let size = 0;
  try {
    // Past the limit the rest is dropped: a sender that is cut off never sees the answer.
    for await (const chunk of request.raw as AsyncIterable<Buffer>)
      if ((size += chunk.length) <= mostMiB << 20) chunks.push(chunk);
  } catch {
    throw new Problem(400, 'The upload was cut off');
  }
  if (size > mostMiB << 20) throw new Problem(413, `The file is over ${mostMiB} MiB`);
  const type = declaredTypes.get(request) ?? '';
  if (/^multipart\//i.test(type))
    throw new Problem(415, 'Send the file itself as the body, not a form: curl -T FILE');
  return { bytes: Buffer.concat(chunks), charset: /charset="?([\w-]+)/i.exec(type)?.[1] };
}
