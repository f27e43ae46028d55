import type { VNode } from 'preact';
import { path, post } from '../api';
import { counted } from '../format';
import { Action } from '../parts/action';
import { Card, Page } from '../parts/layout';
import { type Criterion, MoreFilters, valuesOf } from '../parts/queries';
import { Filters, PagedTable } from '../parts/table';
import { Badge, RefLink, Time, Value } from '../parts/values';
import type { Route } from '../route';
import type { Delivery } from '../shapes';
import { DryRun } from './retranslation';

const RETRIABLE = ['parked', 'passed'];
const CONSEQUENCE = 'What it reports is applied, and flows act on that as on any news.';
const CRITERIA: Criterion[] = [
  ['eventType', 'Type', 'text'],
  ['from', 'Received since', 'datetime-local'],
  ['to', 'Received before', 'datetime-local'],
];

export function DeliveriesPage({ query }: Pick<Route, 'query'>): VNode {
  const { source, state, after } = query;
  const more = valuesOf(CRITERIA, query);
  // Retry all and the dry run go by source and state alone, so they would reach beyond the list.
  const isNarrowed = Object.values(more).some(Boolean);
  const link = ({ id, receivedAt }: Delivery): VNode => (
    <a href={path`#/deliveries/${id}`}>
      <Time at={receivedAt} />
    </a>
  );
  return (
    <Page
      heading="Deliveries"
      tools={
        <>
          <Filters projection="deliveries" by="state" query={query} />
          {!isNarrowed && state && RETRIABLE.includes(state) && (
            <RetryAll source={source} state={state} />
          )}
          {!isNarrowed && source && !state && <DryRun source={source} />}
        </>
      }
    >
      <MoreFilters criteria={CRITERIA} query={query} />
      <Card>
        <PagedTable<Delivery>
          route="deliveries"
          query={{ source, state, ...more, after, order: 'newest' }}
          keyOf={({ id }) => id}
          empty={
            source || state || isNarrowed
              ? 'No deliveries match.'
              : 'No webhook has been stored yet.'
          }
          columns={[
            ['Received', link],
            ['Source', (delivery) => delivery.source],
            ['Type', ({ eventType }) => <Value of={eventType} />],
            ['State', (delivery) => <Badge of={delivery.state} />],
            ['Outcome', (delivery) => <Outcome {...delivery} />, 'prose'],
            ['', (delivery) => <DeliveryActions {...delivery} />, 'number'],
          ]}
        />
      </Card>
    </Page>
  );
}

function Outcome({ reason, events, source, bodyRemoved }: Delivery): VNode {
  const subjects = new Map(events.map((event) => [`${event.kind} ${event.externalId}`, event]));
  if (reason) return <bdi>{reason}</bdi>;
  return (
    <span class="row">
      {[...subjects.values()].map((event) => (
        <RefLink to={{ ...event, source }} />
      ))}
      {bodyRemoved && <Badge of="body removed" />}
    </span>
  );
}

/** In a list, only a parked delivery can be dismissed: an applied one deserves a look first. */
export function DeliveryActions({ all, ...delivery }: Delivery & { all?: boolean }): VNode {
  const { state, bodyRemoved } = delivery;
  const canDismiss = state === 'parked' || (all && ['applied', 'passed'].includes(state));
  return (
    <span class="row tight">
      {!bodyRemoved && [...RETRIABLE, 'dismissed'].includes(state) && <Retry {...delivery} />}
      {canDismiss && <Dismiss {...delivery} />}
    </span>
  );
}

function Dismiss({ id, state, bodyRemoved }: Delivery): VNode {
  const dismiss = async (key: string, input: Record<string, string>): Promise<string> => {
    await post(path`deliveries/${id}/dismiss`, input, key);
    return 'The delivery is dismissed.';
  };
  const [question, inputs] = ['Dismiss this delivery?', [{ name: 'note', label: 'Note' }]];
  return (
    <Action label="Dismiss" needs="admin" question={question} inputs={inputs} perform={dismiss}>
      {state === 'applied' && 'What it reported is withdrawn, and that is published. '}
      {bodyRemoved
        ? 'It has no body any more, so this cannot be undone.'
        : 'Its body stays, and Retry undoes this.'}
    </Action>
  );
}

function Retry({ id }: Delivery): VNode {
  const retry = async (key: string): Promise<string> => {
    await post(path`deliveries/${id}/retry`, {}, key);
    return 'The delivery will be translated again.';
  };
  return (
    <Action label="Retry" needs="admin" question="Translate this delivery again?" perform={retry}>
      {CONSEQUENCE}
    </Action>
  );
}

function RetryAll({ source, state }: { source?: string; state: string }): VNode {
  const retry = async (key: string): Promise<string> => {
    let [total, after]: [number, string | undefined] = [0, undefined];
    do {
      const page: { retried: number; next: string | null } = await post(
        'deliveries/retry',
        { source, state, after },
        key,
      );
      total += page.retried;
      after = page.next ?? undefined;
    } while (after);
    return `${counted(total, 'delivery', 'deliveries')} will be translated again.`;
  };
  const question = `Translate every ${state} delivery of ${source ?? 'every source'} again?`;
  return (
    <Action label="Retry all" needs="admin" question={question} perform={retry}>
      {CONSEQUENCE}
    </Action>
  );
}
