import { hash, timingSafeEqual } from 'node:crypto';
import {
  applyDecorators,
  type CanActivate,
  type ExecutionContext,
  Injectable,
  SetMetadata,
  UseInterceptors,
} from '@nestjs/common';
import { Reflector } from '@nestjs/core';
import { ApiBearerAuth, ApiResponse } from '@nestjs/swagger';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { Config, type Role, ROLES } from '../config/config';
import { ActionRecorder } from './action-recorder';
import { callers } from './caller';
import { Problem } from './problem';

const ACCESS = 'tributary:access';

/** Whatever an admin route changes is also recorded as an operator's action. */
export function Requires(role: Role): MethodDecorator & ClassDecorator {
  return applyDecorators(
    SetMetadata(ACCESS, role),
    ...(role === 'admin' ? [UseInterceptors(ActionRecorder)] : []),
    ApiBearerAuth(),
    ApiResponse({ status: 401, description: 'No valid key' }),
    ApiResponse({ status: 403, description: `The key's role is below ${role}` }),
  );
}

/** Needs no API key. */
export function Open(): MethodDecorator & ClassDecorator {
  return SetMetadata(ACCESS, 'open');
}

@Injectable()
export class ApiKeyGuard implements CanActivate {
  private readonly digests = new WeakMap<object, Buffer>();

  constructor(
    private readonly reflector: Reflector,
    private readonly config: Config,
  ) {}

  canActivate(context: ExecutionContext): boolean {
    const targets = [context.getHandler(), context.getClass()];
    // A route that forgot to say is closed to all but admins.
    const needed =
      this.reflector.getAllAndOverride<Role | 'open' | undefined>(ACCESS, targets) ?? 'admin';
    if (needed === 'open') return true;

    const request = context.switchToHttp().getRequest<FastifyRequest>();
    const given = digest(/^Bearer +(\S+)$/i.exec(request.headers.authorization ?? '')?.[1] ?? '');
    const key = this.config.apiKeys.find((each) => timingSafeEqual(this.digestOf(each), given));
    if (!key) {
      context.switchToHttp().getResponse<FastifyReply>().header('www-authenticate', 'Bearer');
      throw new Problem(401, 'Send a valid API key as "Authorization: Bearer KEY"');
    }
    if (ROLES.indexOf(key.role) < ROLES.indexOf(needed))
      throw new Problem(403, `This needs the ${needed} role, and the key has ${key.role}`);
    callers.set(request, { name: key.name, role: key.role });
    return true;
  }

  private digestOf(apiKey: { key: string }): Buffer {
    const known = this.digests.get(apiKey) ?? digest(apiKey.key);
    this.digests.set(apiKey, known);
    return known;
  }
}

function digest(key: string): Buffer {
  return hash('sha256', key, 'buffer');
}
