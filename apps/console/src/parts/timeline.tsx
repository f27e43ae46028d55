import type { ComponentChildren, VNode } from 'preact';
import { useState } from 'preact/hooks';
import { path } from '../api';
import { counted, duration, moment, title, words } from '../format';
import { here } from '../route';
import type { Arrival, Call, Delivery, FlowHistory, Step } from '../shapes';
import { Body, WhyNoBody } from './body';
import { Badge, Fields, isBlank, Statuses, Time, toneOf } from './values';

export interface Entry {
  key: string;
  at: string;
  kind: 'delivery' | 'event' | 'step';
  tone?: string;
  content: ComponentChildren;
}

/** In the order in which the hub learnt of things. Ties keep the order that they were given in. */
export function Timeline({ entries }: { entries: Entry[] }): VNode {
  const sorted = entries.toSorted((a, b) => Date.parse(a.at) - Date.parse(b.at));
  return (
    <ol class="timeline">
      {sorted.map(({ key, at, kind, tone = '', content }, place) => {
        const { day, hour, zone } = moment(at);
        const before = sorted[place - 1];
        return (
          <li key={key} class={`${kind} ${tone}`}>
            {(!before || moment(before.at).day !== day) && <b>{day}</b>}
            <time dateTime={at} title={at}>
              {hour} {zone}
            </time>
            <div>{content}</div>
          </li>
        );
      })}
    </ol>
  );
}

/** Each event, right after the delivery that brought it. */
export function arrivalEntries(arrivals: Arrival[]): Entry[] {
  const entries = new Map<string, Entry>();
  for (const arrival of arrivals) {
    const { delivery, event, recordedAt } = arrival;
    if (delivery && !entries.has(delivery.id)) {
      const content = <Received delivery={delivery} appliedAt={recordedAt} />;
      entries.set(delivery.id, { key: delivery.id, at: recordedAt, kind: 'delivery', content });
    }
    const [key, tone] = [event.id, event.data.late ? 'warn' : ''];
    const content = <Happened {...arrival} />;
    entries.set(key, { key, at: recordedAt, kind: 'event', tone, content });
  }
  return [...entries.values()];
}

/** `all` adds the steps that changed nothing that a person can see. */
export function stepEntries(flow: FlowHistory, all: boolean): Entry[] {
  return flow.steps.flatMap((step, at) => {
    const before = flow.steps[at - 1];
    const isNews = step.reason !== before?.reason || step.state !== before.state;
    if (!all && !isNews && !step.by && step.calls.length === 0) return [];
    const content = <Stepped flow={flow} step={step} isNews={isNews} />;
    const tone = step.state === 'needs_attention' ? 'bad' : '';
    return { key: `${flow.id} ${step.version}`, at: step.at, kind: 'step', tone, content };
  });
}

/** What it holds is made, and so fetched, only when it is opened. */
function Fold({ label, children }: { label: string; children: ComponentChildren }): VNode {
  const [isOpen, setOpen] = useState(false);
  return (
    <>
      <button class="fold" aria-expanded={isOpen} onClick={() => setOpen(!isOpen)}>
        {label}
      </button>
      {isOpen && <div class="folded">{children}</div>}
    </>
  );
}

function Received({ delivery, appliedAt }: { delivery: Delivery; appliedAt: string }): VNode {
  const { id, eventType, size, receivedAt, bodyRemoved } = delivery;
  const hasWaited = Date.parse(appliedAt) - Date.parse(receivedAt) >= 1000;
  return (
    <div class="row muted">
      <span>
        Delivery{' '}
        <a href={path`#/deliveries/${id}`}>
          <bdi>{eventType ?? id}</bdi>
        </a>
      </span>
      {counted(size, 'byte')}
      {hasWaited && (
        <span>
          received <Time at={receivedAt} />
        </span>
      )}
      {bodyRemoved ? (
        <WhyNoBody {...bodyRemoved} />
      ) : (
        <Fold label="Body">
          <Body id={id} />
        </Fold>
      )}
    </div>
  );
}

function Happened({ event: { type, time, data }, recordedAt }: Arrival): VNode {
  const delay = duration((Date.parse(recordedAt) - Date.parse(time)) / 1000);
  const { correction, reported } = data;
  return (
    <>
      <div class="row">
        <strong>{title(type.split('.').at(-1) ?? type)}</strong>
        {data.late && <Badge of="late" />}
        <span class="muted">→</span>
        <Statuses of={data} />
      </div>
      <div class="row muted">
        <span>
          Happened <Time at={time} />
          {data.late && `, and came ${delay} later, after newer news`}
        </span>
        <a href={here({ at: recordedAt })}>View then</a>
        {correction && (
          <span>
            The delivery was {correction.reason}
            {correction.withdrawn.length > 0 && ', and what it had reported no longer counts'}
          </span>
        )}
        {[reported, ...(correction?.reports.map((each) => each.reported) ?? [])].map((facts) => (
          <Reported facts={facts} />
        ))}
      </div>
    </>
  );
}

export function Reported({ facts }: { facts: object }): VNode | null {
  // A report gives a status together with the rule for merging it, which is of no use here.
  const shown = Object.entries(facts).map(([name, fact]: [string, unknown]) => {
    const { value, rule } = Object(fact) as { value?: unknown; rule?: unknown };
    return [name, rule ? value : fact] as const;
  });
  if (isBlank(shown)) return null;
  return (
    <Fold label="Reported">
      <Fields of={Object.fromEntries(shown)} blanks />
    </Fold>
  );
}

function Stepped(props: { flow: FlowHistory; step: Step; isNews: boolean }): VNode {
  const { flow, step, isNews } = props;
  return (
    <>
      <div class="row">
        <a href={path`#/flows/${flow.id}`}>{title(flow.flow)} flow</a>
        <span class="muted">
          {words(step.kind)}
          {step.detail && ': '}
          <bdi>{step.detail}</bdi>
          {step.by && (
            <>
              {' by '}
              <bdi>{step.by}</bdi>
            </>
          )}
        </span>
        {isNews && <Badge of={step.state} />}
        {isNews && <bdi>{step.reason}</bdi>}
      </div>
      {step.note && (
        <q>
          <bdi>{step.note}</bdi>
        </q>
      )}
      {step.calls.map((call) => (
        <Called {...call} />
      ))}
    </>
  );
}

function Called(call: Call): VNode {
  const { method, path, operation, outcome, status, code, message, seconds } = call;
  const answer = [status ?? 'no answer', code, `${Math.round(seconds * 1000)} ms`];
  return (
    <div class="row call">
      <code>
        {method} <bdi>{path ?? operation}</bdi>
      </code>
      <Badge of={outcome} tone={toneOf(outcome) || 'warn'} />
      <span class="muted">
        {outcome === 'rehearsed' ? `${operation}, not sent` : answer.filter(Boolean).join(' · ')}
      </span>
      {message && (
        <q>
          <bdi>{message}</bdi>
        </q>
      )}
    </div>
  );
}
