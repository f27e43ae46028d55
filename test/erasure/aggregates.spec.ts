// What is personal in each aggregate, and what an erasure leaves of it.
import type { TSchema } from '@sinclair/typebox';
import Ajv from 'ajv';
import fc from 'fast-check';
import {
  type Aggregate,
  decide,
  fullViewSchema,
  isPersonal,
  keptReport,
  personalTextsIn,
  type Report,
  viewOf,
  withoutPersonal,
} from '#event-sourcing';
import {
  aggregateRedactor,
  AggregateRepository,
  type Aggregates,
  CorrectAggregate,
  CorrectAggregateHandler,
  EraseAggregate,
  EraseAggregateHandler,
} from '#event-sourcing/runtime';
import { type EventStore, newChain, type StoredEvent } from '#event-store';
import { order } from '#order';
import { aggregates } from '#providers';
import { foldStream } from '../../libs/projections/src/fold';
import { viewProjection } from '../../libs/projections/src/views/view-projection';
import { isNews } from '../../libs/providers/src/polling/polled-orders';
import { anyReport } from '../support/reports';

/** The text that an erasure keeps. A field that is missing here must be listed, or marked `Personal`. */
const KEPT = {
  order: `
    authorizationId authorizations.id carrier currencyId declines.id eventKey lines.name
    lines.productId lines.sku lines.unitPrice.decimal number ownRefunds.id parcels.carrier
    parcels.id parcels.trackingNumber paymentMethod payments.id providerStatus references
    refunds.id shipmentReference storeId storeName total.decimal trackingNumber`,
  shipment: `
    carrier checkedItems.name checkedItems.sku deliveredItems.name deliveredItems.sku invoice.key
    invoice.number invoice.series items.name items.sku labels.id orderId orderNumber orders.id
    orders.number providerStatus reference release.items.name release.items.sku release.orderId
    trackingNumber`,
  appointment: `
    bol.id bol.originalDocumentId bol.signedDocumentId confirmationNumber dealId deletedBolId
    deletedVisitId dockId facilityId formSeals formerVisitIds loadTypeId product.id product.name
    providerStatus references seals staff.id unlinkedVisitId visit.carrierId visit.company.id
    visit.facilityId visit.id visit.seals visit.type`,
  subscription: `
    amount.decimal billingCycle customerId dealId orderId plan providerStatus
    renewals.amount.decimal renewals.id`,
  deal: `
    contract.id contracts.id customerId discounts.amount.decimal discounts.code discounts.id
    lines.id lines.name lines.present.id lines.present.name lines.present.productId
    lines.present.unitPrice.decimal lines.productId lines.removed negotiation.rounds.id
    participants.id participants.role payments.amount.decimal payments.id providerStatus
    refunds.amount.decimal refunds.id rounds.id settlements.amount.decimal settlements.id
    signatures.id signatures.present.id signatures.present.signerType signatures.removed
    signatures.signerType subtotal.decimal total.decimal`,
  escrow: `
    amount.decimal conditions.id conditions.type dealId providerStatus releaseCondition`,
};

/** Those that take any text: a time, a currency or a choice cannot hold a name. */
function unmarkedIn(schema: TSchema, path = ''): string[] {
  if (isPersonal(schema) || 'const' in schema || schema.pattern) return [];
  if (schema.anyOf) return schema.anyOf.flatMap((each: TSchema) => unmarkedIn(each, path));
  if (schema.items) return unmarkedIn(schema.items, path);
  if (!schema.properties || schema.additionalProperties)
    return ['null', 'boolean', 'number', 'integer'].includes(schema.type) ? [] : [path];
  return Object.entries<TSchema>(schema.properties).flatMap(([name, each]) =>
    unmarkedIn(each, path ? `${path}.${name}` : name),
  );
}

/** One aggregate on a log in memory. */
function rig(aggregate: Aggregate) {
  const events: StoredEvent[] = [];
  const store = {
    readStream: async (_stream, from = 0, count = Infinity) => events.slice(from, from + count),
    async tryAppend(stream, expected, added) {
      if (expected !== events.length - 1) return false;
      for (const event of added)
        events.push(JSON.parse(JSON.stringify({ ...event, stream, revision: events.length })));
      return true;
    },
  } as unknown as EventStore;
  const open = () =>
    new AggregateRepository(store, { ofKind: () => aggregate } as unknown as Aggregates);
  const repository = open();
  const ref = { kind: aggregate.kind, source: 's', externalId: '1' };
  const from = (key: string) => ({
    source: 's',
    provider: 'p',
    key,
    receivedAt: '2026-02-01T00:00:00.000Z',
  });
  return {
    events,
    load: () => repository.load(ref),
    record: (report: Report, key: string) =>
      repository.record(ref, key, newChain(), (_aggregate, instance) => [
        { type: report.type, data: decide(aggregate, instance, report, from(key)) },
      ]),
    correct(report: Report, identity: string) {
      const reports = [keptReport(aggregate, report, from(identity))];
      const reading = { ref, provider: 'p', identity, reports };
      const command = new CorrectAggregate(reading, 'retranslated', newChain());
      return new CorrectAggregateHandler(repository).execute(command);
    },
    // By another instance, so that this one's cache is stale.
    erase: () =>
      new EraseAggregateHandler(open()).execute(new EraseAggregate(ref, 'p', newChain())),
    async projected() {
      const folded = await foldStream(store, viewProjection(aggregate), events[0]!.stream);
      return viewOf(aggregate, folded!.document);
    },
  };
}

