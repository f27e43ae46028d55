import type { VNode } from 'preact';
import { path, post } from '../api';
import { counted, duration } from '../format';
import { useGet } from '../load';
import { Action } from '../parts/action';
import { Outcome, type PushAttempt } from '../parts/attempts';
import { Card, Loaded, Notice, Page } from '../parts/layout';
import { PagedTable, Table } from '../parts/table';
import { Badge, Fields, Time, Value } from '../parts/values';
import type { Route } from '../route';
import type { List } from '../shapes';

interface Destination {
  name: string;
  format: string;
  types: string[] | null;
  sources: string[] | null;
  state: 'active' | 'failing' | 'paused';
  pausedReason: string | null;
  pending: number;
  retrying: number;
  lagSeconds: number;
  delivered: number;
  lastError: string | null;
  lastSuccessAt: string | null;
  replayingFrom: string | null;
}

const TONES = { active: 'good', failing: 'bad', paused: 'warn' };

const stateOf = ({ state }: Destination): VNode => <Badge of={state} tone={TONES[state]} />;
const lagOf = ({ pending, lagSeconds }: Destination): string =>
  pending > 0 ? duration(lagSeconds) : 'none';

export function DestinationsPage(): VNode {
  const list = useGet<List<Destination>>('destinations');
  return (
    <Page heading="Destinations" about="The URLs that the hub pushes events to.">
      <Card>
        <Loaded from={list}>
          {({ data }) => (
            <Table<Destination>
              rows={data}
              keyOf={({ name }) => name}
              empty="The configuration has no destinations."
              columns={[
                ['Name', ({ name }) => <a href={path`#/destinations/${name}`}>{name}</a>],
                ['State', stateOf],
                ['Waiting', ({ pending }) => pending, 'number'],
                ['Being retried', ({ retrying }) => retrying, 'number'],
                ['Lag', lagOf, 'number'],
                ['Last success', ({ lastSuccessAt }) => <Value of={lastSuccessAt} />],
              ]}
            />
          )}
        </Loaded>
      </Card>
    </Page>
  );
}

export function DestinationPage({ name, query }: { name: string } & Pick<Route, 'query'>): VNode {
  const loading = useGet<Destination>(path`destinations/${name}`);
  const { data } = loading;
  return (
    <Page
      heading="Destination"
      name={name}
      badges={data && stateOf(data)}
      tools={data && <Commands {...data} />}
    >
      {data?.pausedReason && (
        <Notice tone="warn">
          <bdi>{data.pausedReason}</bdi>. Its events wait until it is resumed.
        </Notice>
      )}
      <Card>
        <Loaded from={loading}>{(loaded) => <Summary {...loaded} />}</Loaded>
      </Card>
      {data && (
        <Card heading="Attempts">
          <PagedTable<PushAttempt>
            route={path`destinations/${name}/attempts`}
            query={{ after: query.after }}
            keyOf={({ number }) => String(number)}
            empty="Nothing has been sent yet."
            columns={[
              ['Sent', ({ at }) => <Time at={at} />],
              ['Event', ({ type, events }) => (events > 1 ? counted(events, 'event') : type)],
              ['Stream', ({ stream, events }) => events === 1 && <bdi>{stream}</bdi>],
              ['Outcome', (attempt) => <Outcome {...attempt} />, 'prose'],
            ]}
          />
        </Card>
      )}
    </Page>
  );
}

function Summary(destination: Destination): VNode {
  const { format, types, sources, pending, retrying, delivered } = destination;
  const { lastError, lastSuccessAt, replayingFrom } = destination;
  const counts = { waiting: pending, beingRetried: retrying, lag: lagOf(destination), delivered };
  const news = { lastSuccess: lastSuccessAt, lastError, replayingFrom };
  return (
    <div class="item">
      <Fields of={{ format, types, sources, ...counts, ...news }} />
    </div>
  );
}

function Commands({ name, state }: Destination): VNode {
  const asking =
    (command: string, outcome: string) =>
    async (key: string, input: object): Promise<string> => {
      await post(path`destinations/${name}/${command}`, input, key);
      return outcome;
    };
  return (
    <>
      {state !== 'active' && (
        <Action
          label={state === 'paused' ? 'Resume' : 'Retry now'}
          needs="admin"
          perform={asking('resume', 'What waits is being sent.')}
        />
      )}
      {state !== 'paused' && (
        <Action
          label="Pause"
          needs="admin"
          question={`Pause ${name}?`}
          perform={asking('pause', 'The destination is paused.')}
        >
          Its events wait, and none is lost.
        </Action>
      )}
      <Action
        label="Replay"
        needs="admin"
        question={`Send past events to ${name} again?`}
        inputs={[{ name: 'from', label: 'From, such as 2026-03-01T09:30:00Z', required: true }]}
        perform={asking('replay', 'The events will be sent again.')}
      >
        It gets all of its events that the hub has recorded since then, with their original ids.
      </Action>
    </>
  );
}
