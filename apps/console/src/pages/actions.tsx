import type { VNode } from 'preact';
import { Card, Page } from '../parts/layout';
import { PagedTable } from '../parts/table';
import { Time, Value } from '../parts/values';
import type { Route } from '../route';

interface Acted {
  at: string;
  by: string;
  action: string;
  target: Record<string, string>;
  input: unknown;
}

export function ActionsPage({ query: { after } }: Pick<Route, 'query'>): VNode {
  return (
    <Page
      heading="Actions"
      about="What admin keys have done. Captures, voids and other requests stand in their flow’s steps."
    >
      <Card>
        <PagedTable<Acted>
          route="actions"
          query={{ after }}
          keyOf={(acted) => JSON.stringify(acted)}
          empty="No operator has done anything yet."
          columns={[
            ['When', ({ at }) => <Time at={at} />],
            ['Key', ({ by }) => <bdi>{by}</bdi>],
            ['Action', ({ action }) => <code>{action}</code>],
            ['On', ({ target }) => <Value of={Object.values(target)} />],
            ['With', ({ input }) => <Value of={input} />, 'prose'],
          ]}
        />
      </Card>
    </Page>
  );
}
