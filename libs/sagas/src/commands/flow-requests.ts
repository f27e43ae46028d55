import { Command, CommandHandler, type ICommandHandler } from '@nestjs/cqrs';
import { streamOf } from '#aggregates';
import { type Asker, Problem } from '#api';
import { newChain } from '#event-store';
import { type Flow, type FlowRequest, newFlow, withRequest } from '#flows';
import { quote, Refused } from '#kernel';
import { FlowStore } from '../flow-store';
import type { Lane } from '../lane';
import { Lanes } from '../lanes';
import { type Accepted, accepted, withKey } from './accepting';

/** Hands a user's request to a flow, and starts the flow if its subject has none. */
export class AskFlow extends Command<Accepted> {
  constructor(
    readonly to: Pick<Flow, 'flow' | 'source' | 'key'>,
    readonly request: FlowRequest,
    readonly asker: Asker,
  ) {
    super();
  }
}

@CommandHandler(AskFlow)
export class AskFlowHandler implements ICommandHandler<AskFlow> {
  constructor(
    private readonly lanes: Lanes,
    private readonly flows: FlowStore,
  ) {}

  async execute({ to, request, asker }: AskFlow): Promise<Accepted> {
    const lane = await this.lanes.switchedOn(to.flow, to.source);
    if (!lane.line)
      throw new Refused('api_not_configured', `Source ${quote(to.source)} has no api settings`);

    const loaded = await this.flows.change(lane.streamOf(to.key), async (held) => {
      const before = held ?? (await begin(lane, to.key));
      const requests = withKey(before, asker, request);
      if (!requests) return undefined;
      if (before.isClosed)
        throw new Refused('flow_closed', 'An operator has ended this flow; retry it first');
      const situation = await lane.situate(before);
      const asked = withRequest(lane.definition, situation.flow, request, situation.context);
      return {
        flow: await lane.plan(situation, { ...asked, requests }),
        step: { kind: 'requested', detail: request.name, by: asker.by },
        cause: newChain(),
      };
    });
    return accepted(loaded);
  }
}

async function begin(lane: Lane, key: string): Promise<Flow> {
  const { revision: switchRevision = 0 } = (await lane.services.switches.current(lane.name)) ?? {};
  const start = { source: lane.source.name, key, startedAt: new Date().toISOString() };
  const { flow, context } = await lane.situate(
    newFlow(lane.definition, { ...start, switchRevision }),
  );
  if (!flow.subject || !context.view)
    throw new Problem(
      404,
      `Source ${quote(lane.source.name)} has nothing with the id ${quote(key)}`,
    );
  // What came before its start is not news to it, also when the log is read again.
  return { ...flow, heard: { [streamOf(flow.subject)]: context.view.version - 1 } };
}
