import { type TUnsafe, Type } from '@sinclair/typebox';
import { compareStamps, type Stamp } from './merge';
import { OneOf } from './schema';

const RULES = ['is', 'at_least', 'back_to'] as const;
type Rule = (typeof RULES)[number];

/** What one report says about a status, and how strongly. */
export interface Claim<Status extends string> {
  value: Status;
  rule: Rule;
}

/** The status at the report's time. It replaces an older one, unless that is final and further on. */
export const is = <Status extends string>(value: Status): Claim<Status> => ({ value, rule: 'is' });

/** Implied only: a capture shows that an order was confirmed, not that it hasn't shipped since. */
export const atLeast = <Status extends string>(value: Status): Claim<Status> => ({
  value,
  rule: 'at_least',
});

/** The provider really went back, so this replaces even a final status. */
export const backTo = <Status extends string>(value: Status): Claim<Status> => ({
  value,
  rule: 'back_to',
});

/** The newest stamp of each distinct claim, by `value:rule`. */
export type Claims = Readonly<Record<string, Stamp>>;

export class Lifecycle<const Status extends string> {
  readonly statuses: readonly (Status | 'unknown')[];
  readonly statusSchema: TUnsafe<Status | 'unknown'>;
  readonly claimSchema: TUnsafe<Claim<Status>>;
  private readonly stages: readonly Status[];
  private readonly final: readonly Status[];

  /** Both lists run from the earliest stage to the latest. */
  constructor({ open, final }: { open: readonly Status[]; final: readonly Status[] }) {
    this.stages = [...open, ...final];
    this.final = final;
    this.statuses = [...this.stages, 'unknown'];
    this.statusSchema = Type.Unsafe(OneOf(this.statuses));
    this.claimSchema = Type.Unsafe(Type.Object({ value: OneOf(this.stages), rule: OneOf(RULES) }));
  }

  /** From 1. No status is stage 0. */
  stageOf(status: Status | 'unknown' | undefined): number {
    return this.stages.indexOf(status as Status) + 1;
  }

  merge(known: Claims, claim: Claim<Status> | undefined, stamp: Stamp): Claims {
    if (!claim) return known;
    const name = `${claim.value}:${claim.rule}`;
    const held = known[name];
    if (held && compareStamps(held, stamp) >= 0) return known;
    return Object.assign({}, known, { [name]: stamp });
  }

  /** Plays the claims in the provider's order, which is the same whatever order they came in. */
  statusOf(known: Claims): Status | 'unknown' {
    let status: Status | 'unknown' = 'unknown';
    for (const [name] of Object.entries(known).sort(([, a], [, b]) => compareStamps(a, b))) {
      const [value, rule] = name.split(':') as [Status, Rule];
      const mayGoBack: boolean =
        rule === 'back_to' || (rule === 'is' && !this.final.includes(status as Status));
      if (mayGoBack || this.stageOf(value) > this.stageOf(status)) status = value;
    }
    return status;
  }
}

/** From 1, for a part whose status is a plain field. No status is stage 0. */
export function stageIn(stages: readonly string[], status: string | null | undefined): number {
  return stages.indexOf(status ?? '') + 1;
}

/** Several stages as one, the weightiest first. */
export function jointStage(...stages: number[]): number {
  return stages.reduce((joint, stage) => joint * 16 + stage, 0);
}
