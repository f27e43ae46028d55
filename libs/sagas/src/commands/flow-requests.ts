import { Injectable } from '@nestjs/common';
import { Command } from '@nestjs/cqrs';
import { streamOf } from '#event-sourcing/runtime';
import { newChain } from '#event-store';
import { quote, Refused } from '#platform';
import { type Caller, Problem } from '#platform/runtime';
import type { ConfiguredSaga } from '../configured-saga';
import { FlowStore } from '../flow-store';
import { type Flow, newFlow, reopened } from '../model/flow';
import { withRequest } from '../model/requests';
import type { FlowRequest, Saga } from '../model/saga';
import { Sagas } from '../sagas';
import { type Accepted, accepted, withKey } from './accepting';

/** A user's command on one aggregate, which a saga carries out. */
export abstract class FlowCommand extends Command<Accepted> {
  constructor(
    readonly source: string,
    readonly externalId: string,
    readonly caller: Caller,
  ) {
    super();
  }
}

@Injectable()
export class FlowRequests {
  constructor(
    private readonly sagas: Sagas,
    private readonly flows: FlowStore,
  ) {}

  /** Hands the request to the aggregate's flow, and starts that if there is none. */
  async submit(
    { name }: Pick<Saga, 'name'>,
    { source, externalId, caller }: FlowCommand,
    request: FlowRequest,
  ): Promise<Accepted> {
    const saga = await this.sagas.switchedOn(name, source);
    if (!saga.line)
      throw new Refused('api_not_configured', `Source ${quote(source)} has no api settings`);

    const loaded = await this.flows.change(saga.streamOf(externalId), async (held) => {
      const before = held ? reopened(saga.definition, held) : await begin(saga, externalId);
      const requests = withKey(before, caller, request);
      if (!requests) return undefined;
      if (before.isClosed)
        throw new Refused('flow_closed', 'An operator has ended this flow; retry it first');
      const situation = await saga.situate(before);
      const namesTask = Object.hasOwn(saga.tasks, request.name);
      const asked = withRequest(
        saga.definition,
        situation.flow,
        { request, namesTask },
        situation.context,
      );
      return {
        flow: await saga.plan(situation, { ...asked, requests }),
        step: { kind: 'requested', detail: request.name, by: caller.by },
        cause: newChain(),
      };
    });
    return accepted(loaded);
  }
}

async function begin(saga: ConfiguredSaga, key: string): Promise<Flow> {
  const { revision: switchRevision = 0 } = (await saga.services.switches.current(saga.name)) ?? {};
  const start = { source: saga.source.name, key, startedAt: new Date().toISOString() };
  const { flow, context } = await saga.situate(
    newFlow(saga.definition, { ...start, switchRevision }),
  );
  if (!flow.subject || !context.view)
    throw new Problem(
      404,
      `Source ${quote(saga.source.name)} has nothing with the id ${quote(key)}`,
    );
  // What came before its start is not news to it, also when the log is read again.
  return { ...flow, handledRevisions: { [streamOf(flow.subject)]: context.view.version - 1 } };
}
