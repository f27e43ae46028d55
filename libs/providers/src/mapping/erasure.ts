// The key `erasure`: the event with which a sender asks that a person be erased.
import type { ErasureAsked, Field, Message, Provider } from '#inbox';
import type { Place } from './place';
import { aggregateIn, typesIn } from './rules';
import { type Reader, scopeOf } from './scope';
import type { Selectors } from './selectors';

const SUBJECT_KEYS = ['email', 'phone', 'aggregates'];

export function erasureIn(
  place: Place,
  type: (message: Message) => Field,
  selectors: Selectors,
): Provider['erasure'] {
  if (!place.hasKeys(['types', 'when', ...SUBJECT_KEYS])) return undefined;
  if (!SUBJECT_KEYS.some((key) => place.get(key).isWritten))
    place.fail('needs email, phone or aggregates');
  // Unlike a rule, it is never for every type.
  const types = typesIn(place.get('types'));
  const holds = selectors.condition(place.get('when'));
  const email = place.get('email').ifWritten((each) => selectors.field(each));
  const phone = place.get('phone').ifWritten((each) => selectors.field(each));
  const named = (place.get('aggregates').ifWritten((each) => each.items()) ?? []).map((each) =>
    aggregatesIn(each, selectors),
  );
  return (message) => {
    const scope = scopeOf(message);
    if (!types.includes(type(message).id()) || !holds(scope)) return undefined;
    return {
      email: email?.(scope).text() ?? undefined,
      phone: phone?.(scope).text() ?? undefined,
      aggregates: named.flatMap((read) => read(scope)),
    };
  };
}

function aggregatesIn(place: Place, selectors: Selectors): Reader<ErasureAsked['aggregates']> {
  if (!place.hasKeys(['aggregate', 'each', 'when', 'id'])) return () => [];
  const kind = aggregateIn(place.get('aggregate'))?.kind;
  const items = place.get('each').ifWritten((each) => selectors.items(each, place.get('where')));
  const holds = selectors.condition(place.get('when'));
  const id = selectors.field(place.get('id'));
  if (!kind) return () => [];
  return (scope) =>
    (items ? (items(scope) ?? []) : [scope]).filter(holds).flatMap((item) => {
      const externalId = id(item).optionalId();
      return externalId ? [{ kind, externalId }] : [];
    });
}