function timeless(view) {
  // A group of which only personal fields were known is null as a whole.
  const negotiation = view.negotiation?.status ? view.negotiation : null;
  return { ...view, negotiation, version: 0, recordedAt: null, erasedAt: null };
}

describe.each(aggregates)('$name', (aggregate) => {
  it('has no text that nobody has decided about', () => {
    const paths = [aggregate.factsSchema, aggregate.viewSchema].flatMap((each) => unmarkedIn(each));
    expect([...new Set(paths)].sort().join(' ')).toBe(
      KEPT[aggregate.name].trim().replace(/\s+/g, ' '),
    );
  });

  it('is the same but for its personal fields, wherever among its reports it is erased', async () => {
    const ajv = new Ajv({ strict: false });
    const [isFacts, isView] = [aggregate.factsSchema, fullViewSchema(aggregate)].map((each) =>
      ajv.compile(each),
    );
    const ofView = { factsSchema: aggregate.viewSchema };
    const ERASE = -1;
    const arrivals = fc
      .array(anyReport(aggregate), { minLength: 1, maxLength: 5 })
      .chain((reports) => {
        const all = [...reports.keys(), ERASE, ERASE];
        return fc.tuple(fc.constant(reports), fc.shuffledSubarray(all, { minLength: all.length }));
      });
    const property = fc.asyncProperty(arrivals, async ([reports, arrival]) => {
      const [plain, erased] = [rig(aggregate), rig(aggregate)];
      for (const [at, report] of reports.entries()) await plain.record(report, String(at));
      const revision = arrival.indexOf(ERASE);
      for (const [place, at] of arrival.entries()) {
        if (at === ERASE) expect(await erased.erase()).toBe(revision);
        else
          expect((await erased.record(reports[at]!, String(at))).isErased).toBe(
            place > revision || undefined,
          );
      }

      const { view } = await erased.load();
      expect(timeless(view)).toEqual(timeless(withoutPersonal(ofView, (await plain.load()).view!)));
      expect([view!.erasedAt, isView!(view)]).toEqual([expect.any(String), true]);
      expect(await erased.projected()).toEqual(view);

      const redact = aggregateRedactor(aggregate);
      for (const event of erased.events) {
        const data = redact(event) as { facts: object };
        expect([personalTextsIn(aggregate, data.facts), isFacts!(data.facts)]).toEqual([[], true]);
        expect(redact({ ...event, data })).toEqual(data);
        if (event.revision >= revision) expect(event.data).toEqual(data);
        event.data = data;
      }
      expect(await erased.projected()).toEqual(view);
    });
    await fc.assert(property, { seed: 20261220, numRuns: 30 });
  });
});

describe('an erased order', () => {
  const paid = (facts: object) => ({ kind: 'orders', externalId: '1', type: 'OrderPaid', facts });
  const customer = { name: 'Ana Lima', taxNumber: '123.456' };

  it('gives the texts under its marks, also of members that no schema names', () => {
    const facts = { number: '7', customer, metadata: { gift: { to: ['Bo'] } } };
    expect(personalTextsIn(order, facts)).toEqual(['Ana Lima', '123.456', 'Bo']);
    expect(withoutPersonal(order, facts)).toEqual({
      number: '7',
      customer: { name: null, taxNumber: null },
      metadata: null,
    });
  });

  it('is known as erased before anything is reported', async () => {
    const { erase, load } = rig(order);
    await erase();
    const { view, emptied, isErased } = await load();
    expect([view, emptied!.erasedAt, isErased]).toEqual([undefined, expect.any(String), true]);
  });

  it('is corrected only for what is not personal, and never gets that back', async () => {
    const { record, correct, erase, load, events } = rig(order);
    await record(paid({ number: '7' }), 'a');
    await correct(paid({ number: '8', customer }), 'a');
    await erase();
    await correct(paid({ number: '8', customer: { email: 'ana@example.com' }, metadata: {} }), 'a');
    expect(events).toHaveLength(3);

    await correct(paid({ number: '9', customer }), 'a');
    expect((await load()).view).toMatchObject({ number: '9', customer: null, version: 4 });
    expect(JSON.stringify([aggregateRedactor(order)(events[1]!), events[3]])).not.toContain('Ana');
  });

  it('is no news to a poll that sees its customer again', async () => {
    const { record, erase, load } = rig(order);
    await record(paid({ number: '7', customer }), 'a');
    await erase();
    const view = (await load()).view as Parameters<typeof isNews>[1];
    expect(['7', '8'].map((number) => isNews({ number, customer }, view))).toEqual([false, true]);
  });
});
