import type { VNode } from 'preact';
import { path } from '../api';
import { words } from '../format';
import type { Entry } from './timeline';
import { Badge, Time } from './values';

export interface PushAttempt {
  destination: string;
  number: number;
  stream: string;
  type: string;
  events: number;
  attempt: number;
  at: string;
  ms: number;
  status: number | null;
  error: string | null;
  retryAt: string | null;
}

export function Outcome({ attempt, ms, status, error, retryAt }: PushAttempt): VNode {
  const facts = [error ?? status, `${ms} ms`, attempt > 1 && `attempt ${attempt}`];
  return (
    <>
      <Badge of={error === null ? 'delivered' : 'failed'} />{' '}
      <span class="muted">
        {facts.filter(Boolean).join(' · ')}
        {retryAt && (
          <>
            {' · next '}
            <Time at={retryAt} />
          </>
        )}
      </span>
    </>
  );
}

/** `attempts` come newest first. */
export function attemptEntries(attempts: PushAttempt[]): Entry[] {
  return attempts.toReversed().map((attempt) => {
    const { destination, number, type, at, error } = attempt;
    const content = (
      <div class="row">
        <a href={path`#/destinations/${destination}`}>Push to {destination}</a>
        <span class="muted">{words(type.split('.').at(-1) ?? type)}</span>
        <Outcome {...attempt} />
      </div>
    );
    const tone = error === null ? '' : 'warn';
    return { key: `push ${destination} ${number}`, at, kind: 'step', tone, content };
  });
}
