import { digest, type Field, ifReadable, type Message, type Provider } from '#inbox';
import { typeAndBody } from '../mapping/intake';
import { GenericSettings } from './generic.settings';

/** For a sender that has no adapter and no mapping. Any JSON or form is passed through. */
export const generic: Provider<GenericSettings> = {
  name: 'generic',
  Settings: GenericSettings,
  intake: (settings) => settings.intake(),
  authentication: (settings) => settings.intake().authentication,
  identity,
  eventType,
  events: {},
};

/** A source that has none of `identity`, `type` and `list` keeps the keys that 0.1.0 gave it. */
function identity(message: Message<GenericSettings>): string | undefined {
  const { payload, headers, settings, form } = message;
  const byContent = (): string => typeAndBody(eventType(message), message);
  if (settings.identity !== undefined) return settings.intake().identity(message) ?? byContent();

  const own = textAt(payload, settings.idPath);
  // The events of a list share their message id.
  if (settings.list) return own ?? byContent();
  const id = own ?? (settings.signsMessageId() ? signedId(headers) : undefined);
  if (settings.type !== undefined) return id ?? byContent();
  return form ? digest(form) : id;
}

function signedId({ 'webhook-id': id, 'svix-id': svixId }: Message['headers']): string | undefined {
  return id === undefined || id === '' ? svixId : id;
}

function eventType(message: Message<GenericSettings>): string {
  const { payload, settings } = message;
  if (settings.type === undefined) return textAt(payload, settings.typePath) ?? 'unknown';
  return ifReadable(() => settings.intake().type(message).id()) ?? 'unknown';
}

function textAt(payload: Field, path: string | undefined): string | undefined {
  if (path === undefined) return undefined;
  return ifReadable(() => payload.at(path).id());
}
