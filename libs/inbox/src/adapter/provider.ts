import type { Report } from '#event-sourcing';
import type { ConfiguredSource, SourceSettings } from '#platform';
import type { Authentication } from './authentication';
import type { Field } from './field';

/** What is stored of an authentic request. */
export interface Delivery {
  /** Short, and the same for every duplicate at any source of this provider. */
  identity: string;
  /** Tells it from another event with the same identity. */
  occurrence?: string;
  /** The provider's name for the event, if it could be read. */
  eventType: string | null;
  headers: Record<string, string>;
  /** Not gzipped. */
  body: Buffer;
}

/** One authentic, parsed delivery. */
export interface Message<Settings extends SourceSettings = SourceSettings> {
  payload: Field;
  /** Only the provider's `keptHeaders`. */
  headers: Readonly<Record<string, string>>;
  settings: Settings;
  /** The bytes that `payload` was read from, if they are a form. */
  form?: Buffer;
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

/** Whom a sender asks to have erased. A `kind` is an aggregate's, such as `orders`. */
export interface ErasureAsked {
  email?: string;
  phone?: string;
  aggregates: { kind: string; externalId: string }[];
}

/** How a request is taken apart into deliveries. */
export interface Intake {
  /** Lower-case names of the headers that are stored with a delivery. Never one with a secret. */
  keptHeaders?: readonly string[];
  /** A request may hold a JSON array, each element of which is a delivery of its own. */
  batched?: boolean;
  /** A body may be a URL-encoded form. */
  forms?: boolean;
  /** The JSON text of the event inside an envelope, or `undefined` if the body is the event. */
  unwrap?(body: Field): string | undefined;
  /** Tests that are answered and not stored. One that is known by its `body` needs no signature. */
  ping?: { body?: RegExp; types?: readonly string[] };
}

/** A kind of outside system. Its functions are pure, and throw `PayloadError` to park a delivery. */
export interface Provider<Settings extends SourceSettings = SourceSettings> extends Intake {
  name: string;
  Settings: new () => Settings;
  /** Default 1. Raise it when a stored delivery would now give other reports. */
  version?: number;
  /** The hub only calls it, so its sources have no webhook URL. */
  sendsNothing?: true;
  /** It was compiled from a mapping. */
  isMapping?: true;
  /** Of that mapping, to tell whether it has changed. */
  mappingDigest?: string;
  /** Some of its amounts name no currency, so `check` warns of a source that sets none. */
  needsCurrency?: true;
  /** Stands for the provider's own `Intake`, where a source's settings decide it. */
  intake?(settings: Settings): Intake;
  /** The kept header that is `true` on an event that is sent again on request, however old. */
  replayHeader?: string;
  authentication(settings: Settings): Authentication;
  /** Takes secrets out of an authentic body. Only what it gives is stored and translated. */
  redact?(body: Buffer): Buffer;
  /** The same for every duplicate of a delivery. Without one, its whole content is its identity. */
  identity(message: Message<Settings>): string | null | undefined;
  /**
   * For events that can have the same identity and yet be two. The first to arrive is stored under
   * that identity, and one with another occurrence under an identity of its own.
   */
  occurrence?(message: Message<Settings>): string | null | undefined;
  eventType(message: Message<Settings>): string;
  /** Every documented event. Types that aren't listed are passed through. */
  events: Readonly<Record<string, Translation<Settings>>>;
  /** Takes the types that aren't listed instead, where a provider doesn't publish its names. */
  unlisted?: Translation<Settings>;
  /** Gives nothing for any other event. It is asked only for a source that sets `erase`. */
  erasure?(message: Message<Settings>): ErasureAsked | undefined;
  /** Reads a record that the `poll` saga has stored. */
  polled?(record: Field): Report[];
  /** What sagas can do at this provider. */
  ports?: readonly PortImplementation[];
}

/** Made by a saga's `Port`. */
export interface PortImplementation {
  port: string;
  connect(http: never, settings: never): unknown;
}

export type Source<Settings extends SourceSettings = SourceSettings> = ConfiguredSource<
  Provider<Settings>,
  Settings
>;
