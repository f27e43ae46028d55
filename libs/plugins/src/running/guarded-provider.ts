import type { Report } from '#event-sourcing';
import {
  type Authentication,
  type ErasureAsked,
  PayloadError,
  type Provider,
  type Translation,
} from '#inbox';
import { aggregates, checkedReport } from '#providers';
import { atOnce, failure, guarded } from './guard';

/** Whatever its code does with a payload, the delivery is stored, and at worst parked. */
export function guardedProvider(provider: Provider): Provider {
  const title = (member: string): string => `${member} of the provider ${provider.name}`;

  function reading<Result>(
    member: string,
    read: () => unknown,
    as: (is: unknown) => Result,
  ): Result {
    try {
      return as(atOnce(read()));
    } catch (error) {
      if (error instanceof PayloadError) throw error;
      throw new PayloadError(failure(title(member), error).message);
    }
  }
  const translation =
    (member: string, translate: Translation): Translation =>
    (message, identity) =>
      reading(member, () => translate(message, identity), asReports);

  const { unlisted } = provider;
  return {
    ...provider,
    authentication: (settings) =>
      guarded(title('authentication'), () => asAuthentication(provider.authentication(settings))),
    unwrap: (body) => reading('unwrap', () => provider.unwrap?.(body), asTextIfGiven),
    identity: (message) => reading('identity', () => provider.identity(message), asTextIfGiven),
    eventType: (message) => reading('eventType', () => provider.eventType(message), asText),
    events: Object.fromEntries(
      Object.entries(provider.events).map(([type, each]) => [type, translation(type, each)]),
    ),
    unlisted: unlisted && translation('unlisted', unlisted),
    erasure:
      provider.erasure &&
      ((message) => reading('erasure', () => provider.erasure?.(message), asErasureIfGiven)),
  };
}

function asText(given: unknown): string {
  if (typeof given !== 'string') throw new Error('It must return text');
  return given;
}

function asTextIfGiven(given: unknown): string | undefined {
  return given === undefined || given === null ? undefined : asText(given);
}

function asReports(given: unknown): Report[] {
  if (!Array.isArray(given)) throw new Error('It must return a list of reports');
  return (given as Report[]).map(checkedReport);
}

/** An erasure can't be undone, so nothing about it is guessed. No message repeats a value. */
function asErasureIfGiven(given: unknown): ErasureAsked | undefined {
  if (given === undefined || given === null) return undefined;
  const { email, phone, aggregates: named } = given as Record<string, unknown>;
  if (!Array.isArray(named)) throw new Error('It must return an object with a list of aggregates');
  return {
    email: asTextIfGiven(email),
    phone: asTextIfGiven(phone),
    aggregates: named.map(asAggregateToErase),
  };
}

function asAggregateToErase(given: unknown): ErasureAsked['aggregates'][number] {
  const { kind, externalId } = Object(given) as Record<string, unknown>;
  const aggregate = aggregates.find((each) => each.kind === kind);
  if (!aggregate || typeof externalId !== 'string' || externalId === '')
    throw new Error('Each aggregate needs a kind, such as order.kind, and an externalId as text');
  return { kind: aggregate.kind, externalId };
}

function asAuthentication(given: Authentication | undefined): Authentication {
  if (typeof given?.check !== 'function' || typeof given.sign !== 'function')
    throw new Error('It must return a scheme such as bearer, which has check and sign');
  return given;
}
