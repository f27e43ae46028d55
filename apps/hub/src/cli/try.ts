import type { Aggregate } from '#event-sourcing';
import { asReceived, deliveriesIn, unpack } from '#inbox';
import { Trial, trialOf } from '#inbox/runtime';
import { aggregates } from '#publishing';
import { readConfig } from '../configuration';
import { payloadIn } from './input';
import { headersIn, NEEDS_ATTENTION, print, type RequestOptions, sourceNamed } from './options';
import { fieldsOf, plain, table } from './terminal';

/** Signatures are not checked, so a sample from a sender's pages will do. */
export function tryFile(name: string, file: string, options: RequestOptions): void {
  const config = readConfig(options.config);
  const source = sourceNamed(config, name, options);
  const bytes = payloadIn(file, headersIn(options)['content-type']);
  const unpacked = unpack(bytes);
  const body = typeof unpacked === 'string' ? bytes : unpacked;
  const request = { body, headers: headersIn(options), query: {} };

  const aggregateOf = (kind: string): Aggregate =>
    aggregates.find((each) => each.kind === kind) as Aggregate;
  const now = new Date().toISOString();
  const trials = deliveriesIn(source, request).map((delivery) =>
    trialOf(config, aggregateOf, asReceived(source, delivery), now),
  );
  print(
    options,
    { data: trials },
    trials.map(described).join('\n\n') || 'Nothing would be stored.',
  );
  if (trials.some(({ state }) => state === 'parked')) process.exitCode = NEEDS_ATTENTION;
}

function described({ eventType, identity, state, reason, reports, views }: Trial): string {
  const outcome = {
    applied: 'It would be applied.',
    passed: 'It would be passed through, because it makes no report.',
    parked: `It would be parked: ${plain(reason ?? '')}`,
  }[state];
  return [
    `${table(fieldsOf({ type: eventType, identity }))}\n${outcome}`,
    ...reports.map(
      ({ type, externalId, time, reported }) =>
        `${plain(`Report: ${type} of ${externalId}, at ${time}`)}\n${table(fieldsOf(reported as object))}`,
    ),
    ...views.map(({ kind, view }) => `View in ${kind}:\n${table(fieldsOf(view as object))}`),
  ].join('\n\n');
}
