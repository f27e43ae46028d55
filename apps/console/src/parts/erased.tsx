// What an erasure takes, and how far it is.
import type { ComponentChildren, VNode } from 'preact';
import { useState } from 'preact/hooks';
import { path } from '../api';
import { count, counted } from '../format';
import { pathOf } from '../route';
import type { Erased, ErasureRun, FoundAggregate, Run } from '../shapes';
import { Card } from './layout';
import { Table, type TableProps } from './table';
import { Badge, RefName, Value } from './values';

const FIRST_ROWS = 50;
const FOUND_BY: Record<FoundAggregate['foundBy'], string> = {
  request: 'It was named',
  contact: 'It has, or once had, the email address or phone number',
  body: 'One of its bodies mentions the email address, phone number or customer id',
  note: 'A note on one of its flows mentions the email address or phone number',
  link: 'It is linked to another of these',
};
/** In their order. */
const STAGES = {
  aggregates: 'erasing aggregates',
  history: 'redacting their history',
  bodies: 'removing bodies',
  traces: 'removing the last traces',
};

export function isErasure(run: Run): run is ErasureRun {
  return run.kind === 'erasure';
}

export function isNothing({ aggregates, deliveries, actions }: Erased): boolean {
  return aggregates.length + deliveries.length + actions === 0;
}

export function amountsOf({ aggregates, deliveries, flows, actions }: Erased): string {
  const amounts = [
    deliveries.length > 0 && counted(deliveries.length, 'body', 'bodies'),
    aggregates.length > 0 && `the personal details of ${counted(aggregates.length, 'aggregate')}`,
    flows.length > 0 && `the notes of ${counted(flows.length, 'flow')}`,
    actions > 0 && counted(actions, "operator's note", "operators' notes"),
  ];
  return new Intl.ListFormat('en-GB').format(amounts.filter((each) => each !== false));
}

export function ErasureProgress({ result: { progress }, fault, worker }: ErasureRun): VNode | null {
  if (!progress) return null;
  const { stage, done, total } = progress;
  const stages = Object.keys(STAGES);
  const behind = stages.indexOf(stage);
  const trouble = fault ?? (worker ? null : 'Waiting for a worker');
  return (
    <span class="row">
      <progress
        value={behind + done / (total || 1)}
        max={stages.length}
        aria-label="Progress of the erasure"
      />
      <span>
        Step {behind + 1} of {stages.length}: {STAGES[stage]}
        {total > 1 && `, ${count(done)} of ${count(total)}`}
      </span>
      {trouble && (
        <strong>
          <bdi>{trouble}</bdi>
        </strong>
      )}
    </span>
  );
}

export function ErasureLists(props: Erased & { inNewTab?: boolean }): VNode {
  const { aggregates, deliveries, flows, inNewTab } = props;
  // A tab that has an opener is given a copy of its key.
  const opening = inNewTab ? { target: '_blank', rel: 'opener' } : {};
  const link = (to: string, text: ComponentChildren): VNode => (
    <a href={`#/${to}`} {...opening}>
      {text}
    </a>
  );
  const named = (found: FoundAggregate): VNode =>
    found.isKnown ? link(pathOf(found), <RefName of={found} />) : <RefName of={found} />;
  const why = ({ foundBy, isKnown }: FoundAggregate): string =>
    FOUND_BY[foundBy] +
    (isKnown ? '' : '. The hub has no such id, and erases it in case it arrives');
  return (
    <>
      <Listed
        heading="Aggregates"
        rows={aggregates}
        keyOf={pathOf}
        empty="No aggregate was found."
        columns={[
          ['Aggregate', named],
          ['Source', ({ source }) => source],
          ['Why', why, 'prose'],
        ]}
      />
      <Listed
        heading="Bodies"
        rows={deliveries}
        keyOf={({ id }) => id}
        empty="No body was found."
        columns={[
          ['Delivery', ({ id }) => link(path`deliveries/${id}`, id)],
          ['Source', ({ source }) => source],
          ['Type', ({ eventType }) => <Value of={eventType} />],
          ['State', ({ state }) => <Badge of={state} />],
        ]}
      />
      {flows.length > 0 && (
        <Listed
          heading="Flows"
          rows={flows}
          keyOf={(id) => id}
          empty=""
          columns={[['Flow', (id) => link(path`flows/${id}`, <bdi>{id}</bdi>), 'prose']]}
        />
      )}
    </>
  );
}

function Listed<Row>({
  heading,
  rows,
  ...table
}: TableProps<Row> & { heading: string; rows: Row[] }): VNode {
  const [isWhole, setWhole] = useState(false);
  return (
    <Card heading={heading}>
      <Table {...table} rows={isWhole ? rows : rows.slice(0, FIRST_ROWS)} />
      {!isWhole && rows.length > FIRST_ROWS && (
        <div class="pager">
          <button onClick={() => setWhole(true)}>Show all {count(rows.length)}</button>
        </div>
      )}
    </Card>
  );
}
