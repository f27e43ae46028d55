import {
  type CallHandler,
  type ExecutionContext,
  Injectable,
  type NestInterceptor,
  SetMetadata,
} from '@nestjs/common';
import { Reflector } from '@nestjs/core';
import type { FastifyRequest } from 'fastify';
import { mergeMap, type Observable } from 'rxjs';
import { callers } from './caller';

export interface Acted {
  by: string;
  action: string;
  target: Record<string, string>;
  input: unknown;
}

/** Where operators' actions are kept. */
export abstract class AuditTrail {
  abstract record(acted: Acted, correlationId: string): Promise<void>;
}

const AUDITED_AS = 'tributary:audited-as';

/** For a route whose body must not be kept. `input` is recorded in its place, from the answer. */
export function AuditedAs<Answer>(input: (answer: Answer) => object): MethodDecorator {
  return SetMetadata(AUDITED_AS, input);
}

/** Records each request that changes something, once it has been accepted. */
@Injectable()
export class ActionRecorder implements NestInterceptor {
  constructor(
    private readonly actions: AuditTrail,
    private readonly reflector: Reflector,
  ) {}

  intercept(context: ExecutionContext, next: CallHandler<unknown>): Observable<unknown> {
    const request = context.switchToHttp().getRequest<FastifyRequest>();
    if (['GET', 'HEAD'].includes(request.method)) return next.handle();
    const [, , ...parts] = (request.routeOptions.url ?? '').split('/');
    const acted = {
      by: callers.get(request)?.name ?? '',
      action: parts.filter((part) => !part.startsWith(':')).join('.'),
      target: { ...(request.params as Record<string, string>) },
    };
    const inputOf = this.reflector.get<((answer: unknown) => object) | undefined>(
      AUDITED_AS,
      context.getHandler(),
    );
    return next.handle().pipe(
      mergeMap(async (answer) => {
        const input = inputOf?.(answer) ?? request.body ?? null;
        await this.actions.record({ ...acted, input }, request.id);
        return answer;
      }),
    );
  }
}
