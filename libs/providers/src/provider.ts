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

/** A kind of outside system. Its functions are pure, and throw `PayloadError` to park a delivery. */
export interface Provider<Settings extends SourceSettings = SourceSettings> {
  name: string;
  Settings: new () => Settings;
  /** Lower-case names of the headers that are stored with a delivery. Never one with a secret. */
  keptHeaders?: readonly string[];
  proof(settings: Settings): Proof;
  /** The same for every copy of a delivery. Without one, its whole content is its identity. */
  identity(message: Message<Settings>): string | null | undefined;
  eventType(message: Message<Settings>): string;
  /** Every documented event. Types that aren't listed are passed through. */
  events: Readonly<Record<string, Translation<Settings>>>;
}

/** One configured account at a provider. */
export interface Source<Settings extends SourceSettings = SourceSettings> {
  name: string;
  provider: Provider<Settings>;
  settings: Settings;
}
