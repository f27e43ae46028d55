import type { FastifyInstance, FastifyRequest, onRequestHookHandler } from 'fastify';
import { Problem } from './problem';

const declaredTypes = new WeakMap<FastifyRequest, string>();

/** Keeps Fastify from reading, parsing or refusing by type the bodies of routes that start so. */
export function takeAsBytes(fastify: FastifyInstance, route: string): void {
  fastify.addHook('onRoute', (options) => {
    if (options.url.startsWith(route))
      options.onRequest = [hideBody, options.onRequest ?? []].flat();
  });
}

/** Node has framed the body already. Without these headers, Fastify sees none and leaves it alone. */
const hideBody: onRequestHookHandler = (request, _reply, done) => {
  const { headers } = request;
  declaredTypes.set(request, headers['content-type'] ?? '');
  headers['content-type'] = headers['content-length'] = headers['transfer-encoding'] = undefined;
  done();
};

/** The `Content-Type` of a request whose body is taken as bytes. */
export function declaredTypeOf(request: FastifyRequest): string {
  return declaredTypes.get(request) ?? '';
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
  const type = declaredTypeOf(request);
  if (/^multipart\//i.test(type))
    throw new Problem(415, 'Send the file itself as the body, not a form: curl -T FILE');
  return { bytes: Buffer.concat(chunks), charset: /charset="?([\w-]+)/i.exec(type)?.[1] };
}
