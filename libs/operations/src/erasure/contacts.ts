// Whether a text mentions an email address or a phone number, however that is written.
import { escapeRegExp } from '#platform';

export interface Contact {
  email?: string | null;
  phone?: string | null;
}

export type Mentions = (text: string) => boolean;

export const LEAST_PHONE_DIGITS = 7;
/** With fewer, a national number would be the ending of too many others. */
const LEAST_NATIONAL_DIGITS = 8;
const COUNTRY_CODE_DIGITS = 3;

const EMAIL = /^[^\s@]+@[^\s@]+$/;
const PHONE = /^\(?\+?[\d\s()./-]+$/;
/** One that is part of a word, a UUID or a time is no phone number. */
const PHONES_IN_TEXT =
  /(?<![\p{L}\p{N}_]|[\p{L}\p{N}]-)\(?\+?\(?\d(?:[\p{Zs}()./-]{0,3}\d){6,20}(?![\p{L}\p{N}_]|[-:][\p{L}\p{N}])/gu;

export function isEmail(text: string): boolean {
  return EMAIL.test(plain(text));
}

export function isPhone(text: string): boolean {
  const { digits } = phoneOf(plain(text));
  // A form that demands a number gets a row of zeros.
  return (
    PHONE.test(plain(text)) && digits.length >= LEAST_PHONE_DIGITS && !/^(\d)\1+$/.test(digits)
  );
}

/** What is no email address or phone number is left out, so a placeholder matches nobody. */
export function mentionsOf(contacts: Contact[]): Mentions {
  const given = (name: keyof Contact): string[] => [
    ...new Set(contacts.map((contact) => plain(contact[name] ?? ''))),
  ];
  const tests = [
    ...given('email').filter(isEmail).map(mentionsEmail),
    ...given('phone').filter(isPhone).map(mentionsPhone),
  ];
  return (text) => tests.some((mentions) => mentions(text));
}

/** Neither `joana@example.com` nor `ana@example.com.br` is `ana@example.com`. */
function mentionsEmail(email: string): Mentions {
  const pattern = new RegExp(
    `(?<![\\p{L}\\p{N}_.+-]|\\p{L}')${escapeRegExp(email)}(?![\\p{L}\\p{N}_]|[.-][\\p{L}\\p{N}])`,
    'iu',
  );
  return (text) => text.includes('@') && pattern.test(text);
}

function mentionsPhone(phone: string): Mentions {
  const wanted = phoneOf(phone);
  const ending = new RegExp([...wanted.digits.slice(-LEAST_PHONE_DIGITS)].join('\\D{0,3}'));
  return (text) =>
    ending.test(text) &&
    (text.match(PHONES_IN_TEXT) ?? []).some((each) => isSamePhone(wanted, phoneOf(each)));
}

interface Phone {
  /** Without the zeros that are dialled before them. */
  digits: string;
  hasCountry: boolean;
}

function phoneOf(text: string): Phone {
  const digits = text.replace('(0)', '').replace(/\D/g, '');
  return { digits: digits.replace(/^0+/, ''), hasCountry: /^\(?(\+|00)/.test(text) };
}

/** A number with no country code is the same as one that has it, but two countries' are not. */
function isSamePhone(one: Phone, other: Phone): boolean {
  const [short, long] = one.digits.length <= other.digits.length ? [one, other] : [other, one];
  if (short.digits === long.digits) return true;
  return (
    !short.hasCountry &&
    short.digits.length >= LEAST_NATIONAL_DIGITS &&
    long.digits.length - short.digits.length <= COUNTRY_CODE_DIGITS &&
    long.digits.endsWith(short.digits)
  );
}

/** Without the invisible marks that come with a copy from a page. */
function plain(text: string): string {
  return text.replace(/\p{Cf}/gu, '').trim();
}
