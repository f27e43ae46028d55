// Shows any JSON value by its shape, so a new field needs no code here. Text is only ever text.
import type { VNode } from 'preact';
import { fullTime, isInstant, isMoney, money, singular, title, words } from '../format';
import { pathOf } from '../route';
import type { Ref } from '../shapes';

const TONES = Object.entries({
  good: 'applied done live ok paid delivered completed active closed',
  busy: 'running rebuilding pending shipped in_transit in_progress processing authorized held arrived',
  warn: 'late try_later past_due partially_refunded partially_delivered returned quiet suspended',
  bad: 'parked needs_attention failed refused disputed rejected declined no_show',
});

export function toneOf(status: string): string {
  return TONES.find(([, statuses]) => statuses.split(' ').includes(status))?.[0] ?? '';
}

export function Badge({ of, tone = toneOf(of) }: { of: string; tone?: string }): VNode {
  return <span class={`badge ${tone}`}>{words(of)}</span>;
}

export function Statuses({ of }: { of: { status: string; paymentStatus?: string } }): VNode {
  const { status, paymentStatus = 'unknown' } = of;
  return (
    <span class="row tight">
      <Badge of={status} /> {paymentStatus !== 'unknown' && <Badge of={paymentStatus} />}
    </span>
  );
}

export function Time({ at }: { at: string }): VNode {
  return (
    <time dateTime={at} title={at}>
      {fullTime(at)}
    </time>
  );
}

export function RefName({ of }: { of: Ref }): VNode {
  return (
    <>
      {title(singular(of.kind))} <bdi>{of.externalId}</bdi>
    </>
  );
}

export function RefLink({ to }: { to: Ref }): VNode {
  return (
    <a href={`#/${pathOf(to)}`}>
      <RefName of={to} />
    </a>
  );
}

export function Value({ of }: { of: unknown }): VNode {
  if (isBlank(of)) return <span class="muted">–</span>;
  if (typeof of === 'boolean') return <>{of ? 'yes' : 'no'}</>;
  if (typeof of === 'string') return isInstant(of) ? <Time at={of} /> : <bdi>{of}</bdi>;
  if (typeof of !== 'object' || of === null) return <>{JSON.stringify(of)}</>;
  if (isMoney(of)) return <span class="money">{money(of)}</span>;
  if (!Array.isArray(of)) return <Fields of={of} />;
  return (
    <ul class="values">
      {of.map((each: unknown) => (
        <li>
          <Value of={each} />
        </li>
      ))}
    </ul>
  );
}

/** Fields with no value are left out, unless `blanks` is set. */
export function Fields({ of, blanks = false }: { of: object; blanks?: boolean }): VNode {
  const fields = Object.entries(of as Record<string, unknown>).filter(
    ([, value]) => blanks || !isBlank(value),
  );
  return (
    <dl>
      {fields.map(([name, value]) => (
        <div>
          <dt>{title(name)}</dt>
          <dd>
            <Value of={value} />
          </dd>
        </div>
      ))}
    </dl>
  );
}

export function isBlank(value: unknown): boolean {
  if (typeof value === 'object' && value !== null) return Object.keys(value).length === 0;
  return value === null || value === undefined;
}
