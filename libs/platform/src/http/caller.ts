import { createParamDecorator, type ExecutionContext } from '@nestjs/common';
import type { FastifyRequest } from 'fastify';
import type { Role } from '../config/config';
import { Refused } from '../errors';
import { Problem } from './problem';

export interface KeyHolder {
  name: string;
  role: Role;
}

/** Who gives a command. */
export interface Caller {
  /** The name of their key. */
  by: string;
  idempotencyKey?: string;
}

export const callers = new WeakMap<FastifyRequest, KeyHolder>();

export const CallingKey = createParamDecorator((_data: unknown, context: ExecutionContext) =>
  callers.get(context.switchToHttp().getRequest<FastifyRequest>()),
);

export const CalledBy = createParamDecorator((_data: unknown, context: ExecutionContext) => {
  const request = context.switchToHttp().getRequest<FastifyRequest>();
  const idempotencyKey = request.headers['idempotency-key'];
  if (idempotencyKey !== undefined && (idempotencyKey.length === 0 || idempotencyKey.length > 255))
    throw new Problem(400, 'Idempotency-Key must be 1 to 255 characters long');
  return { by: callers.get(request)?.name, idempotencyKey };
});

export function reusedKey(): Refused {
  return new Refused('idempotency_key_reused', 'This Idempotency-Key came with another request');
}
