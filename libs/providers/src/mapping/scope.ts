import type { Field, Maybe, Message } from '#inbox';
import type { Place } from './place';

/** What a compiled mapping reads from. */
export interface Scope {
  message: Message;
  /** Where paths start: the body, or the item of a list. */
  here: Field;
  /** The rule's. It is read only for an amount that is there. */
  currency?: () => Maybe<string>;
}

export type Reader<Value = unknown> = (scope: Scope) => Value;

export function scopeOf(message: Message): Scope {
  return { message, here: message.payload };
}

/** The headers that a mapping reads, and which are therefore stored with each delivery. */
export class KeptHeaders {
  readonly names: string[] = [];
  private readonly secret: string[];

  constructor(secretHeaders: string[]) {
    const always = ['authorization', 'proxy-authorization', 'cookie'];
    this.secret = [...always, ...secretHeaders.map((name) => name.toLowerCase())];
  }

  /** Gives the name in lower case. */
  keep(place: Place): string | undefined {
    const name = place.headerName()?.toLowerCase();
    if (name === undefined || this.names.includes(name)) return name;
    if (this.secret.includes(name))
      return place.fail('holds a signature or a secret, which is never stored and cannot be read');
    // Such a header tells a polled record from a webhook.
    if (name.startsWith('x-tributary-')) return place.fail("is one of the hub's own headers");
    this.names.push(name);
    return name;
  }
}
