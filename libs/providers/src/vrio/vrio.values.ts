import type { Field, Maybe, Message } from '#inbox';

/** A transaction's `response_code`. */
export const APPROVED = '100';
export const PENDING = '101';
export const DECLINED = '200';

const NO_DATE = /^(0000-00-00( 00:00:00)?|---)$/;

export function dateOf(field: Field): Maybe<string> {
  return NO_DATE.test(field.text() ?? '') ? null : field.time();
}

export function eventTime({ payload }: Message): Maybe<string> {
  return dateOf(payload.get('webhook_event_date'));
}

export function recordOf({ payload }: Message, name: string): Field {
  return payload.get('webhook_data').get(name);
}
