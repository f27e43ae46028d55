import { Controller, HttpCode, Post } from '@nestjs/common';
import { ApiResponse, ApiTags } from '@nestjs/swagger';
import { Answers, Requires } from '#platform/runtime';
import { Reloader } from './reloader';
import { Reloaded } from './take-up';

@ApiTags('operations')
@Controller('v1/reload')
export class ReloadController {
  constructor(private readonly reloader: Reloader) {}

  @Post()
  @HttpCode(200)
  @Requires('admin')
  @Answers('Has this instance read its configuration again', Reloaded)
  @ApiResponse({ status: 409, description: 'The file has errors, and nothing has changed' })
  reload(): Reloaded {
    return this.reloader.reload();
  }
}
