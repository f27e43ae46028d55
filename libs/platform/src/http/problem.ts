import { STATUS_CODES } from 'node:http';
import { type ArgumentsHost, Catch, type ExceptionFilter, HttpException } from '@nestjs/common';
import { Type } from '@sinclair/typebox';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { messageOf, Refused, TransientError } from '../errors';
import { log } from '../log';
import { quote } from '../text';

const rule = Type.String({ description: 'The permanent name of the business rule that refused' });

export const ProblemDocument = Type.Object({
  type: Type.String(),
  title: Type.String(),
  status: Type.Integer(),
  detail: Type.String(),
  rule: Type.Optional(rule),
  faults: Type.Optional(
    Type.Array(Type.Object({ path: Type.String(), message: Type.String() }), {
      description: 'What is wrong with the input',
    }),
  ),
});

/** The body of a 409. */
export const RuleProblem = Type.Object({ ...ProblemDocument.properties, rule });

/** An answer other than success, sent as an RFC 9457 problem document. */
export class Problem extends Error {
  constructor(
    readonly status: number,
    detail: string,
    readonly members: object = {},
  ) {
    super(detail);
  }
}

export function noSuchSource(name: string): Problem {
  return new Problem(404, `There is no source named ${quote(name)}`);
}

@Catch()
export class ProblemFilter implements ExceptionFilter {
  catch(error: unknown, host: ArgumentsHost): void {
    const request = host.switchToHttp().getRequest<FastifyRequest>();
    const reply = host.switchToHttp().getResponse<FastifyReply>();
    const { status, message: detail, members } = problemOf(error, request);
    if (status >= 500) {
      // The route's pattern and not the URL, which may hold a token.
      const about = { correlationId: request.id, route: request.routeOptions.url, status };
      if (status === 503) log.warn({ ...about, cause: messageOf(error) }, 'Request put off');
      else log.error({ ...about, stack: (error as Error).stack }, 'Request failed');
    }
    if (status === 503) reply.header('retry-after', '5');
    // Comprovei asks for a `status` and a `message` in every answer, as a receipt has them.
    const receipt = request.url.startsWith('/webhooks/') && { message: detail };
    void reply
      .status(status)
      .type('application/problem+json')
      .send({
        type: 'about:blank',
        title: STATUS_CODES[status],
        status,
        detail,
        ...receipt,
        ...members,
      });
  }
}

function problemOf(error: unknown, request: FastifyRequest): Problem {
  if (error instanceof Problem) return error;
  if (error instanceof Refused) return new Problem(409, error.message, { rule: error.rule });
  if (error instanceof TransientError)
    return new Problem(503, 'The hub cannot do this right now. Try again.');
  // Nest's own message repeats the URL.
  if (request.is404) return new Problem(404, 'There is no such route');
  if (error instanceof HttpException) return new Problem(error.getStatus(), error.message);
  const { statusCode } = Object(error) as { statusCode?: unknown };
  if (typeof statusCode === 'number' && statusCode < 500)
    return new Problem(statusCode, messageOf(error));
  return new Problem(500, `The hub failed. Its log has the cause, under ${request.id}.`);
}
