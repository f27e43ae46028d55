import type { VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import { path, withQuery } from '../api';
import { singular, title } from '../format';
import { useGet } from '../load';
import { Card, Empty, Loaded, Notice, Page } from '../parts/layout';
import { Table } from '../parts/table';
import { Badge, Time } from '../parts/values';
import { KINDS } from './views';

const WHAT = 'a whole id, order number, reference or tracking number';

interface Hit {
  kind: string;
  source: string;
  id: string;
  status: string;
  createdAt: string;
}

interface Found {
  data: Hit[];
  more: boolean;
  unsearched: string[];
}

function linkTo({ kind, source, id }: Hit): string {
  return KINDS.includes(kind) ? path`#/${kind}/${source}/${id}` : path`#/${kind}/${id}`;
}

export function SearchPage({ text }: { text: string }): VNode {
  return (
    <Page heading={text ? 'Search for' : 'Search'} name={text}>
      <Card>{text ? <Hits text={text} /> : <Empty>Type {WHAT} above.</Empty>}</Card>
    </Page>
  );
}

function Hits({ text }: { text: string }): VNode {
  const found = useGet<Found>(withQuery('search', { q: text }));
  const { data: [first, second] = [], unsearched = [] } = found.data ?? {};
  const only = first && !second && unsearched.length === 0 ? linkTo(first) : undefined;
  useEffect(() => {
    if (only) location.replace(only);
  }, [only]);

  const name = (hit: Hit): VNode => (
    <a href={linkTo(hit)}>
      {title(singular(hit.kind))} <bdi>{hit.id}</bdi>
    </a>
  );
  return (
    <Loaded from={found}>
      {({ data, more }) => (
        <>
          {unsearched.length > 0 && (
            <Notice tone="warn">Not searched while being rebuilt: {unsearched.join(', ')}.</Notice>
          )}
          <Table
            rows={data}
            keyOf={linkTo}
            empty={`Nothing matches. Search takes ${WHAT}. If its webhook was parked or refused, the overview shows that.`}
            columns={[
              ['Found', name],
              ['Source', ({ source }) => source],
              ['Status', ({ status }) => <Badge of={status} />],
              ['First seen', ({ createdAt }) => <Time at={createdAt} />],
            ]}
          />
          {more && <Empty>There are more than these {data.length}.</Empty>}
        </>
      )}
    </Loaded>
  );
}
