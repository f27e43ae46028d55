import { ValidateIf } from 'class-validator';
import { backTo, report } from '#event-sourcing';
import {
  anyOf,
  decodeText,
  type Field,
  parseJson,
  passedThrough,
  PayloadError,
  type Provider,
  type Translation,
} from '#inbox';
import { Optional, Section, SourceSettings } from '#platform';
import { subscription, type SubscriptionEvent, type SubscriptionFacts } from '#subscription';
import { googleOidc, GoogleOidcSettings } from '../authentication/google-oidc';
import { urlToken } from '../authentication/token';
import { orderEvents, timeOf } from './ayor.orders';

class AyorSettings extends SourceSettings {
  /** Not needed with `oidc`. If both are set, either is enough. */
  @ValidateIf(({ oidc, secret }: AyorSettings) => !oidc || secret?.length !== 0)
  override secret: string[] = [];

  @Optional()
  @Section(GoogleOidcSettings)
  oidc?: GoogleOidcSettings;
}

export const ayor: Provider<AyorSettings> = {
  name: 'ayor',
  version: 2,
  Settings: AyorSettings,
  authentication({ secret, oidc }) {
    if (!oidc) return urlToken;
    return secret.length > 0 ? anyOf(urlToken, googleOidc(oidc)) : googleOidc(oidc);
  },
  unwrap: eventIn,
  identity: ({ payload }) => payload.get('event_id').text(),
  eventType: ({ payload }) => payload.get('event_type').id(),
  events: {
    ...orderEvents,
    // A plan that has expired can be renewed.
    'subscription.renewed': onSubscription('SubscriptionRenewed', { status: backTo('active') }),
    'subscription.expired': onSubscription('SubscriptionExpired', {}),
    ...passedThrough('product.out_of_stock', 'integration.failed', 'domain.connected'),
  },
};

/** Pub/Sub carries the event in base64, unless the subscription is set to send it bare. */
function eventIn(body: Field): string | undefined {
  const either = body.get('message', 'event_type');
  if (!either.isGiven) throw either.error('is missing');
  if (!body.get('message').isGiven) return undefined;
  const data = body.get('message').get('data');
  const base64 = data.text();
  if (!base64) throw data.error('is missing');
  try {
    const json = decodeText(Buffer.from(base64, 'base64'));
    parseJson(json);
    return json;
  } catch (error) {
    throw error instanceof PayloadError
      ? data.error(`is not JSON in base64 (${error.message})`)
      : error;
  }
}

function onSubscription(type: SubscriptionEvent, facts: SubscriptionFacts): Translation {
  return ({ payload }) => {
    const merchant = payload.get('user_id');
    const id = payload.get('data').get('subscription_id').optionalId() ?? merchant.id();
    const customerId = merchant.optionalId();
    return [report(subscription, type, id, timeOf(payload), { ...facts, customerId })];
  };
}
