import { Injectable } from '@nestjs/common';
import type { FastifyRequest } from 'fastify';
import { Config, inNetworks, log } from '#platform';
import { declaredTypeOf, Problem } from '#platform/runtime';
import type { Authentication, SignedRequest } from '../adapter/authentication';
import { isPingBody } from '../adapter/deliveries';
import type { Provider, Source } from '../adapter/provider';
import { unpack } from '../gzip';
import { Allowance, overloaded, type Share } from './allowance';
import { readBody, tooLarge } from './body';
import { type RequestRefused, requestRefused } from './signals';

/** A request that has proved itself, or is a ping. Its `body` is unpacked; `bytes` are those that came. */
export interface Authentic extends SignedRequest {
  source: Source;
  bytes: Buffer;
}

interface Entrance {
  source: Source;
  authentication: Authentication;
  allows?: (address: string) => boolean;
}

/** Reads a request for a source and lets it through only if it is that source's own. */
@Injectable()
export class Gate {
  private readonly allowance = new Allowance();
  /** By the source itself and not its name, since a reload replaces one that has changed. */
  private readonly entrances = new WeakMap<Source, Entrance>();

  constructor(private readonly config: Config<Provider>) {}

  /**
   * Resolves once the request is authentic, with `work` under way. The request counts against the
   * memory allowance until `work` ends, even if its sender has been answered by then.
   */
  async admit<Result>(
    name: string,
    request: FastifyRequest,
    work: (authentic: Authentic) => Promise<Result>,
  ): Promise<{ result: Promise<Result> }> {
    const entrance = this.entranceOf(name);
    if (!entrance) throw refused(null, new Problem(404, 'There is no such source'));
    const share = this.allowance.open(name);
    try {
      const authentic = await this.authenticate(entrance, request, share);
      return { result: work(authentic).finally(() => share.release()) };
    } catch (error) {
      share.release();
      if (error instanceof Problem) {
        const { status, message: reason } = refused(name, error);
        log.warn({ correlationId: request.id, source: name, status, reason }, 'Request refused');
      }
      throw error;
    }
  }

  knows(name: string): boolean {
    return this.config.sources.has(name);
  }

  private entranceOf(name: string): Entrance | undefined {
    const source = this.config.sources.get(name);
    if (!source) return undefined;
    const { provider, settings } = source;
    const entrance = this.entrances.get(source) ?? {
      source,
      authentication: provider.authentication(settings),
      allows: settings.allowFrom && inNetworks(settings.allowFrom),
    };
    this.entrances.set(source, entrance);
    return entrance;
  }

  private async authenticate(
    { source, authentication, allows }: Entrance,
    request: FastifyRequest,
    share: Share,
  ): Promise<Authentic> {
    if (allows && !allows(request.ip))
      throw new Problem(403, "The sender's address is not in this source's allowFrom");

    const bytes = await readBody(request.raw, share);
    const unpacked = unpack(bytes);
    if (unpacked === 'too large') throw tooLarge();
    const body = unpacked === 'damaged' ? bytes : unpacked;
    if (body !== bytes && !share.take(body.length)) throw overloaded();

    const headers = { ...request.headers, 'content-type': declaredTypeOf(request) };
    const query = request.query as SignedRequest['query'];
    const check = (signed: Buffer): ReturnType<Authentication['check']> =>
      authentication.check({ headers, query, body: signed }, source.settings, Date.now());
    let refusal = await check(bytes);
    // A gzipped body may have been signed before it was packed.
    if (refusal !== undefined && body !== bytes) refusal = await check(body);
    if (refusal !== undefined && !isPingBody(source, body)) throw new Problem(401, refusal);
    return { headers, query, body, bytes, source };
  }
}

/** Counts the refusal, and gives it back to be thrown. */
export function refused(source: string | null, problem: Problem): Problem {
  const { status, message: reason } = problem;
  requestRefused.publish({ source, status, reason } satisfies RequestRefused);
  return problem;
}
