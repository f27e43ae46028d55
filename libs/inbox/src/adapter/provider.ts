import type { Report } from '#domain';
import type { Field } from './payload/field';
import type { Proof } from './proof/proof';
import type { SourceSettings } from './source-settings';

/** One authentic, parsed delivery. */
export interface Message<Settings extends SourceSettings = SourceSettings> {
  payload: Field;
  /** Only the provider's `keptHeaders`. */
  headers: Readonly<Record<string, string>>;
  settings: Settings;
}

/** No reports means that the delivery is passed through. `identity` is the delivery's. */
export type Translation<Settings extends SourceSettings = SourceSettings> = {
  translate(message: Message<Settings>, identity: string): Report[];
}['translate'];

/** For a documented event that no aggregate models. */
export const passThrough: Translation = () => [];

/** The same, for a list of them. */
export function passedThrough(...types: string[]): Record<string, Translation> {
  return Object.fromEntries(types.map((type) => [type, passThrough]));
}

/** Passes an event through unless it has a value at `path`, which names its aggregate. */
export function ifGiven(path: string, translate: Translation): Translation {
  return (message, identity) =>
    message.payload.at(path).isGiven ? translate(message, identity) : [];
}

/** The event type at `key`. The header isn't signed, so it counts only when the body is silent. */
export function typeIn(key: string, header: string): (message: Message) => string {
  return ({ payload, headers }) => {
    const own = payload.get(key);
    return (!own.isGiven && headers[header]) || own.id();
  };
}

/** A kind of outside system. Its functions are pure, and throw `PayloadError` to park a delivery. */
export interface Provider<Settings extends SourceSettings = SourceSettings> {
  name: string;
  Settings: new () => Settings;
  /** The hub only calls it, so its sources have no webhook URL. */
  sendsNothing?: true;
  /** Lower-case names of the headers that are stored with a delivery. Never one with a secret. */
  keptHeaders?: readonly string[];
  /** The kept header that is `true` on an event that is sent again on request, however old. */
  replayHeader?: string;
  proof(settings: Settings): Proof;
  /** A request may hold a JSON array, each element of which is a delivery of its own. */
  batched?: boolean;
  /** The JSON text of the event inside an envelope, or `undefined` if the body is the event. */
  unwrap?(body: Field): string | undefined;
  /** The same for every copy of a delivery. Without one, its whole content is its identity. */
  identity(message: Message<Settings>): string | null | undefined;
  eventType(message: Message<Settings>): string;
  /** Every documented event. Types that aren't listed are passed through. */
  events: Readonly<Record<string, Translation<Settings>>>;
  /** Takes the types that aren't listed instead, where a provider doesn't publish its names. */
  unlisted?: Translation<Settings>;
}

/** One configured account at a provider. */
export interface Source<Settings extends SourceSettings = SourceSettings> {
  name: string;
  provider: Provider<Settings>;
  settings: Settings;
}
