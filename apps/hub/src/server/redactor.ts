import { bolSaga, detailsSaga } from '#appointment';
import { escrowSaga } from '#escrow';
import { aggregateRedactor, streamPrefixOf } from '#event-sourcing/runtime';
import type { Redactor } from '#event-store';
import { DELIVERY_STREAMS } from '#inbox';
import { redactDelivery } from '#inbox/runtime';
import { ACTION_STREAMS, redactAction } from '#operations';
import { captureSaga, conversionsSaga, refundSaga } from '#order';
import { aggregates } from '#providers';
import { DOCUMENT_STREAMS, documentRedactor, FLOW_STREAMS, flowRedactor } from '#sagas/runtime';
import { fulfilmentSaga } from '#shipment';
import { dunningSaga } from '#subscription';

const SAGAS = [
  bolSaga,
  captureSaga,
  conversionsSaga,
  detailsSaga,
  dunningSaga,
  escrowSaga,
  fulfilmentSaga,
  refundSaga,
];

/** By the category of a stream. Each library says what is personal in its own events. */
const REDACTORS = new Map<string, Redactor>([
  ...aggregates.map((each) => [streamPrefixOf(each.kind), aggregateRedactor(each)] as const),

  [DELIVERY_STREAMS, redactDelivery],
  [ACTION_STREAMS, redactAction],

  [FLOW_STREAMS, flowRedactor(SAGAS)],
  [DOCUMENT_STREAMS, documentRedactor],
]);

export const redactor: Redactor = (event) => {
  const redact = REDACTORS.get(event.stream.slice(0, event.stream.indexOf('-') + 1));
  if (!redact) throw new Error(`Events of ${event.stream} cannot be redacted`);
  return redact(event);
};
