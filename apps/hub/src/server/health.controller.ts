import { Controller, Get } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { Type } from '@sinclair/typebox';
import { Inbox } from '#inbox/runtime';
import { Answers, Open } from '#platform/runtime';

const Health = Type.Object({ status: Type.String() });

@ApiTags('health')
@Open()
@Controller('health')
export class HealthController {
  constructor(private readonly inbox: Inbox) {}

  @Get('live')
  @Answers('The process is running', Health)
  live(): { status: string } {
    return { status: 'live' };
  }

  /** Kafka and the views play no part: intake goes on without them. */
  @Get('ready')
  @Answers('A delivery could be stored now; otherwise 503', Health)
  async ready(): Promise<{ status: string }> {
    await this.inbox.checkReady();
    return { status: 'ready' };
  }
}
