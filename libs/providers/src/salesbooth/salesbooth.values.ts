import { deal, type DealEvent, type DealFacts } from '#deal';
import { type Aggregate, report, type StatedMoney, type Statuses } from '#event-sourcing';
import { type Field, ifGiven, ifReadable, type Maybe, type Translation } from '#inbox';

/** Reads an event's `data`. `time` is the event's, `zone` the source's and `identity` the delivery's. */
export type Reader<Value> = (
  data: Field,
  event: { time: Maybe<string>; zone: string; identity: string },
) => Value;

/** Every event has the same envelope, and names its aggregate in `data` by one of `idKeys`. */
export function on<Facts extends object, Type extends string>(
  aggregate: Aggregate<Facts, unknown, Statuses, Type>,
  idKeys: [string, ...string[]],
  read: Reader<[type: NoInfer<Type>, facts: NoInfer<Facts>]>,
): Translation {
  return ({ payload, settings }, identity) => {
    const data = payload.get('data');
    const id = data.get(...idKeys).id();
    const time = payload.get('created_at').time();
    const [type, facts] = read(data, { time, zone: settings.timezone, identity });
    return [report(aggregate, type, id, time, facts)];
  };
}

export function onDeal(type: DealEvent, read: Reader<DealFacts> = () => ({})): Translation {
  return on(deal, ['deal_id', 'id'], (data, event) => [type, read(data, event)]);
}

/** For contracts and payments, which need not belong to a deal. Those that don't are passed through. */
export function ifOfDeal(translate: Translation): Translation {
  return ifGiven('data.deal_id', translate);
}

/** The id of a part of a deal, such as a line. `id` is the part's only when `deal_id` is the deal's. */
export function partId(data: Field, key: string): Field {
  const dealId = data.get('deal_id').text();
  return dealId && dealId !== data.get('id').text() ? data.get(key, 'id') : data.get(key);
}

function currencyOf(data: Field): Maybe<string> {
  return (
    data.get('currency').text() ?? ifReadable(() => data.at('pricing.currency').currencyCode())
  );
}

export function amountOf(data: Field, key: string, ...otherKeys: string[]): Maybe<StatedMoney> {
  return moneyIn(data.get(key, ...otherKeys), data);
}

/** Webhooks write an amount as a decimal, and the API as an object with its own currency. */
export function moneyIn(amount: Field, data: Field): Maybe<StatedMoney> {
  if (!amount.isObject) return amount.statedMoney(currencyOf(data));
  return amount.get('amount').statedMoney(amount.get('currency').text() ?? currencyOf(data));
}
