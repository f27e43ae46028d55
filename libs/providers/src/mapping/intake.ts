// All that a mapping says of a request before its rules. The generic provider takes the same keys.
import { type Authentication, type Field, ifReadable, type Intake, type Message } from '#inbox';
import { escapeRegExp } from '#platform';
import type { Place } from './place';
import { typesIn } from './rules';
import { KeptHeaders, scopeOf } from './scope';
import { Selectors } from './selectors';
import { guardIn } from './signature';

export const INTAKE_KEYS = ['signature', 'token', 'type', 'identity', 'list', 'unwrap', 'ping'];

export interface MappedIntake extends Intake {
  authentication: Authentication;
  /** Whatever is compiled with them adds to `keptHeaders`. */
  selectors: Selectors;
  type: (message: Message) => Field;
  /** `undefined` if the mapping names none, or a part of it is missing. */
  identity: (message: Message) => string | undefined;
}

export function intakeIn(mapping: Place): MappedIntake {
  const { authentication, secretHeaders } = guardIn(mapping);
  const headers = new KeptHeaders(secretHeaders);
  const selectors = new Selectors(headers);
  const type = selectors.field(mapping.get('type'));
  const parts = mapping.get('identity').ifWritten((each) => each.items()) ?? [];
  const identity = parts.map((part) => selectors.field(part));
  const envelope = mapping
    .get('unwrap')
    .ifWritten((each) => each.text('a dotted path such as payload'));

  // The events of one request share its headers, so all but the first would be taken for duplicates.
  const isByHeaders = parts.length > 0 && parts.every(mayBeShared);
  const list = mapping.get('list').flag();
  if (list && isByHeaders)
    mapping.get('identity').fail('must have a path, to tell the events of a list apart');

  return {
    authentication,
    selectors,
    keptHeaders: headers.names,
    forms: true,
    batched: list ?? !isByHeaders,
    ping: mapping.get('ping').ifWritten(pingIn),
    unwrap: envelope === undefined ? undefined : (body) => body.at(envelope).text() ?? undefined,
    type: (message) => type(scopeOf(message)),
    identity(message) {
      const texts = identity.map((select) => ifReadable(() => select(scopeOf(message)).text()));
      if (!texts.every(Boolean)) return undefined;
      return texts.length > 1 ? JSON.stringify(texts) : (texts[0] ?? undefined);
    },
  };
}

/** Where the sender gives no id. One body can come under several types, as different events. */
export function typeAndBody(type: string, { payload }: Message): string {
  return JSON.stringify([type, payload.digest()]);
}

/** Whether a part of an identity can come from outside the event itself. */
function mayBeShared(part: Place): boolean {
  if (part.isList) return part.items().some(mayBeShared);
  if (part.get('join').isWritten) return part.get('join').items().every(mayBeShared);
  if (part.get('path').isWritten) return mayBeShared(part.get('path'));
  return part.isObject;
}

function pingIn(place: Place): Intake['ping'] {
  if (!place.hasKeys(['body', 'types'])) return undefined;
  if (place.keys.length === 0) place.fail('needs body or types');
  const body = place
    .get('body')
    .ifWritten((each) => each.text("text such as 'test={digits}'", /^/));
  const pattern = body?.split('{digits}').map(escapeRegExp).join('\\d+');
  return {
    body: pattern === undefined ? undefined : new RegExp(`^${pattern}$`),
    types: place.get('types').ifWritten(typesIn),
  };
}
