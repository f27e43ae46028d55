import {
  type CallHandler,
  type ExecutionContext,
  Injectable,
  type NestInterceptor,
} from '@nestjs/common';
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

/** Records each request that changes something, once it has been accepted. */
@Injectable()
export class ActionRecorder implements NestInterceptor {
  constructor(private readonly actions: AuditTrail) {}

  intercept(context: ExecutionContext, next: CallHandler<unknown>): Observable<unknown> {
    const request = context.switchToHttp().getRequest<FastifyRequest>();
    if (['GET', 'HEAD'].includes(request.method)) return next.handle();
    const [, , ...parts] = (request.routeOptions.url ?? '').split('/');
    const acted = {
      by: callers.get(request)?.name ?? '',
      action: parts.filter((part) => !part.startsWith(':')).join('.'),
      target: { ...(request.params as Record<string, string>) },
      input: request.body ?? null,
    };
    return next.handle().pipe(
      mergeMap(async (answer) => {
        await this.actions.record(acted, request.id);
        return answer;
      }),
    );
  }
}
