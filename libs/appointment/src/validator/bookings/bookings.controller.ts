import { Controller, Get, Param, Post, Query, Req, Res } from '@nestjs/common';
import { ApiBody, ApiResponse, ApiTags } from '@nestjs/swagger';
import { Type } from '@sinclair/typebox';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { Gate } from '#inbox/runtime';
import { log, TransientError } from '#platform';
import { Among, Answers, type List, ListOf, Open, Requires } from '#platform/runtime';
import { DocumentQuery } from '#projections';
import { ValidatingSources } from '../sources';
import { Decision, Decisions, OUTCOMES } from './decisions';
import { answerToFailure, Validator } from './validator';

class DecisionQuery extends DocumentQuery {
  @Among(OUTCOMES)
  outcome?: string;
}

const Allowed = Type.Object({ status: Type.Integer(), message: Type.String() });
const Declined = Type.Object({ errorMessage: Type.String() });

@ApiTags('validation')
@Controller()
export class BookingsController {
  constructor(
    private readonly gate: Gate,
    private readonly sources: ValidatingSources,
    private readonly validator: Validator,
    private readonly decisions: Decisions,
  ) {}

  @Post('webhooks/:source/validate')
  @Open()
  @Answers('Allows an Opendock booking', Allowed)
  @ApiBody({ description: "Opendock's appointment validation, protocol V2", schema: {} })
  @ApiResponse({ status: 401, description: 'The passcode is missing or wrong' })
  @ApiResponse({ status: 404, description: 'There is no such Opendock source' })
  @ApiResponse({ status: 422, description: 'Refused; `errorMessage` says why', schema: Declined })
  async validate(
    @Param('source') name: string,
    @Req() request: FastifyRequest,
    @Res() reply: FastifyReply,
  ): Promise<void> {
    const rules = this.sources.rulesOf(name);
    const { errorMessage } = await this.gate
      .admit(name, request, ({ source, body }) =>
        this.validator.decide(request.id, source, rules, body),
      )
      .then(
        ({ result }) => result,
        (error: unknown) => {
          if (!(error instanceof TransientError)) throw error;
          const answer = answerToFailure(rules);
          const about = { correlationId: request.id, source: name, outcome: answer.outcome };
          log.warn({ ...about, failure: error.message }, 'Booking answered unread');
          return answer;
        },
      );
    if (errorMessage === null) void reply.status(200).send({ status: 200, message: 'Allowed' });
    else void reply.status(422).send({ errorMessage });
  }

  @Get('v1/validations')
  @Requires('read')
  @Answers("Lists the validator's decisions", ListOf(Decision))
  list(@Query() query: DecisionQuery): Promise<List<Decision>> {
    return this.decisions.list(query, query.outcome);
  }
}
