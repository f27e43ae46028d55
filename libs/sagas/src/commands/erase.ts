import { Command, CommandHandler, type ICommandHandler } from '@nestjs/cqrs';
import { factsIn, personalTextsIn, type Ref, textsIn, withoutPersonal } from '#event-sourcing';
import { streamOf } from '#event-sourcing/runtime';
import type { Cause, StoredEvent } from '#event-store';
import { Services } from '../configured-saga';
import { documentsAbout, removeDocument } from '../documents';
import { type FlowEvent, flowIn, flowStream } from '../flow-events';
import { erasedFlow, pluginErasure } from '../model/erasure';
import { type Flow, flowId } from '../model/flow';
import type { ErasureRules } from '../model/saga';
import { Sagas } from '../sagas';
import { ListFlowsOf } from '../subjects';

/**
 * Follows `EraseAggregate`, and goes before the redaction of the aggregate's events, which is where
 * it learns the person's texts. Gives the ids of the flows. After a failure, give it again.
 */
export class EraseFlows extends Command<string[]> {
  constructor(
    readonly ref: Ref,
    readonly cause: Cause,
  ) {
    super();
  }
}

@CommandHandler(EraseFlows)
export class EraseFlowsHandler implements ICommandHandler<EraseFlows> {
  constructor(
    private readonly sagas: Sagas,
    private readonly services: Services,
  ) {}

  async execute({ ref, cause }: EraseFlows): Promise<string[]> {
    const { store } = this.services;
    const erased: string[] = [];
    for (const id of await this.flowsAbout(ref))
      if (await this.erase(flowStream(id), ref, cause)) erased.push(id);
    for (const id of await documentsAbout(store, ref)) await removeDocument(store, id, cause);
    return erased;
  }

  private async flowsAbout(ref: Ref): Promise<Set<string>> {
    const { data: own } = await this.services.queries.execute(new ListFlowsOf(ref));
    const reported = await this.factsOf(ref);
    const others = [...this.sagas.definitions.values()]
      .filter(({ listensTo }) => listensTo.aggregates?.some(({ kind }) => kind === ref.kind))
      .flatMap(({ name, erasure }) =>
        reported
          .flatMap((facts) => erasure?.keys?.(facts) ?? [])
          .map((key) => flowId(name, ref.source, key)),
      );
    return new Set([...own.map(({ id }) => id), ...others]);
  }

  /** The steps are redacted last, because until then they say which documents there are. */
  private async erase(stream: string, ref: Ref, cause: Cause): Promise<boolean> {
    const { store, flows } = this.services;
    let steps = await store.readStream(stream);
    if (steps.length === 0) return false;
    if (!steps.some(isErasing)) {
      const texts = await this.textsOf(ref);
      await flows.change(stream, async (held) => ({
        flow: await this.erased(held as Flow, texts),
        step: { kind: 'erased' },
        cause,
      }));
      steps = await store.readStream(stream);
    }

    const documents = steps
      .map(flowIn)
      .filter(({ memory }) => memory !== null)
      .flatMap((flow) => this.rulesFor(flow)?.documents?.(flow.memory) ?? []);
    for (const id of new Set(documents)) await removeDocument(store, id, cause);
    await store.redact([{ stream, first: 0, last: steps.findLastIndex(isErasing) - 1 }], 'erasure');
    return true;
  }

  private async erased(held: Flow, texts: string[]): Promise<Flow> {
    const flow = erasedFlow({ ...held, isErased: true }, this.rulesFor(held), texts);
    const saga = this.sagas.configured(flow);
    return saga ? saga.plan(await saga.situate(flow)) : flow;
  }

  private rulesFor({ flow }: Flow): ErasureRules | undefined {
    const definition = this.sagas.definitions.get(flow);
    // Its plug-in is no longer loaded.
    return definition ? definition.erasure : pluginErasure;
  }

  /** With those of what is linked to it, which a flow may follow. An id that they repeat stays. */
  private async textsOf(ref: Ref): Promise<string[]> {
    const { aggregates, links } = this.services;
    const [personal, kept] = [new Set<string>(), new Set<string>()];
    for (const each of [ref, ...(await links.everMade(ref)).map(({ to }) => to)]) {
      const aggregate = aggregates.ofKind(each.kind);
      for (const facts of await this.factsOf(each)) {
        for (const text of personalTextsIn(aggregate, facts)) personal.add(text);
        for (const text of textsIn([each, withoutPersonal(aggregate, facts)])) kept.add(text);
      }
    }
    return [...personal].filter((text) => !kept.has(text));
  }

  private async factsOf(ref: Ref): Promise<object[]> {
    const events = await this.services.store.readStream(streamOf(ref));
    return events.flatMap(({ data }) => factsIn(data));
  }
}

function isErasing({ data }: StoredEvent): boolean {
  return (data as FlowEvent).step.kind === 'erased';
}
