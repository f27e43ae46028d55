// The email or phone number lives in this page's memory and in the bodies of its requests, and nowhere else.
import type { VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import { Failure, failureOf, newIdempotencyKey, path, post, withQuery } from '../api';
import { count, singular } from '../format';
import { useGet } from '../load';
import { Action } from '../parts/action';
import { amountsOf, ErasureLists, ErasureProgress, isErasure, isNothing } from '../parts/erased';
import { Card, Notice, Page, Waiting } from '../parts/layout';
import { PagedTable } from '../parts/table';
import { Badge, RefLink, Time } from '../parts/values';
import type { Route } from '../route';
import type { Erasure, ErasureRun, List, Ref, Run } from '../shapes';
import { KINDS } from './views';

const SEARCHING = 'The hub is reading its whole log, which can take minutes if it is large.';
const LISTED_AGGREGATES = 3;
/** A browser would otherwise keep what is typed, for suggestions and for its Back button. */
const UNREMEMBERED = { autocomplete: 'off', autocapitalize: 'off', spellcheck: false } as const;

type Typed = Record<'email' | 'phone' | 'aggregates', string>;

interface Person {
  email?: string;
  phone?: string;
  aggregates?: Ref[];
}

interface Found {
  person: Person;
  run: ErasureRun;
  /** One for each dry run, so that no way of confirming it twice starts two erasures. */
  key: string;
}

/** The form, filled in with this aggregate. */
export function erasureOf({ kind, source, externalId }: Ref): string {
  return withQuery('#/erasure', { aggregate: `${singular(kind)}:${source}:${externalId}` });
}

export function ErasurePage({ query: { aggregate = '', after } }: Pick<Route, 'query'>): VNode {
  return (
    <Page
      heading="Erasure"
      about="Takes a person’s details out of the log, the views and all later messages. Ids, amounts and statuses stay."
    >
      <Request key={aggregate} aggregate={aggregate} />
      <PastErasures after={after} />
    </Page>
  );
}

function Request({ aggregate }: { aggregate: string }): VNode {
  const [typed, setTyped] = useState<Typed>({ email: '', phone: '', aggregates: aggregate });
  const [outcome, setOutcome] = useState<{ isBusy?: true; found?: Found; failure?: Failure }>({});
  const search = useRef<AbortController | null>(null);
  useEffect(() => () => search.current?.abort(), []);

  const dryRun = async (): Promise<void> => {
    if (search.current) return;
    const { signal } = (search.current = new AbortController());
    setOutcome({ isBusy: true });
    const next = await find(typed, signal).then(
      (found) => ({ found }),
      (error: unknown) => ({ failure: failureOf(error) }),
    );
    if (signal.aborted) return;
    search.current = null;
    setOutcome(next);
  };
  // A dry run, finished or not, says nothing about what the form holds after a change.
  const change = (name: keyof Typed) => (event: { currentTarget: { value: string } }) => {
    const { value } = event.currentTarget;
    search.current?.abort();
    search.current = null;
    setTyped((before) => ({ ...before, [name]: value }));
    setOutcome({});
  };
  const { isBusy, found, failure } = outcome;
  return (
    <>
      <Card heading="Whom to erase">
        <form
          class="item person"
          autocomplete="off"
          onSubmit={(event) => {
            event.preventDefault();
            void dryRun();
          }}
        >
          <label>
            Email address
            <input
              {...UNREMEMBERED}
              inputMode="email"
              value={typed.email}
              onInput={change('email')}
            />
          </label>
          <label>
            Phone number, with its country code
            <input
              {...UNREMEMBERED}
              inputMode="tel"
              value={typed.phone}
              onInput={change('phone')}
            />
          </label>
          <label class="wide">
            Aggregates, one on each line, such as order:vrio:1042
            <textarea
              {...UNREMEMBERED}
              rows={2}
              value={typed.aggregates}
              onInput={change('aggregates')}
            />
          </label>
          <div class="row wide">
            <button class={found ? '' : 'primary'} disabled={isBusy}>
              Start a dry run
            </button>
            <span class="muted">Fill in at least one field. A dry run changes nothing.</span>
          </div>
        </form>
      </Card>
      {isBusy && <Waiting>{SEARCHING}</Waiting>}
      {failure && (
        <Notice tone="bad">
          <bdi>{failure.message}</bdi>
        </Notice>
      )}
      {found && <Findings found={found} />}
    </>
  );
}

async function find({ email, phone, aggregates }: Typed, signal: AbortSignal): Promise<Found> {
  const lines = aggregates.split('\n').flatMap((line) => line.trim() || []);
  const person = {
    email: email.trim() || undefined,
    phone: phone.trim() || undefined,
    aggregates: lines.length > 0 ? lines.map(refIn) : undefined,
  };
  const body = { ...person, dryRun: true };
  const run = await post<ErasureRun>('erasures', body, newIdempotencyKey(), signal);
  return { person, run, key: newIdempotencyKey() };
}

function refIn(line: string): Ref {
  const [, name, source, externalId] = /^([^:]+):([^:]+):(.+)$/.exec(line) ?? [];
  const kind = KINDS.find((each) => [each, singular(each)].includes(name?.toLowerCase() ?? ''));
  if (kind && source && externalId) return { kind, source, externalId };
  const kinds = KINDS.map(singular).join(', ');
  throw new Failure(400, `“${line}” is not kind:source:id. The kinds are ${kinds}.`);
}

function Findings({ found: { person, run, key } }: { found: Found }): VNode {
  const erase = async (): Promise<string> => {
    const { id } = await post<Run>('erasures', person, key, new AbortController().signal);
    location.hash = path`#/erasure/${id}`;
    return 'The erasure has started.';
  };
  if (isNothing(run.result))
    return (
      <p class="notice busy" role="status">
        No aggregate or body mentions this person. The hub does not search by name, so name any
        aggregates that you know to be theirs.
      </p>
    );
  return (
    <>
      <div class="notice warn page-head">
        <span role="status">
          This would erase {amountsOf(run.result)}. Check that all of it is this person’s; the links
          open in a new tab.
        </span>
        <Action
          label="Erase"
          needs="admin"
          question="Erase this person’s details?"
          waiting={SEARCHING}
          perform={erase}
        >
          <strong>This cannot be undone or cancelled.</strong> It erases {amountsOf(run.result)},
          and whatever has arrived about this person since the dry run.
        </Action>
      </div>
      {/* Leaving this page would lose the dry run. */}
      <ErasureLists {...run.result} inNewTab />
    </>
  );
}

function PastErasures({ after }: { after?: string }): VNode {
  const erased = ({ aggregates }: Erasure): VNode => (
    <span class="row">
      {aggregates.slice(0, LISTED_AGGREGATES).map((ref) => (
        <RefLink to={ref} />
      ))}
      {aggregates.length > LISTED_AGGREGATES &&
        `and ${count(aggregates.length - LISTED_AGGREGATES)} more`}
      {aggregates.length === 0 && <span class="muted">none</span>}
    </span>
  );
  return (
    <Card heading="Past erasures" tools={<span class="muted">Oldest first</span>}>
      <PagedTable<Erasure>
        route="erasures"
        query={{ after }}
        keyOf={({ id }) => id}
        empty="Nobody has been erased."
        columns={[
          ['Requested', ({ requestedAt }) => <Time at={requestedAt} />],
          ['By', ({ by }) => <bdi>{by ?? 'the hub'}</bdi>],
          ['Aggregates', erased, 'prose'],
          [
            'Completed',
            ({ id, completedAt }) =>
              completedAt ? <Time at={completedAt} /> : <UnderWay id={id} />,
            'prose',
          ],
        ]}
      />
    </Card>
  );
}

/** An erasure doesn't name its run, which is likely to be among the newest. */
function UnderWay({ id }: { id: string }): VNode {
  const run = useGet<List<Run>>('runs')
    .data?.data.filter(isErasure)
    .find(({ subject }) => subject === id);
  if (run?.state !== 'running') return <Badge of="running" />;
  return (
    <>
      <ErasureProgress {...run} />
      <a href={path`#/erasure/${run.id}`}>What it erases</a>
    </>
  );
}
