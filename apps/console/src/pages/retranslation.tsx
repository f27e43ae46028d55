import type { VNode } from 'preact';
import { path, post } from '../api';
import { count, counted } from '../format';
import { useGet } from '../load';
import { Action } from '../parts/action';
import { Card, Loaded, Notice, Page } from '../parts/layout';
import { Table } from '../parts/table';
import { Badge, RefLink } from '../parts/values';
import type { DeliveryDifference, Retranslation, Run, Source } from '../shapes';
import { Progress, PROGRESS_MS } from './projections';

const starting = (selection: object) => async (key: string) => {
  const { id, subject } = await post<Run>('retranslate', selection, key);
  location.hash = path`#/retranslations/${id}`;
  return `The deliveries of ${subject} are being read again.`;
};

export function DryRun({ source }: { source: string }): VNode {
  const perform = starting({ source, dryRun: true });
  return <Action label="See what would change" needs="admin" perform={perform} />;
}

export function OutdatedNotice({ name, outdated }: Source): VNode | null {
  if (!outdated) return null;
  return (
    <Notice tone="warn">
      The stored deliveries of {name} may be read differently now: <bdi>{outdated.reason}</bdi>.{' '}
      <code>{outdated.command}</code> corrects them. <DryRun source={name} />
    </Notice>
  );
}

export function RetranslationPage({ id }: { id: string }): VNode {
  const run = useGet<Retranslation>(path`runs/${id}`, PROGRESS_MS);
  const { data } = run;
  const canCorrect = data?.state === 'done' && data.options.dryRun && data.result.different > 0;
  return (
    <Page
      heading={data?.options.dryRun ? 'Dry run of' : 'Translating again:'}
      name={data?.subject}
      badges={data && <Badge of={data.state} />}
      tools={canCorrect && <Correct {...data} />}
    >
      <Loaded from={run}>{(loaded) => <Findings {...loaded} />}</Loaded>
    </Page>
  );
}

function Correct({ subject, options }: Retranslation): VNode {
  const question = `Correct the deliveries of ${subject}?`;
  const perform = starting({ ...options, dryRun: false });
  return (
    <Action label="Correct them" needs="admin" question={question} perform={perform}>
      Each correction is published. None starts a flow, and none moves money by itself.
    </Action>
  );
}

function Findings(run: Retranslation): VNode {
  const { compared, withoutBody = 0, different, changes, differences } = run.result;
  const verb = run.options.dryRun ? 'would be corrected' : 'corrected';
  return (
    <>
      {run.state === 'running' && <Progress {...run} />}
      {withoutBody > 0 && (
        <Notice tone="warn">
          {counted(withoutBody, 'delivery', 'deliveries')} could not be read again, because an
          erasure or <code>retention.bodies</code> removed the body.
        </Notice>
      )}
      <Card
        heading={`${count(different)} of ${counted(compared, 'delivery', 'deliveries')} ${verb}`}
      >
        <Table
          rows={Object.entries(changes)}
          keyOf={([change]) => change}
          empty="Nothing differs."
          columns={[
            ['Change', ([change]) => <bdi>{change}</bdi>, 'prose'],
            ['Deliveries', ([, times]) => count(times), 'number'],
          ]}
        />
      </Card>
      {differences.map((difference) => (
        <Sample {...difference} source={run.subject} key={difference.delivery} />
      ))}
    </>
  );
}

function Sample(difference: DeliveryDifference & { source: string }): VNode {
  const { delivery, eventType, before, after, reason, reports, source } = difference;
  const rows = reports.flatMap((report, at) =>
    report.fields.map((field) => ({ ...report, ...field, source, key: `${at} ${field.path}` })),
  );
  const value = (json: string | null): VNode =>
    json === null ? <span class="muted">absent</span> : <bdi>{json}</bdi>;
  return (
    <Card>
      <p class="item row">
        <a href={path`#/deliveries/${delivery}`}>
          <bdi>{eventType ?? delivery}</bdi>
        </a>
        {before !== after && (
          <>
            <Badge of={before} /> → <Badge of={after} /> <bdi>{reason}</bdi>
          </>
        )}
      </p>
      <Table
        rows={rows}
        keyOf={({ key }) => key}
        empty="It has no reports."
        columns={[
          ['Report on', (row) => <RefLink to={row} />],
          ['Field', (row) => <bdi>{row.path}</bdi>],
          ['Recorded', (row) => value(row.before), 'prose'],
          ['Read now', (row) => value(row.after), 'prose'],
        ]}
      />
    </Card>
  );
}
