import type { VNode } from 'preact';
import { path, post } from '../api';
import { counted } from '../format';
import { Action } from '../parts/action';
import { Card, Page } from '../parts/layout';
import { PagedTable } from '../parts/table';
import { Badge, Time } from '../parts/values';
import type { Route } from '../route';

interface Parked {
  consumer: string;
  eventId: string;
  stream: string;
  type: string;
  reason: string;
  parkedAt: string;
  retrying: boolean;
}

export function ParkedPage({ query: { after } }: Pick<Route, 'query'>): VNode {
  const retry = ({ consumer, eventId, retrying }: Parked): VNode =>
    retrying ? (
      <Badge of="retrying" tone="busy" />
    ) : (
      <Retry label="Retry" route={path`parked/${consumer}/${eventId}/retry`} what="this event" />
    );
  return (
    <Page
      heading="Parked events"
      about={
        <>
          Events that a consumer of the log could not handle. Webhooks that could not be read are{' '}
          <a href="#/deliveries?state=parked">parked deliveries</a>.
        </>
      }
      tools={<Retry label="Retry all" route="parked/retry" what="every parked event" />}
    >
      <Card>
        <PagedTable<Parked>
          route="parked"
          query={{ after }}
          keyOf={({ consumer, eventId }) => `${consumer} ${eventId}`}
          empty="No consumer has parked an event."
          columns={[
            ['Consumer', ({ consumer }) => consumer],
            ['Stream', ({ stream }) => <bdi>{stream}</bdi>],
            ['Event', ({ type }) => type],
            ['Reason', ({ reason }) => <bdi>{reason}</bdi>, 'prose'],
            ['Parked', ({ parkedAt }) => <Time at={parkedAt} />],
            ['', retry, 'number'],
          ]}
        />
      </Card>
    </Page>
  );
}

function Retry({ label, route, what }: { label: string; route: string; what: string }): VNode {
  const retry = async (key: string): Promise<string> => {
    const { retried = 1 } = await post<{ retried?: number }>(route, {}, key);
    return `${counted(retried, 'event')} will be tried again.`;
  };
  return (
    <Action label={label} needs="admin" question={`Retry ${what}?`} perform={retry}>
      Its consumer is handed it again. If that is a flow, the flow acts on it.
    </Action>
  );
}
