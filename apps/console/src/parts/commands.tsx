// What an operator can ask of flows. The hub has the last word, and names the rule if it refuses.
import type { VNode } from 'preact';
import { Failure, path, post } from '../api';
import { type Money, money, singular, typedMoney, words } from '../format';
import { useGet } from '../load';
import { pathOf } from '../route';
import type { Flow, List, Ref, Source, View } from '../shapes';
import { Action, type ActionProps } from './action';
import { Value } from './values';

const NOTE = [{ name: 'note', label: 'Note (optional), kept with the step' }];
const TRACKING = [
  { name: 'trackingNumber', label: 'Tracking number', required: true },
  { name: 'carrier', label: 'Carrier (optional)' },
];
const UNSHIPPED = ['scheduled', 'released', 'label_created'];
const REFUNDABLE = ['paid', 'partially_refunded'];

type BodyOf = (input: Record<string, string>) => object;

function askFlow(route: string, bodyOf: BodyOf = (input) => input): ActionProps['perform'] {
  return async (key, input) => {
    const { state, reason } = await post<Flow>(route, bodyOf(input), key);
    return `Accepted. The flow’s state: ${words(state)}. ${reason}`;
  };
}

type Command = Pick<ActionProps, 'label' | 'question' | 'inputs' | 'movesMoney'> & {
  route: string;
  bodyOf?: BodyOf;
};

function refundOf({ currency }: Money, refunded: Money | null): Command {
  const soFar = refunded?.amount ? ` ${money(refunded)} is refunded already.` : '';
  return {
    route: 'refund',
    label: 'Refund',
    question: `Refund the customer?${soFar}`,
    movesMoney: true,
    inputs: [
      { name: 'amount', label: `Amount in ${currency} (leave empty for all that is left)` },
      { name: 'reason', label: 'Reason (optional)' },
    ],
    bodyOf({ amount: typed, reason }) {
      if (typed === undefined) return { reason };
      const amount = typedMoney(typed, currency);
      if (!amount) throw new Failure(400, `“${typed}” is not an amount in ${currency}.`);
      return { amount, reason };
    },
  };
}

/** The flow that carries a command out. */
function flowFor(kind: string, { route }: Command): string {
  if (kind === 'orders') return route === 'refund' ? 'refund' : 'capture';
  return kind === 'shipments' ? 'fulfilment' : 'escrow';
}

function commandsFor(kind: string, view: View): Command[] {
  const moving = (route: string, label: string, question: string): Command => {
    return { route, label, question, movesMoney: true };
  };
  if (kind === 'orders' && ['authorized', 'failed'].includes(view.paymentStatus ?? ''))
    return [
      moving('capture', 'Capture', 'Capture the payment?'),
      moving('void', 'Void', 'Release the hold on the payment?'),
    ];
  const paid = (view.paid ?? view.total) as Money | null;
  if (kind === 'orders' && paid && REFUNDABLE.includes(view.paymentStatus ?? ''))
    return [refundOf(paid, view.refunded as Money | null)];
  if (kind === 'shipments' && UNSHIPPED.includes(view.status)) {
    const question = 'Post tracking, which can set off a capture?';
    return [{ ...moving('tracking', 'Post tracking', question), inputs: TRACKING }];
  }
  if (kind !== 'escrows' || ['released', 'refunded', 'expired'].includes(view.status)) return [];
  const conditions = view.conditions as { id: string; type: string | null; fulfilled: unknown }[];
  return [
    moving('release', 'Release', 'Release the money to the seller?'),
    moving('refund', 'Refund', 'Refund the money to the buyer?'),
    ...conditions
      .filter(({ fulfilled }) => !fulfilled)
      .map(({ id, type }) =>
        moving(
          path`conditions/${id}/fulfil`,
          `Fulfil ${words(type ?? id)}`,
          'Mark the condition as met? The last one can release the money.',
        ),
      ),
  ];
}

export function AggregateCommands({ subject, view }: { subject: Ref; view: View }): VNode {
  const amount = view.total ?? view.amount;
  const source = useGet<List<Source>>('sources').data?.data.find(
    ({ name }) => name === subject.source,
  );
  const commands = commandsFor(subject.kind, view).filter(
    (command) => source?.hasApi && source.flows.includes(flowFor(subject.kind, command)),
  );
  return (
    <>
      {commands.map(({ route, bodyOf, ...command }) => (
        <Action
          key={route}
          {...command}
          needs="write"
          perform={askFlow(`${pathOf(subject)}/${route}`, bodyOf)}
        >
          For {singular(subject.kind)} <bdi>{subject.externalId}</bdi> at {subject.source}
          {amount ? <>, of {<Value of={amount} />}.</> : '.'}
        </Action>
      ))}
    </>
  );
}

export function FlowCommands({ flow, all = false }: { flow: Flow; all?: boolean }): VNode {
  const { id, state, reason, inDoubt } = flow;
  const isStuck = state === 'needs_attention';
  const hasEnded = state === 'done' || state === 'cancelled';
  const wasClosed = hasEnded && /^(Resolved|Cancelled) by /.test(reason);
  const command = (verb: string): Pick<ActionProps, 'needs' | 'inputs' | 'perform'> => {
    return { needs: 'admin', inputs: NOTE, perform: askFlow(path`flows/${id}/${verb}`) };
  };
  const doubt = inDoubt && ' Its last request may have taken effect: check at the provider first.';
  return (
    <span class="row tight">
      {(isStuck || (all && wasClosed)) && (
        <Action label="Retry" question="Retry this flow?" movesMoney {...command('retry')}>
          <bdi>{id}</bdi> goes on from where it stopped, and may call the provider.{doubt}
        </Action>
      )}
      {isStuck && (
        <Action label="Resolve" question="Mark this flow as dealt with?" {...command('resolve')}>
          <bdi>{id}</bdi> ends as done. Nothing is sent to the provider.{doubt}
        </Action>
      )}
      {all && !hasEnded && (
        <Action label="Cancel flow" question="Cancel this flow?" {...command('cancel')}>
          <bdi>{id}</bdi> ends. Nothing is undone at the provider, and a hold stays.{doubt}
        </Action>
      )}
    </span>
  );
}
