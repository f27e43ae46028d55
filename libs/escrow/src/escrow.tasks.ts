import { deal, type DealView } from '#deal';
import { report } from '#event-sourcing';
import { NeedsPerson, type Task, type Tasks, titleOf, type Tools } from '#sagas';
import { escrow, type EscrowEvent, type EscrowFacts, type EscrowView } from './escrow';
import {
  type DealFailure,
  type EscrowAgent,
  escrowAgent,
  type EscrowReading,
} from './escrow-agent';
import { allMet, type EscrowInput } from './escrow.saga';

const STATE_EVENTS = {
  disputed: 'EscrowDisputed',
  expired: 'EscrowExpired',
  refunded: 'EscrowRefunded',
  released: 'EscrowReleased',
} as const;

const DEAL_EVENTS = { cancelled: 'DealCancelled', expired: 'DealExpired' } as const;

function tell(tools: Tools, type: EscrowEvent, facts: EscrowFacts = {}): Promise<void> {
  return tools.report(report(escrow, type, tools.key, undefined, facts));
}

/** Reports only what is news, so that reading again doesn't grow the escrow's history. */
async function reportNews(tools: Tools, { state, conditions }: EscrowReading): Promise<void> {
  const ref = { kind: escrow.kind, source: tools.source.name, externalId: tools.key };
  const view = await tools.view<EscrowView>(ref);
  const listed = conditions.flatMap(({ id, ...rest }) => (id === null ? [] : [{ id, ...rest }]));
  const isNews = listed.some(
    ({ id, fulfilled }) =>
      !view?.conditionsComplete ||
      !view.conditions.some((known) => known.id === id && (known.fulfilled || !fulfilled)),
  );
  if (isNews && listed.length === conditions.length)
    await tell(tools, 'EscrowConditionsListed', { conditions: listed });
  if (state !== 'held' && state !== view?.status) await tell(tools, STATE_EVENTS[state]);
}

/** Its webhook may be late, or lost. Once the deal has been told, the plan takes it in. */
async function readDeal(
  tools: Tools,
  api: EscrowAgent,
  dealId: string,
): Promise<DealFailure | undefined> {
  const failure = await api.dealFailure(dealId);
  if (!failure) return undefined;
  const ref = { kind: deal.kind, source: tools.source.name, externalId: dealId };
  const isKnown = async (): Promise<boolean> =>
    (await tools.view<DealView>(ref))?.status === failure;
  if (await isKnown()) return failure;
  await tools.report(report(deal, DEAL_EVENTS[failure], dealId, undefined, {}));
  if (await isKnown()) return failure;
  throw new NeedsPerson(
    `${titleOf(tools.source)} shows the deal as ${failure}, and its webhooks say otherwise`,
  );
}

/** Reads the escrow, and goes on to `act` only if the money is still held. */
function whileHeld(
  act: (
    tools: Tools,
    api: EscrowAgent,
    input: EscrowInput,
    found: EscrowReading,
  ) => Promise<EscrowReading>,
): Task {
  return {
    async perform(tools, input: EscrowInput) {
      const api = escrowAgent.connect(tools);
      const found = await api.escrow(input.dealId, tools.key);
      await reportNews(tools, found);
      const mayAct = found.state === 'held' || (found.state === 'disputed' && input.isAsked);
      return mayAct ? act(tools, api, input, found) : found;
    },
  };
}

/** Each ends with the escrow as the provider now has it. */
export const escrowTasks: Tasks = {
  read: whileHeld((_tools, _api, _input, found) => Promise.resolve(found)),

  fulfil: whileHeld(async (tools, api, { dealId, conditionId = '' }, found) => {
    const open = found.conditions.find(({ id, fulfilled }) => id === conditionId && !fulfilled);
    if (!open) return found;
    // The provider may release by itself once the last condition is met.
    await readDeal(tools, api, dealId);
    await api.fulfil(dealId, conditionId);
    const met = { ...open, id: conditionId, fulfilled: true };
    await tell(tools, 'EscrowConditionFulfilled', { conditions: [met] });
    return { ...found, conditions: found.conditions.map((each) => (each === open ? met : each)) };
  }),

  release: whileHeld(async (tools, api, { dealId, isAsked }, found) => {
    if (!isAsked && !allMet(found)) return found;
    await readDeal(tools, api, dealId);
    await api.release(dealId);
    await tell(tools, 'EscrowReleased');
    return { ...found, state: 'released' };
  }),

  refund: whileHeld(async (tools, api, { dealId, isAsked }, found) => {
    if (!isAsked && (await readDeal(tools, api, dealId)) !== 'cancelled')
      throw new NeedsPerson(`${titleOf(tools.source)} does not show the deal as cancelled`);
    const reason = isAsked ? 'manual' : 'deal_cancelled';
    await api.refund(dealId, reason);
    await tell(tools, 'EscrowRefunded', { reason });
    return { ...found, state: 'refunded' };
  }),
};
