import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { Controller, Get, Param, Res } from '@nestjs/common';
import { ApiExcludeController } from '@nestjs/swagger';
import type { FastifyReply } from 'fastify';
import { lookup } from '#platform';
import { Open, Problem } from '#platform/runtime';

const BUILT = join(__dirname, '../../../console');
const ASSETS = {
  'main.js': 'text/javascript; charset=utf-8',
  'style.css': 'text/css; charset=utf-8',
  'icon.svg': 'image/svg+xml',
};

const HEADERS = {
  'content-security-policy': [
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    "img-src 'self'",
    "connect-src 'self'",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    // With no policy allowed, no text can be turned into markup.
    "require-trusted-types-for 'script'",
    "trusted-types 'none'",
  ].join('; '),
  'x-content-type-options': 'nosniff',
  'referrer-policy': 'no-referrer',
  'cache-control': 'no-cache',
};

/** The console's files. They hold no data: the page asks for a key and calls `/v1` with it. */
@ApiExcludeController()
@Open()
@Controller()
export class PageController {
  @Get()
  page(@Res({ passthrough: true }) reply: FastifyReply): Promise<Buffer> {
    return serve(reply, 'index.html', 'text/html; charset=utf-8');
  }

  @Get('console/:file')
  asset(
    @Param('file') file: string,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<Buffer> {
    const type = lookup(ASSETS, file);
    if (!type) throw new Problem(404, 'The console has no such file');
    return serve(reply, file, type);
  }
}

async function serve(reply: FastifyReply, file: string, type: string): Promise<Buffer> {
  const bytes = await readFile(join(BUILT, file));
  reply.headers(HEADERS).type(type);
  return bytes;
}
