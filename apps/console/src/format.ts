import { data as iso4217 } from 'currency-codes';

export interface Money {
  amount: number;
  currency: string;
}

const DECIMALS = new Map(iso4217.map(({ code, digits }) => [code, digits]));
const ABBREVIATIONS = /\b(id|eta|sku|url|bol)\b/g;
const UNITS = [
  ['d', 86_400],
  ['h', 3600],
  ['min', 60],
] as const;

// Swedish writes dates as ISO 8601 does.
const clock = new Intl.DateTimeFormat('sv-SE', { dateStyle: 'short', timeStyle: 'medium' });
const zone = new Intl.DateTimeFormat('en-US', { timeZoneName: 'short' });

export function isMoney(value: object): value is Money {
  const { amount, currency, ...rest } = value as Partial<Money>;
  return Number.isInteger(amount) && typeof currency === 'string' && !Object.keys(rest).length;
}

export function isInstant(text: string): boolean {
  return /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z$/.test(text) && !Number.isNaN(Date.parse(text));
}

/** By moving the point as ISO 4217 says. `Intl` gives some currencies fewer decimals than that. */
export function money({ amount, currency }: Money): string {
  const decimals = DECIMALS.get(currency);
  if (decimals === undefined) return `${amount} minor units of ${currency}`;
  const digits = String(Math.abs(amount)).padStart(decimals + 1, '0');
  const point = digits.length - decimals;
  const fraction = decimals > 0 ? `.${digits.slice(point)}` : '';
  return `${amount < 0 ? '−' : ''}${count(Number(digits.slice(0, point)))}${fraction} ${currency}`;
}

/** What an operator typed, such as `12.50`. Nothing unless it is exact in the currency. */
export function typedMoney(text: string, currency: string): Money | undefined {
  const decimals = DECIMALS.get(currency);
  const [, whole, fraction = ''] = /^(\d{1,12})(?:\.(\d+))?$/.exec(text.trim()) ?? [];
  if (decimals === undefined || whole === undefined || fraction.length > decimals) return undefined;
  return { amount: Number(whole + fraction.padEnd(decimals, '0')), currency };
}

export function count(number: number): string {
  return number.toLocaleString('en-US');
}

export function counted(number: number, one: string, many = `${one}s`): string {
  return `${count(number)} ${number === 1 ? one : many}`;
}

/** In the browser's zone, which it names. */
export function moment(time: string | number): { day: string; hour: string; zone: string } {
  const date = new Date(time);
  const [day = '', hour = ''] = clock.format(date).split(' ');
  const name = zone.formatToParts(date).find(({ type }) => type === 'timeZoneName');
  return { day, hour, zone: name?.value ?? '' };
}

export function fullTime(time: string | number): string {
  return Object.values(moment(time)).join(' ');
}

export function duration(seconds: number): string {
  const [unit, size] = UNITS.find(([, size]) => seconds >= 2 * size) ?? ['s', 1];
  return `${Math.floor(Math.max(0, seconds) / size)} ${unit}`;
}

export function secondsSince(time: string): number {
  return (Date.now() - Date.parse(time)) / 1000;
}

/** `needs_attention` and `trackingNumber`, as people write them. */
export function words(name: string): string {
  const spaced = name.replace(/([a-z])([A-Z\d])/g, '$1 $2').replace(/_/g, ' ');
  return spaced.toLowerCase().replace(ABBREVIATIONS, (word) => word.toUpperCase());
}

export function title(name: string): string {
  return words(name).replace(/^./, (first) => first.toUpperCase());
}

export function singular(kind: string): string {
  return kind.replace(/ies$/, 'y').replace(/s$/, '');
}
