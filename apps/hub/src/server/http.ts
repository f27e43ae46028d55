import { randomUUID } from 'node:crypto';
import type { DynamicModule, LoggerService } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { FastifyAdapter, type NestFastifyApplication } from '@nestjs/platform-fastify';
import { type OpenAPIObject, SwaggerModule } from '@nestjs/swagger';
import type { FastifyReply } from 'fastify';
import { type HttpSettings, inNetworks, log, messageOf } from '#platform';
import { Problem, takeAsBytes } from '#platform/runtime';
import { openApiDocument } from './openapi';

const UPLOAD_LIMIT_MS = 30_000;

const nestLog: LoggerService = {
  log: (message: unknown) => log.debug(messageOf(message)),
  warn: (message: unknown) => log.warn(messageOf(message)),
  error: (message: unknown) => log.error(messageOf(message)),
};

declare const location: { origin: string; pathname: string };

/** Runs in the browser, which alone knows the path that a proxy has put before `/docs`. */
function underPagePrefix(request: { url: string }): { url: string } {
  const { origin, pathname } = location;
  const prefix = pathname.slice(0, pathname.lastIndexOf('/docs'));
  if (request.url.startsWith(`${origin}/`))
    request.url = origin + prefix + request.url.slice(origin.length);
  return request;
}

export async function createApp(
  module: DynamicModule,
  { trustedProxies }: HttpSettings,
  takesWebhooks: boolean,
): Promise<NestFastifyApplication> {
  const adapter = new FastifyAdapter({
    trustProxy: trustedProxies ? inNetworks(trustedProxies) : false,
    genReqId: () => randomUUID(),
    requestTimeout: UPLOAD_LIMIT_MS,
    http: { connectionsCheckingInterval: 5000, headersTimeout: UPLOAD_LIMIT_MS / 2 },
    // A request that arrives on an open connection while the hub drains is still served.
    return503OnClosing: false,
    // An id of 256 characters, each URL-encoded.
    routerOptions: { maxParamLength: 4096, ignoreTrailingSlash: true },
    // Fastify's own answer repeats the URL, which may hold a token.
    frameworkErrors(_error: Error, _request: unknown, reply: FastifyReply) {
      const detail = 'The URL is not valid. Write a % in it as %25.';
      void reply
        .status(400)
        .type('application/problem+json')
        .send({ type: 'about:blank', title: 'Bad Request', status: 400, detail, message: detail });
    },
  });
  const fastify = adapter.getInstance();
  takeAsBytes(fastify, '/webhooks/');
  if (!takesWebhooks) {
    fastify.addHook('onRequest', ({ url }, _reply, done) => {
      const isWebhook = url.startsWith('/webhooks/');
      done(
        isWebhook ? new Problem(503, 'This instance is a worker and takes no webhooks') : undefined,
      );
    });
  }

  const app = await NestFactory.create<NestFastifyApplication>(module, adapter, {
    logger: nestLog,
    abortOnError: false,
  });
  const document = (): OpenAPIObject => openApiDocument(app);
  SwaggerModule.setup('docs', app, document, {
    customSiteTitle: 'Tributary API',
    jsonDocumentUrl: 'docs/openapi.json',
    raw: ['json'],
    swaggerOptions: { validatorUrl: null, requestInterceptor: underPagePrefix },
  });
  return app;
}
