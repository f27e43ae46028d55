import { Controller, Get, Param, Put, Req, Res } from '@nestjs/common';
import { HttpAdapterHost } from '@nestjs/core';
import { CommandBus, QueryBus } from '@nestjs/cqrs';
import { ApiBody, ApiConsumes, ApiTags } from '@nestjs/swagger';
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { isStreamName, newChain } from '#event-store';
import {
  Answers,
  CalledBy,
  type Caller,
  Content,
  Open,
  Problem,
  readUpload,
  Requires,
  takeAsBytes,
} from '#platform/runtime';
import { documentPath, flowId } from '#sagas';
import { type Accepted, FlowStore, flowStream, GetDocument, TakenByFlow } from '#sagas/runtime';
import { isPdf, UploadBol } from './appointment.commands';
import { DOCUMENT_MIB } from './bol-system';
import type { BolMemory } from './bol.saga';

const ROUTE = '/v1/appointments/:source/:id/bol';

@ApiTags('appointments')
@Controller()
export class AppointmentController {
  constructor(
    private readonly commands: CommandBus,
    private readonly queries: QueryBus,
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
    @CalledBy() caller: Caller,
  ): Promise<Accepted> {
    const { bytes } = await readUpload(request, DOCUMENT_MIB);
    return this.commands.execute(new UploadBol(source, key, bytes, caller, newChain(request.id)));
  }

  @Get(ROUTE)
  @Requires('read')
  @Answers('The bill of lading that was rendered or uploaded', Content('application/pdf'))
  async original(
    @Param('source') source: string,
    @Param('id') key: string,
    @Res() reply: FastifyReply,
  ): Promise<void> {
    await this.send(reply, (await this.memoryOf(source, key))?.document?.id);
  }

  @Get(`${ROUTE}/signed`)
  @Requires('read')
  @Answers('The signed bill of lading', Content('application/pdf'))
  async signed(
    @Param('source') source: string,
    @Param('id') key: string,
    @Res() reply: FastifyReply,
  ): Promise<void> {
    await this.send(reply, (await this.memoryOf(source, key))?.signed?.id);
  }

  @Get(documentPath(':id'))
  @Open()
  @Answers('An unsigned bill of lading, for Opendock to fetch', Content('application/pdf'))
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
    if (!found.bytes) throw new Problem(410, 'The document has been erased');
    // An attachment, so that nothing in it runs on the console's origin.
    void reply
      .type(isPdf(found.bytes) ? 'application/pdf' : 'application/octet-stream')
      .header('content-disposition', 'attachment; filename="bill-of-lading.pdf"')
      .header('x-content-type-options', 'nosniff')
      .header('cache-control', 'no-store')
      .send(found.bytes);
  }
}
