import { createParamDecorator, type ExecutionContext } from '@nestjs/common';
import type { FastifyRequest } from 'fastify';
import type { Role } from '#config';

export interface KeyHolder {
  name: string;
  role: Role;
}

export const callers = new WeakMap<FastifyRequest, KeyHolder>();

function holderIn(context: ExecutionContext): KeyHolder | undefined {
  return callers.get(context.switchToHttp().getRequest<FastifyRequest>());
}

/** The name of the key that made the request. */
export const Caller = createParamDecorator(
  (_data: unknown, context: ExecutionContext) => holderIn(context)?.name,
);

/** Its name and role. */
export const CallingKey = createParamDecorator((_data: unknown, context: ExecutionContext) =>
  holderIn(context),
);
