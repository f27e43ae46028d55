import { applyDecorators, HttpCode, Post } from '@nestjs/common';
import { ApiHeader, ApiResponse } from '@nestjs/swagger';
import { Type } from '@sinclair/typebox';
import type { Role } from '#platform';
import { Answers, Requires } from '#platform/runtime';
import { FlowView } from './flow-view';

/** A route that answers 202 with the flow that took the command. */
export function TakenByFlow(summary: string, role: Role = 'write'): MethodDecorator {
  return applyDecorators(
    HttpCode(202),
    Requires(role),
    ApiHeader({ name: 'Idempotency-Key', required: false }),
    Answers(summary, Type.Pick(FlowView, ['id', 'state', 'reason']), 202),
    ApiResponse({ status: 409, description: 'Refused by the business rule named in `rule`' }),
  );
}

export function CommandRoute(path: string, summary: string, role?: Role): MethodDecorator {
  return applyDecorators(Post(path), TakenByFlow(summary, role));
}
