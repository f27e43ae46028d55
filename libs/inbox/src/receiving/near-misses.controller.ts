import { Controller, Get, type OnModuleInit, Param, Req } from '@nestjs/common';
import { HttpAdapterHost } from '@nestjs/core';
import { ApiResponse, ApiTags } from '@nestjs/swagger';
import { type Static, Type } from '@sinclair/typebox';
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { Config } from '#platform';
import { Answers, Open, Problem } from '#platform/runtime';
import { proofNamesOf } from '../adapter/proof';
import type { Provider } from '../adapter/provider';
import { refused } from './gate';

const SENDING_METHODS = ['POST', 'PUT', 'PATCH'];
// Refusals are counted by their reasons, so none may repeat what the sender wrote.
const WRONG_PATH = 'There is no such route. Webhooks go to /webhooks/{source}';
const WRONG_METHOD = 'Webhooks must be sent with POST';
const REDIRECTED =
  'A webhook came with GET, as it does after a redirect. Give the sender the final URL';

const Greeting = Type.Object({ status: Type.Literal(200), message: Type.String() });

/** Answers requests that are nearly webhooks, so that whoever sets up a sender learns what is wrong. */
@ApiTags('webhooks')
@Open()
@Controller('webhooks')
export class NearMissesController implements OnModuleInit {
  constructor(
    private readonly config: Config<Provider>,
    private readonly host: HttpAdapterHost,
  ) {}

  onModuleInit(): void {
    this.host.httpAdapter
      .getInstance<FastifyInstance>()
      .addHook('onRequest', (request, reply, done) =>
        done(request.is404 ? this.refusalOf(request, reply) : undefined),
      );
  }

  /** Also answers HEAD. It tells no more than a POST does: that the source exists. */
  @Get(':source')
  @Answers('Says that this is a webhook URL. Nothing is stored', Greeting)
  @ApiResponse({ status: 404, description: 'There is no such source' })
  @ApiResponse({ status: 405, description: 'The request is signed, so it was meant as a webhook' })
  greet(@Param('source') name: string, @Req() request: FastifyRequest): Static<typeof Greeting> {
    const source = this.config.sources.get(name);
    if (!source || source.provider.sendsNothing) throw new Problem(404, 'There is no such source');
    // A 200 would tell the sender that its event has been stored.
    const isSigned = proofNamesOf(source).headers.some((header) => header in request.headers);
    if (isSigned && request.method === 'GET') throw refused(name, new Problem(405, REDIRECTED));
    return { status: 200, message: 'This URL takes webhooks, sent with POST. Nothing was stored' };
  }

  private refusalOf({ method, url }: FastifyRequest, reply: FastifyReply): Problem | undefined {
    if (!SENDING_METHODS.includes(method)) return undefined;
    const [path = ''] = url.split('?');
    const parts = path.toLowerCase().split('/').filter(Boolean);
    const source = parts.find((part) => this.config.sources.has(part)) ?? null;
    const namesHooks = parts.slice(0, 3).some((part) => /^(web[-_]?)?hooks?$/.test(part));
    // The API's own routes have sources in them too.
    const isNear = namesHooks || parts.length === 0 || (source !== null && parts[0] !== 'v1');
    if (!isNear) return undefined;
    if (source === null || path.replace(/\/$/, '') !== `/webhooks/${source}`)
      return refused(source, new Problem(404, WRONG_PATH));
    reply.header('allow', 'GET, HEAD, POST');
    return refused(source, new Problem(405, WRONG_METHOD));
  }
}
