import {
  type CallHandler,
  type ExecutionContext,
  Injectable,
  type NestInterceptor,
} from '@nestjs/common';
import { type Static, Type } from '@sinclair/typebox';
import { Mutex } from 'async-mutex';
import type { FastifyRequest } from 'fastify';
import { mergeMap, type Observable } from 'rxjs';
import { Instant } from '#domain';
import { EventStore, newEvent, type StoredEvent, WrongExpectedRevision } from '#event-store';
import { callers } from './caller';
import { badCursor, type List, listOf, type PageQuery, placeIn } from './lists';

/** One stream, so that listing it needs no projection. */
const STREAM = 'operator-actions';
const OPERATOR_ACTED = 'OperatorActed';

export const Action = Type.Object({
  at: Instant,
  by: Type.String({ description: "The key's name" }),
  action: Type.String({ description: 'The fixed parts of the route: `projections.rebuild`' }),
  target: Type.Record(Type.String(), Type.String(), { description: 'Its other parts' }),
  input: Type.Unknown({ description: "The request's body" }),
});
export type Action = Static<typeof Action>;
type Acted = Omit<Action, 'at'>;

/** What operators have done, kept in the event log. */
@Injectable()
export class Actions {
  private readonly turn = new Mutex();
  private known = 0;

  constructor(private readonly store: EventStore) {}

  record(acted: Acted, correlationId: string): Promise<void> {
    return this.turn.runExclusive(async () => {
      for (;;) {
        const event = newEvent(OPERATOR_ACTED, acted, { correlationId, causationId: null });
        try {
          return await this.store.append(STREAM, (await this.count()) - 1, [event]);
        } catch (error) {
          if (!(error instanceof WrongExpectedRevision)) throw error;
        }
      }
    });
  }

  /** Newest first. */
  async list({ limit, after }: PageQuery): Promise<List<Action>> {
    const [end = ''] = after === undefined ? [String(await this.count())] : placeIn(after, 1);
    if (!/^\d{1,9}$/.test(end)) throw badCursor();
    const from = Math.max(0, Number(end) - limit - 1);
    const events = await this.store.readStream(STREAM, from, Number(end) - from);
    const actionOf = ({ data, metadata }: StoredEvent): Action => ({
      at: metadata.recordedAt,
      ...(data as Acted),
    });
    return listOf(events.reverse(), limit, actionOf, ({ revision }) => [String(revision)]);
  }

  /** A stream can't be read backwards, so its end is found in strides that double. */
  private async count(): Promise<number> {
    let count = this.known;
    for (let stride = 1; stride >= 1;) {
      const [found] = await this.store.readStream(STREAM, count + stride - 1, 1);
      if (found) count += stride;
      stride = found ? stride * 2 : stride / 2;
    }
    return (this.known = count);
  }
}

/** Records each request that changes something, once it has been accepted. */
@Injectable()
export class ActionRecorder implements NestInterceptor {
  constructor(private readonly actions: Actions) {}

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
