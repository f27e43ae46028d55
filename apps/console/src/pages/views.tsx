import type { VNode } from 'preact';
import { title } from '../format';
import { Card, Page } from '../parts/layout';
import { type Criterion, CsvDownload, MoreFilters, valuesOf } from '../parts/queries';
import { type Column, Filters, PagedTable } from '../parts/table';
import { Statuses, Time, Value } from '../parts/values';
import { pathOf, type Route } from '../route';
import type { View } from '../shapes';

/** The fields that each kind's list shows. Its own page shows all. */
const LISTED: Record<string, string[]> = {
  orders: ['number', 'customer.name', 'total'],
  shipments: ['orderId', 'address.city', 'carrier', 'trackingNumber'],
  appointments: ['start', 'references'],
  subscriptions: ['billingCycle', 'nextRenewalAt', 'amount'],
  deals: ['total', 'paid'],
  escrows: ['dealId', 'expiresAt', 'amount'],
};
const STYLES: Record<string, Column<View>[2]> = {
  total: 'number',
  paid: 'number',
  amount: 'number',
  'customer.name': 'prose',
};

export const KINDS = Object.keys(LISTED);

function criteriaOf(kind: string): Criterion[] {
  const payment: Criterion = ['paymentStatus', 'Payment', 'text', 'authorized,paid'];
  const customer: Criterion = ['customer', 'Customer', 'text', 'Email or phone'];
  return [
    ['status', 'Any of these statuses', 'text', 'With commas between'],
    ...(kind === 'orders' ? [payment] : []),
    ...(['orders', 'appointments'].includes(kind) ? [customer] : []),
    ['updatedSince', 'Updated since', 'datetime-local'],
    ['updatedBefore', 'Updated before', 'datetime-local'],
    ['changedSince', 'Changed in the hub since', 'datetime-local'],
  ];
}

function columnOf(field: string): Column<View> {
  const names = field.split('.');
  const valueIn = (view: View): unknown =>
    names.reduce<unknown>((parent, name) => (parent as View | null)?.[name], view);

  return [title(names.join(' ')), (view) => <Value of={valueIn(view)} />, STYLES[field]];
}

export function ViewsPage({ kind, query }: { kind: string } & Pick<Route, 'query'>): VNode {
  const { source, changedSince, after } = query;
  const criteria = criteriaOf(kind);
  const filters = { source, ...valuesOf(criteria, query) };
  const selection = { ...filters, order: changedSince ? 'oldest' : 'newest' };
  const link = (view: View): VNode => (
    <a class="id" href={`#/${pathOf({ ...view, kind })}`} title={view.externalId}>
      <bdi>{view.externalId}</bdi>
    </a>
  );
  return (
    <Page
      heading={title(kind)}
      tools={
        <>
          <Filters projection={kind} by="status" query={query} />
          <CsvDownload route={kind} query={selection} />
        </>
      }
    >
      <MoreFilters criteria={criteria} query={query} />
      <Card>
        <PagedTable<View>
          route={kind}
          query={{ ...selection, after }}
          keyOf={(view) => pathOf({ ...view, kind })}
          empty={
            Object.values(filters).some(Boolean)
              ? `No ${kind} match.`
              : `No provider has reported ${kind} yet.`
          }
          columns={[
            ['ID', link],
            ['Source', (view) => view.source],
            ['Status', (view) => <Statuses of={view} />],
            ...(LISTED[kind] ?? []).map(columnOf),
            ['Updated', ({ updatedAt }) => <Time at={updatedAt} />],
          ]}
        />
      </Card>
    </Page>
  );
}
