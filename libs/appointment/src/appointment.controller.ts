import { Controller, Get, Param, Put, Req, Res } from '@nestjs/common';
import { HttpAdapterHost } from '@nestjs/core';
import { CommandBus, QueryBus } from '@nestjs/cqrs';
import { ApiBody, ApiConsumes, ApiTags } from '@nestjs/swagger';
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import {
  Answers,
  type Asker,
  Asking,
  Open,
  Problem,
  readUpload,
  Requires,
  takeAsBytes,
} from '#api';
import { isStreamName, newChain } from '#event-store';
import { type BolMemory, documentPath, flowId } from '#flows';
import { DOCUMENT_MIB } from '#providers';
import type { Accepted } from '../commands/accepting';
import { AskFlow } from '../commands/ask';
import { GetDocument, KeepDocument } from '../documents';
import { flowStream } from '../flow-events';
import { FlowStore } from '../flow-store';
import { Lanes } from '../lanes';
import { TakenByFlow } from './command-route';

const ROUTE = '/v1/appointments/:source/:id/bol';

const isPdf = (bytes: Buffer): boolean => bytes.subarray(0, 1024).includes('%PDF-');

@ApiTags('appointments')
@Controller()
export class BolController {
  constructor(
    private readonly commands: CommandBus,
    private readonly queries: QueryBus,
    private readonly lanes: Lanes,
    private readonly flows: FlowStore,
    { httpAdapter }: HttpAdapterHost,
  ) {
    takeAsBytes(httpAdapter.getInstance<FastifyInstance>(), ROUTE);
  }

  @Put(ROUTE)
  @TakenByFlow('Takes a bill of lading to post')
  @ApiConsumes('application/pdf')
  @ApiBody({ schema: { type: 'string', format: 'binary' } })
  async upload(
    @Param('source') source: string,
    @Param('id') key: string,
    @Req() request: FastifyRequest,
    @Asking() asker: Asker,
  ): Promise<Accepted> {
    const { bytes } = await readUpload(request, DOCUMENT_MIB);
    const lane = await this.lanes.switchedOn('bol', source);
    if (!isPdf(bytes) || !bytes.includes('%%EOF'))
      throw new Problem(422, 'The body is not a whole PDF');
    const cause = newChain(request.id);
    const input = await this.commands.execute(
      new KeepDocument(lane.source, bytes, 'public', cause),
    );
    const to = { flow: 'bol', source, key };
    return this.commands.execute(new AskFlow(to, { name: 'upload', input }, asker));
  }

  @Get(ROUTE)
  @Requires('read')
  @Answers('The bill of lading that was rendered or uploaded')
  async original(
    @Param('source') source: string,
    @Param('id') key: string,
    @Res() reply: FastifyReply,
  ): Promise<void> {
    await this.send(reply, (await this.memoryOf(source, key))?.document?.id);
  }

  @Get(`${ROUTE}/signed`)
  @Requires('read')
  @Answers('The signed bill of lading')
  async signed(
    @Param('source') source: string,
    @Param('id') key: string,
    @Res() reply: FastifyReply,
  ): Promise<void> {
    await this.send(reply, (await this.memoryOf(source, key))?.signed?.id);
  }

  @Get(documentPath(':id'))
  @Open()
  @Answers('An unsigned bill of lading, for Opendock to fetch')
  async published(@Param('id') id: string, @Res() reply: FastifyReply): Promise<void> {
    await this.send(reply, id, 'public');
  }

  private async memoryOf(source: string, key: string): Promise<BolMemory | undefined> {
    const stream = flowStream(flowId('bol', source, key));
    const last = isStreamName(stream) ? await this.flows.last(stream) : undefined;
    return last?.data.flow.memory as BolMemory | undefined;
  }

  private async send(reply: FastifyReply, id = '', only?: 'public'): Promise<void> {
    const found = await this.queries.execute(new GetDocument(id));
    if (!found || (only && found.access !== only))
      throw new Problem(404, 'There is no such document');
    // An attachment, so that nothing in it runs on the console's origin.
    void reply
      .type(isPdf(found.bytes) ? 'application/pdf' : 'application/octet-stream')
      .header('content-disposition', 'attachment; filename="bill-of-lading.pdf"')
      .header('x-content-type-options', 'nosniff')
      .header('cache-control', 'no-store')
      .send(found.bytes);
  }
}
